"""`vptui export RUN FILE.zip`, `import` and `trust`, between two stores."""

import os
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import LONG, finish, reach
from vptui import runs
from vptui.runs.store import archive

STORED = Path(__file__).parents[1] / "runs"

MARKING = """
import pathlib
import vptui

pathlib.Path({mark!r}).touch()

@vptui.experiment(over="n")
def marking(n: int = "0..1"):
    return {{"square": n * n}}
"""


def send(lab, reference, source, *options):
    archive.pack(runs.find(source, reference), path := lab.folder / "sent.zip")
    return lab.vptui("import", path, *options).stdout


def test_a_group_is_handed_on_and_extended(lab):
    path = lab.folder / "group.zip"
    assert "Packed 2 runs" in lab.vptui("export", "zipped", path, "--store", STORED / "format-3").stdout
    assert [lab.json("import", path)["added"] for _ in range(2)] == [True, False]
    assert len(vptui.load("zipped").table) == 2
    assert [run["state"] for run in lab.json("extend", "zipped", "levels=0..9")] == ["done", "done"]


def test_python_packs_imports_and_trusts(lab):
    path = vptui.load("carried", STORED / "format-3").pack(lab.folder / "sent.zip")
    with pytest.raises(vptui.InputError, match="exists"):
        vptui.load("carried", STORED / "format-3").pack(path)
    with pytest.raises(vptui.InputError, match="the limit is"):
        vptui.import_archive(path, max_gb=1e-6)
    for trust in (False, "no", True):
        run = vptui.import_archive(path, trust=trust)
        assert (run.name, (run.path / "values.pickle").exists()) == ("carried", trust is True)


def test_imported_code_runs_by_no_way_until_it_is_trusted(lab):
    mark, theirs = lab.folder / "mark", lab.folder / "theirs"
    (file := lab.folder / "marking.py").write_text(MARKING.format(mark=str(mark)))
    sent = lab.json("run", file, "--store", theirs)["id"]
    mark.unlink()
    assert f"vptui trust {sent}" in send(lab, sent, theirs)
    assert not (lab.store / sent / "experiment.py").exists()
    assert vptui.load(sent).results["square"].tolist() == [0, 1]
    assert "vptui trust" in lab.vptui("extend", sent, "n=0..2", "--trust", code=1).stderr
    with pytest.raises(vptui.RunError, match="vptui trust"):
        vptui.load(sent).extend(n="0..2")
    assert not mark.exists()
    file.unlink()
    lab.vptui("trust", sent)
    assert vptui.load(sent).extend(n="0..2").results["square"].tolist() == [0, 1, 4]
    assert mark.exists()


def test_carried_globals_wait_for_trust_also_when_handed_on(lab):
    between, mask = lab.folder / "between", os.umask(0o002)
    try:
        send(lab, "carried", STORED / "format-3", "--store", between, "--trust")
        send(lab, "carried", between)
    finally:
        os.umask(mask)
    with pytest.raises(vptui.RunError, match="vptui trust"):
        runs.resume(runs.find(lab.store, "carried"))
    assert "Nothing was added" in lab.vptui("import", lab.folder / "sent.zip", "--trust").stdout
    lab.hurry()
    resumed = finish(runs.resume(runs.find(lab.store, "carried")))
    assert runs.read_table(resumed)["value"].tolist() == [0, 107, 200, 307]


@pytest.mark.slow
def test_a_live_run_is_packed_as_far_as_it_has_got_and_resumes_without_its_states(lab):
    live = reach(lab.launch(**LONG), lambda run: (run.path / "states.checkpoint").exists())
    other = lab.folder / "other"
    assert "starts its unfinished units afresh" in send(lab, live.id, lab.store, "--store", other)
    copy = runs.find(other, live.id)
    assert copy.state == "interrupted" and not (copy.path / "states.checkpoint").exists()
    lab.hurry()
    assert repr(runs.read_table(finish(runs.resume(copy)))) == repr(runs.read_table(finish(live)))
