"""What counts as a run's code."""

import re
import sys

import numpy
import pytest

from vptui.experiments import all_experiments, find_experiment
from vptui.experiments.discovery import from_file
from vptui.runs.code import installed
from vptui.runs.code.fingerprint import code_of, digest, fingerprint, is_current, library_version


def test_it_has_all_that_python_imports_for_an_experiment(lab):
    """By the interpreter's own account, with a compiled kernel and without the catalog's other files."""
    program = (
        "import sys, vptui.experiments.catalog.critical_zoom\n"
        "print(*(name for name, module in sys.modules.items() if not hasattr(module, '__path__')))"
    )
    before = lab.vptui("-c", program.replace(".catalog.critical_zoom", ""), program=[sys.executable, "-P"])
    after = lab.vptui("-c", program, program=[sys.executable, "-P"])
    imported = {name for name in set(after.stdout.split()) - set(before.stdout.split()) if "vptui" in name}
    imported = {
        name for name in imported if not re.search(r"\.(paper|chart|spelling|formulas.errors|text)", name)
    }
    found = fingerprint(code_of(find_experiment("critical-zoom")))
    assert len(imported) > 5
    assert {name.removeprefix("vptui.").replace(".", "/") + ".py" for name in imported} <= found.keys()
    assert {"core/kernels/march.py", "experiments/contract.py", "runs/store/blocks.py"} <= found.keys()
    assert "experiments/catalog/crossing_time.py" not in found
    assert found["numpy"] == numpy.__version__
    assert {"numba", "llvmlite", "python"} <= found.keys()


def test_an_edit_changes_the_code_of_those_experiments_that_import_it(monkeypatch):
    def digests():
        return {name: digest(fingerprint(code_of(each))) for name, each in all_experiments().items()}

    sources = dict(installed.sources())
    monkeypatch.setattr(installed, "sources", lambda: sources)

    def changed_by(module):
        before = digests()
        sources[module] = sources[module]._replace(content=sources[module].content + b"\n")
        return {name for name, now in digests().items() if now != before[name]}

    assert changed_by("vptui.experiments.catalog.c_sweep") == {"c-sweep"}
    assert changed_by("vptui.experiments.table") == set(all_experiments())
    for module in (
        "runs.store.listing",
        "runs.workers.main",
        "experiments.paper.published",
        "experiments.chart",
    ):
        assert changed_by(f"vptui.{module}") == set()


@pytest.mark.parametrize("name", ["numba", "pyarrow", "pytest"])
def test_versions_are_those_of_the_metadata(name):
    from importlib import metadata

    assert library_version(name) == metadata.version(name)


def test_a_users_file_brings_its_neighbours_and_their_libraries(tmp_path):
    def code():
        return fingerprint(code_of(from_file(str(tmp_path / "mine.py"))))

    (tmp_path / "helper.py").write_text("def f():\n    from rich.text import (\n        Text,\n    )\n")
    text = b"import os, helper as h  # import pandas\r\nimport vptui\r\n@vptui.experiment\ndef mine(): ...\n"
    (tmp_path / "mine.py").write_bytes(text)
    before = code()
    assert {"mine.py", "helper.py", "rich"} <= before.keys() and "pandas" not in before
    (tmp_path / "helper.py").write_text("import rich")
    assert [name for name, value in code().items() if value != before[name]] == ["helper.py"]
    (tmp_path / "helper/parts").mkdir(parents=True)
    (tmp_path / "helper/__init__.py").write_text("def later():\n    from .parts import deep")
    (tmp_path / "helper/parts/deep.py").write_text("import typer")
    assert {"helper/__init__.py", "helper/parts/deep.py", "typer"} <= code().keys()


def test_a_users_file_brings_the_parts_of_vptui_that_it_can_compute_with(tmp_path):
    text = "import vptui\nfrom vptui.core.precise import solver\n@vptui.experiment\ndef mine(): ..."
    (tmp_path / "mine.py").write_text(text)
    found = fingerprint(code_of(from_file(str(tmp_path / "mine.py"))))
    assert {"api/map.py", "api/torus.py", "core/precise/solver.py", "mpmath"} <= found.keys()


def test_a_run_is_current_only_if_every_start_was():
    experiment = find_experiment("c-sweep")
    today = {"started": "", "code": digest(fingerprint(code_of(experiment)))}
    assert is_current({"command": "not yet started"}, experiment)
    assert is_current(today | {"resumes": [today]}, experiment)
    assert not is_current(today | {"resumes": [today | {"code": "older"}, today]}, experiment)
    assert not is_current({"started": "by the first release", "resumes": []}, experiment)
