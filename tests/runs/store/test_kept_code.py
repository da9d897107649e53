"""Runs of a user's experiment: they keep their code, and nothing but a worker executes it."""

import os
import shutil

import pytest

import vptui
from tests.runs.harness import finish, kill, reach, rows, start, until
from vptui import runs
from vptui.experiments.discovery import choose_experiment
from vptui.runs.control.importing import import_archive
from vptui.runs.store import archive, experiment, imported, kept_code

FILE = """\
import os, pathlib, time
import vptui

HERE = pathlib.Path(__file__).parent
(HERE / "executed").touch()


@vptui.experiment(over=["n"], x="n", y="square")
def squares(n: int = 1, wait_at: int = -1):
    print("printed", n)
    while n == wait_at and not (HERE / "hurry").exists():
        (HERE / "waiting").touch()
        time.sleep(0.02)
    if n == 3:
        raise ValueError("three")
    return {"square": n * n} | ({"late": "yes"} if n > 6 else {})
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "squares.py").write_text(FILE)
    return path


def launch(lab, file, **values):
    chosen = choose_experiment(file)
    return start(lab.store, chosen, chosen.resolve(values), workers=1)


def test_a_run_that_is_paused_killed_and_resumed_uses_its_copy_and_has_the_same_rows(lab, file):
    whole = finish(launch(lab, file, n="0..9"))
    assert (whole.failures, list(whole.columns)) == (1, ["n", "square", "late", "status", "message"])
    assert 'raise ValueError("three")' in runs.read_log(whole) and "printed 9" in runs.read_log(whole)

    run = launch(lab, file, n="0..9", wait_at=5)
    file.write_text("raise SystemExit")
    reach(run, lambda now: now.progress.done == 5)
    assert runs.pause(run).state == "paused" and rows(run)["n"] == list("01234")
    (waiting := lab.folder / "waiting").unlink(missing_ok=True)
    runs.resume(run)
    until(waiting.exists)
    assert kill(run.reload()).state == "interrupted"
    lab.hurry()
    assert rows(finish(runs.resume(run))) == rows(whole)


def test_looking_at_a_run_executes_nothing(lab, file, monkeypatch):
    first, second = (finish(launch(lab, file, n=n)) for n in ("0..9", "0..12"))
    monkeypatch.setenv("VPTUI_EXPERIMENTS", str(file.parent))
    (executed := lab.folder / "executed").unlink()
    assert "square against n" in lab.vptui("show", first.id).stdout
    assert "max square 81" in lab.vptui("ls").stdout
    assert "wait_at = -1" in lab.vptui("show", first.id, "--params").stdout
    lab.vptui("compare", first.id, second.id)
    lab.vptui("export", first.id, lab.folder / "rows.csv")
    assert vptui.load(first.id).results["square"].max() == 81
    assert not executed.exists()


def test_a_run_whose_every_unit_fails_stops_early(lab, file):
    file.write_text(FILE.replace("n == 3", "time.sleep(0.05) or True"))
    error = lab.vptui("run", file, "n=1..100000", code=1).stderr
    assert "squares.py, line 15: ValueError: three" in error and "fault in vptui" not in error


def test_a_unit_that_ends_its_process_costs_only_its_own_row(lab, file):
    file.write_text(FILE.replace('raise ValueError("three")', "os._exit(0)"))
    table = runs.read_table(finish(launch(lab, file, n="2..4")))
    assert table["status"].tolist() == ["ok", "worker_died", "ok"]
    assert "fault in vptui" not in table["message"][1]


@pytest.fixture
def kept(tmp_path, file):
    """A run's folder, made under a umask that lets the group write."""
    before = os.umask(0o002)
    try:
        (folder := tmp_path / "store" / "a2bcde").mkdir(parents=True)
        kept_code.keep(folder, (chosen := choose_experiment(file)).declaration, chosen.code)
    finally:
        os.umask(before)
    return runs.Run("a2bcde", folder, experiment="squares", params={"n": [1], "wait_at": 0})


def test_a_copy_that_others_could_have_written_is_refused(kept, file, monkeypatch):
    assert experiment.experiment_to_run(kept).code.modules["squares"].content == file.read_bytes()
    copy = kept.path / "experiment.py"
    for path in (copy, kept.path / "experiment.json", kept.path):
        path.chmod((mode := path.stat().st_mode) | 0o020)
        with pytest.raises(runs.RunError, match=f"chmod go-w {path}$"):
            kept_code.trusted_code(kept.path)
        path.chmod(mode)
    with monkeypatch.context() as patch, pytest.raises(runs.RunError, match="a store of your own"):
        patch.setattr(os, "getuid", lambda: copy.stat().st_uid + 1)
        kept_code.trusted_code(kept.path)
    copy.write_text(FILE + "\n")
    with pytest.raises(runs.RunError, match="has changed since"):
        kept_code.trusted_code(kept.path)
    copy.unlink()
    copy.symlink_to(file)
    with pytest.raises(runs.RunError, match="is a link"):
        kept_code.trusted_code(kept.path)
    assert experiment.experiment_of(kept).code is None


def test_launching_again_takes_the_file_as_it_is_now_but_never_one_from_the_store(kept, file):
    assert not experiment.unknown_code(kept)
    file.write_text(FILE.replace("n * n", "n ** 2"))
    assert experiment.unknown_code(kept) == [str(file)]
    assert b"n ** 2" in experiment.experiment_to_repeat(kept).code.modules["squares"].content
    file.unlink()
    file.symlink_to(shutil.copy(kept.path / "experiment.py", kept.path / "other.py"))
    assert b"n * n" in experiment.experiment_to_repeat(kept).code.modules["squares"].content
    (kept.path / "other.py").write_text("raise SystemExit")
    with pytest.raises(runs.RunError, match="keeps a copy"):
        experiment.experiment_to_repeat(kept)


def test_a_damaged_declaration_is_named(kept):
    (kept.path / "experiment.json").write_text("{}")
    with pytest.raises(runs.RunError, match=r"experiment\.json is damaged"):
        experiment.experiment_of(kept)


def test_an_imported_run_executes_nothing_until_it_is_trusted_whatever_extend_is_told(lab, tmp_path):
    (file := tmp_path / "squares.py").write_text(FILE)
    made = vptui.run(str(file), n="1,2", workers=1)
    archive.pack(made, tmp_path / "sent.zip")
    shutil.rmtree(made.path)
    import_archive(lab.store, tmp_path / "sent.zip")
    run = runs.find(lab.store, made.id)
    file.write_text(f"# Edited\n{FILE}")
    (tmp_path / "executed").unlink()
    for load in (experiment.experiment_to_run, experiment.experiment_to_repeat):
        with pytest.raises(runs.RunError, match=f"vptui trust {run.id}"):
            load(run)
    with pytest.raises(runs.RunError, match=f"vptui trust {run.id}"):
        vptui.load(run.id).extend(n="1,2,4", trust=True)
    assert not (tmp_path / "executed").exists()

    imported.trust([run.path])
    assert experiment.experiment_to_repeat(run).code.modules["squares"].content == FILE.encode()
    assert not (tmp_path / "executed").exists()
