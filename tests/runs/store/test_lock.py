"""Whether a run lives, as seen in a copy, by a wrong clock, or by another user."""

import os
import shutil
import subprocess
import sys
import time

import pytest

from tests.runs.harness import LONG, computing, expected_rows, finish, rows
from vptui import runs
from vptui.runs.store import clock, files

LONG_WORDS = [f"{key}={value}" for key, value in LONG.items()]


@pytest.mark.parametrize("host", [{}, {"TOY_HOST": "far"}])
def test_a_copy_of_a_live_run_is_interrupted(lab, host):
    lab.vptui("run", "toy", *LONG_WORDS, "--detach", "--workers", "1", env=host)
    run = computing(lab.newest())
    for name in ("one", "two"):
        subprocess.run(["cp", "-a", lab.store, lab.folder / name], capture_output=True)
    (lab.folder / "link").symlink_to(lab.store)
    one, two, linked = (runs.find(lab.folder / name, run.id) for name in ("one", "two", "link"))
    assert (one.state, two.state, linked.state) == ("interrupted", "interrupted", "running")
    runs.remove(two)
    assert runs.pause(computing(runs.resume(one))).state == "paused"
    assert run.reload().state == "running"
    runs.pause(run)


@pytest.mark.parametrize("may_write", [True, False])
def test_the_readers_clock_does_not_matter(lab, monkeypatch, may_write):
    lab.vptui("run", "toy", *LONG_WORDS, "--detach", env={"TOY_HOST": "far"})
    run, true_time = computing(lab.newest()), time.time

    def refuse(folder):
        raise runs.RunError("read-only")

    with monkeypatch.context() as patch:
        if not may_write:
            patch.setattr(files, "probe", refuse)
            patch.setattr(clock, "_WATCH", 60)
        for error in (120, -120):
            patch.setattr(time, "time", lambda error=error: true_time() + error)
            patch.setattr(clock, "_offsets", {})
            assert run.reload().state == "running"
    monkeypatch.setattr(time, "time", lambda: true_time() + 120)
    monkeypatch.setattr(clock, "_offsets", {})
    assert runs.pause(run).state == "paused"
    lab.hurry()
    assert rows(finish(runs.resume(run))) == expected_rows(run)


def without_privilege(lab, *words, code=0):
    """Root may write anywhere, unless it gives up that right."""
    drop = ["setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner"] if os.geteuid() == 0 else []
    if drop and not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    return lab.vptui(*words, code=code, program=[*drop, sys.executable, "-P", "-m", "vptui"])


def test_a_refused_action_changes_nothing_and_names_the_cause(lab):
    free, locked = finish(lab.launch()), runs.pause(computing(lab.launch(**LONG)))

    def everything():
        return {path: path.is_file() and path.read_bytes() for path in lab.store.rglob("*")}

    before = everything()
    locked.path.chmod(0o555)
    for words in (["rm", "--yes", free.id], ["resume"], ["cancel"]):
        assert "read-only for you" in without_privilege(lab, *words, locked.id, code=1).stderr
    assert everything() == before

    locked.path.chmod(0)
    said = without_privilege(lab, "ls").stdout + without_privilege(lab, "rm", "-y", locked.id, code=1).stderr
    assert said.count("no permission to read it") == 2
    assert "damaged" not in said
    locked.path.chmod(0o755)
