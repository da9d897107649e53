"""Workers on this machine: signals, compiling, and users' functions."""

import signal

import psutil

from tests.runs.harness import LONG, computing, events, family, finish, gone, reach, until
from tests.runs.workers.users import launch_awkward, stuck_processes
from vptui import runs

WARNINGS = ("USR1", "USR2", "XCPU", "URG", "ALRM", "HUP", "INT", "QUIT")


def test_workers_ignore_warnings_from_their_first_instant(lab):
    run = lab.launch(**LONG)
    own, warned = psutil.Process(run.pid), set()

    def warn(now):
        for worker in own.children():
            warned.add(worker)
            for name in WARNINGS:
                worker.send_signal(signal.Signals[f"SIG{name}"])
        return now.progress.partial

    reach(run, warn)
    assert len(warned) == 2
    assert not any(map(gone, warned))


def test_a_worker_that_is_terminated_before_its_run_is_no_fault(lab):
    own, *workers = family(run := computing(lab.launch(**LONG)))
    for worker in workers:
        worker.terminate()
    until(lambda: all(map(gone, workers)))
    own.terminate()
    assert runs.wait(run).state == "paused"
    assert not [event for event in events(run, "note") if "died" in event["message"]]


def test_compiling_is_a_state_and_done_once(lab, monkeypatch):
    monkeypatch.setenv("TOY_CACHE", str(cache := lab.folder / "cache"))
    monkeypatch.setenv("TOY_COMPILED", str(compiled := lab.folder / "compiled"))
    monkeypatch.setenv("VPTUI_WORKERS", "3")
    side_by_side = [reach(lab.launch(workers=n), lambda now: now.phase == "compiling") for n in (2, 1)]
    compiled.touch()
    for run in side_by_side:
        finish(run)
    assert cache.read_text() == "x"


def test_a_long_unit_holds_up_neither_other_rows_nor_a_pause(lab):
    run = launch_awkward(lab, n="0..39", stuck=6)
    stuck = stuck_processes(lab)
    reach(run, lambda now: now.progress.done == 39)
    assert runs.pause(run).state == "paused"
    until(lambda: all(map(gone, stuck)), "the unit and its own process to end")
    lab.hurry()
    run = finish(runs.resume(run))
    assert runs.read_table(run)["square"].tolist() == [n * n for n in range(40)]
    assert runs.read_log(run).count("at unit") == 41 + run.provenance["resumes"][0]["checked"]


def test_a_function_that_ends_its_process_fails_only_that_unit(lab):
    table = runs.read_table(finish(launch_awkward(lab, n="0..19", exits=9, raises_below=5)))
    assert table["status"].tolist() == ["error"] * 5 + ["ok"] * 4 + ["worker_died"] + ["ok"] * 10
    assert "exit code 7" in table["message"][9]
    assert "vptui" not in " ".join(table["message"])


def test_a_function_that_always_raises_stops_the_run_early(lab):
    run = runs.wait(launch_awkward(lab, n="0..4999", raises_below=5000))
    assert run.state == "failed"
    assert "every unit failed" in run.error
    assert "awkward.py, line 15: ZeroDivisionError" in run.error
    assert 0 < run.progress.done == len(runs.read_table(run)["n"]) < 1000
