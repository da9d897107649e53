"""Experiments are found wherever they are, and a broken one hides no other."""

import os
import sys

import pytest

from vptui.core.errors import InputError, cautions
from vptui.experiments import catalog, discovery
from vptui.experiments.user import reading


def text(name, before="", after=""):
    return f"import vptui\n{before}\n@vptui.experiment\ndef {name}(n: int = 1):\n    return n\n{after}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (made := tmp_path / "mine").mkdir()
    monkeypatch.setenv("VPTUI_EXPERIMENTS", str(made))
    return made


def test_bad_files_in_the_catalog_are_named_and_passed_over(tmp_path, monkeypatch):
    golden = "from vptui.experiments.catalog.golden_circle import GoldenCircle as G\n"
    files = {
        "a_syntax": ("x = (", "a_syntax.py, line 1: SyntaxError"),
        "a_exit": ("\nraise SystemExit", "a_exit.py, line 2"),
        "a_empty": ("", "must set EXPERIMENT"),
        "a_twin": (f"{golden}EXPERIMENT = G()", "golden-circle is taken by vptui's own golden_circle.py"),
        "a_place": (f"{golden}EXPERIMENT = type('E', (G,), dict(position=None))()", "`position`"),
        "a_columns": (f"{golden}EXPERIMENT = type('E', (G,), dict(columns=dict(x=int)))()", "`status`"),
    }
    for name, (content, _) in files.items():
        (tmp_path / f"{name}.py").write_text(content)
    sound = discovery._catalog()
    monkeypatch.setattr(catalog, "__path__", [str(tmp_path), *catalog.__path__])
    experiments, faults = discovery._catalog.__wrapped__()
    assert experiments == sound.experiments and not sound.faults
    assert len(faults) == len(files)
    for fault in faults:
        assert fault.message.startswith(fault.path) and files[fault.name[:-3]][1] in fault.message


def test_the_users_folder_with_all_that_can_be_wrong_in_it(folder, monkeypatch, capfd):
    broken = {
        "syntax.py": (text("a", "def ("), "syntax.py, line 2: SyntaxError"),
        "missing.py": (text("b", "import no_such_module"), "missing.py, line 2: ModuleNotFoundError"),
        "signature.py": (text("c").replace("n: int = 1", "n"), "signature.py, line 3: n needs a type"),
        "crash.py": (text("d", "import os; os._exit(4)"), "exit code 4"),
        "ours.py": (text("c_sweep"), "ours.py, line 3: the name c-sweep is taken"),
        "twin.py": (text("First"), "twin.py, line 3: the name first is taken by"),
        "runs.py": (text("e", after="vptui.run(e)"), "runs.py, line 6: an experiment cannot start a run"),
    }
    for name, (content, _) in broken.items():
        (folder / name).write_text(content)
    (folder / "beside.py").write_text("WORD = 'ε'")
    guarded = text("second", after="if __name__ == '__main__':\n    vptui.run(second)")
    before = "from beside import WORD; print(WORD)"
    (folder / "good.py").write_text(text("first", before) + guarded, "utf-16", newline="\r\n")
    experiments, faults = discovery.discover()
    assert list(experiments) == [*discovery.all_experiments(), "first", "second"]
    assert sorted(fault.name for fault in faults) == sorted(broken)
    for fault in faults:
        assert broken[fault.name][1] in fault.message
    assert capfd.readouterr() == ("", "") and "beside" not in sys.modules


def test_a_file_is_read_again_only_when_it_has_changed(folder):
    (folder / "a.py").write_text(text("one"))
    assert discovery.choose_experiment("one").declaration is discovery.choose_experiment("One").declaration
    (folder / "a.py").write_text(text("one", "1 / 0"))
    with pytest.raises(InputError, match=r"(?s)not an experiment.*a\.py, line 2: ZeroDivisionError"):
        discovery.choose_experiment("one")


def test_a_file_that_never_loads_is_given_up(folder, monkeypatch):
    (folder / "slow.py").write_text(text("slow", "import time; time.sleep(1e6)"))
    monkeypatch.setattr(reading, "LISTING_SECONDS", 0.2)
    assert "still loading" in discovery.discover().faults[0].message


def test_nothing_is_loaded_unasked(folder, tmp_path, monkeypatch):
    trap = text("trap", f"open({str(tmp_path / 'sprung')!r}, 'w')")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trap.py").write_text(trap)
    with pytest.raises(InputError, match=r"write trap\.py"):
        discovery.choose_experiment("trap")
    (folder / "trap.py").write_text(trap)
    assert discovery.choose_experiment("C_Sweep").name == "c-sweep"
    assert not (tmp_path / "sprung").exists()


def test_one_of_several_in_a_file_is_chosen_by_name(tmp_path):
    (path := tmp_path / "a:b.py").write_text(
        "from __future__ import annotations\n" + text("one") + text("two")
    )
    with pytest.raises(InputError, match=r"a:b\.py:one, .*a:b\.py:two"):
        discovery.choose_experiment(path)
    assert discovery.choose_experiment(f"{path}:two").name == "two"
    with pytest.raises(InputError, match="there is no file"):
        discovery.choose_experiment("absent.py")


def test_a_package_offers_experiments_by_entry_point(folder, tmp_path, monkeypatch):
    entries = "[vptui.experiments]\na = lab_tools.good:packaged\nb = lab_tools.bad"
    files = {
        "lab_tools/__init__.py": "",
        "lab_tools/values.py": "N = 5",
        "lab_tools/good.py": text("packaged", "from .values import N"),
        "lab_tools/bad.py": text("other", "1 / 0"),
        "lab_tools-1.dist-info/METADATA": "Name: lab-tools\nVersion: 1",
        "lab_tools-1.dist-info/entry_points.txt": entries,
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    experiments, [fault] = discovery.discover()
    assert "bad.py, line 2: ZeroDivisionError" in fault.message
    packaged = experiments["packaged"]
    packaged.load_kernels({})
    assert packaged.command({"n": 1}) == ["run", "packaged"]


def test_a_users_experiment_keeps_a_name_that_ours_took_later(folder):
    (folder / "mine.py").write_text(text("breakup"))
    with cautions() as said:
        assert (chosen := discovery.choose_experiment("breakup")).resolve() == {"n": 1}
    assert "your own breakup" in said[0] and discovery.discover().experiments["breakup"].kind == chosen.kind
