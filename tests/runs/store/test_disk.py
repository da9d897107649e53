"""A store that is full or read-only."""

import errno
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import expected_rows, finish, reach, rows
from vptui import runs
from vptui.runs.store.lock import Lock


def test_a_file_that_cannot_grow(lab):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    said = lab.vptui("run", "toy", "units=2000", code=1, preexec_fn=limit).stderr
    assert "ulimit -f" in said
    assert "vptui resume" in said
    run = lab.newest()
    assert run.state == "failed"
    assert 0 < len(vptui.load(run).results) < 2000
    assert rows(finish(runs.resume(run))) == expected_rows(run)


@pytest.fixture
def remount(lab, monkeypatch):
    """Puts the store on a small file system, in a mount namespace of its own, and changes its options."""
    if not shutil.which("unshare"):
        pytest.skip("needs Linux's unshare")
    shell = lab.start(program=["unshare", "--map-root-user", "--mount", "sh"], stdin=subprocess.PIPE)
    (place := lab.folder / "disk").mkdir()

    def mount(options):
        try:
            print(f"mount {options} '{place}'; echo $?", file=shell.stdin, flush=True)
        except BrokenPipeError:
            return False
        return shell.stdout.readline() == "0\n"

    if not mount("-t tmpfs -o size=300k none"):
        pytest.skip("this user may not mount a file system")
    lab.store = Path(f"/proc/{shell.pid}/root{place}/store")
    monkeypatch.setenv("VPTUI_STORE", str(lab.store))
    yield lambda options: mount(f"-o remount,{options} -t tmpfs none") or pytest.fail("cannot remount")
    lab.close()


def fill(folder):
    with pytest.raises(OSError, match="No space"), (folder / "filler").open("wb", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


@pytest.mark.slow
def test_a_full_disk_and_then_a_read_only_one(lab, remount):
    spare = finish(lab.launch())
    said = lab.vptui("run", "toy", "units=200", "width=200", code=1).stderr
    assert "disk is full" in said
    run = lab.newest()
    assert (run.state, run.problem) == ("failed", "")
    assert "No space left" in run.error
    kept = len(vptui.load(run).results)
    assert kept > 0

    fill(lab.store.parent)
    assert "disk is full" in lab.vptui("run", "toy", code=1).stderr
    assert "disk is full" in lab.vptui("resume", run.id, code=1).stderr
    lab.vptui("rm", spare.id, "--yes")
    assert os.listdir(lab.store) == [run.id]

    remount("ro")
    for words in (["run", "toy"], ["resume", run.id], ["cancel", run.id], ["rm", run.id, "--yes"]):
        assert "read-only" in lab.vptui(*words, code=1).stderr
    assert len(vptui.load(run.reload()).results) == kept

    remount("rw,size=20m")
    assert rows(finish(runs.resume(run))) == expected_rows(run)


def test_a_disk_that_someone_else_fills(lab, remount):
    run = reach(lab.launch(units=3000, nap=0.02), lambda now: now.progress.done)
    fill(lab.store.parent)
    run = runs.wait(run)
    assert run.state == "failed"
    assert "disk is full" in run.error
    remount("size=20m")
    lab.hurry()
    assert rows(finish(runs.resume(run))) == expected_rows(run)


def test_a_busy_file_leaves_no_half_of_a_run(lab, monkeypatch):
    run, unlink = finish(lab.launch()), os.unlink

    def busy(path, **options):
        if os.fspath(path).endswith("run.json"):
            raise OSError(errno.EBUSY, "Device or resource busy")
        unlink(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", busy)
        runs.remove(run)
    assert not runs.list_runs(lab.store)
    runs.remove(finish(lab.launch()))
    assert not os.listdir(lab.store)


def test_a_listing_that_misses_the_lock_does_not_lose_it(tmp_path, monkeypatch):
    lock = Lock.take(tmp_path, {})
    monkeypatch.setattr(os, "listdir", lambda folder: [])
    assert lock.held()
    lock.path.unlink()
    assert not lock.held()
