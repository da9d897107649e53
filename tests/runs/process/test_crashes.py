"""Processes that die, and processes that only seem to be alive."""

import json
import os
import random
import sys
import time

import pytest

from tests.runs.harness import (
    LONG,
    computing,
    edit_json,
    events,
    expected_rows,
    family,
    finish,
    gone,
    kill,
    reach,
    rows,
    until,
)
from vptui import runs
from vptui.runs.code.fingerprint import starts
from vptui.runs.store import journal, lock


def checkpointed(run):
    """Waits for states on the disk, and gives them."""
    code = starts(run.reload().provenance)[-1]["code"]
    return until(lambda: journal.read_states(run.path, code)[0], "a checkpoint")


def test_a_killed_run_resumes_from_inside_its_units(lab):
    run = computing(lab.launch(**LONG))
    saved = checkpointed(run)
    with (run.path / "log.txt").open("a") as log:
        log.write("before the kill\n")
    stopped = kill(run)
    assert (stopped.state, stopped.pid) == ("interrupted", None)
    assert stopped.progress.fraction > 0

    runs.pause(reach(runs.resume(run), lambda now: now.phase == "computing"))
    later = checkpointed(run)
    assert all(later[unit].fraction >= saved[unit].fraction > 0 for unit in saved)
    lab.hurry()
    run = finish(runs.resume(run))
    assert rows(run) == expected_rows(run)
    assert "before the kill" in runs.read_log(run)
    assert [entry["changes"] for entry in run.provenance["resumes"]] == [[], []]


def test_kills_at_random_moments_across_stages(lab):
    run, chance = lab.launch(units=30, stages=40, steps=3, nap=0.005, failing=4), random.Random(1)
    for _ in range(5):
        time.sleep(chance.uniform(0, 1.2))
        assert kill(run.reload()).state == "interrupted"
        run = runs.resume(run, runs.Placement(workers=chance.randint(1, 2)))
    lab.hurry()
    run = finish(run)
    assert rows(run) == expected_rows(run)
    assert run.failures == 40


def test_other_kernels_and_another_cpu_are_recorded(lab):
    run = runs.pause(computing(lab.launch(**LONG)))
    wrong = {unit: saved._replace(state=bytes(16)) for unit, saved in checkpointed(run).items()}
    journal.write_states(run.path, "older", wrong)
    edit_json(run.path / "run.json", lambda record: record["provenance"].update(kernels="older", cpu="Z80"))
    lab.hurry()
    run = finish(runs.resume(run))
    assert rows(run) == expected_rows(run)
    [entry] = run.provenance["resumes"]
    assert [change.split(" -> ")[0] for change in entry["changes"]] == ["kernels: older", "cpu: Z80"]
    assert "saved by other" in entry["states_dropped"]


def test_rows_of_other_parameters_are_never_mixed(lab):
    run = runs.pause(computing(lab.launch(**LONG)))
    edit_json(run.path / "run.json", lambda record: record["params"].update(steps=5))
    run = runs.wait(runs.resume(run))
    assert run.state == "failed"
    assert "run.json was edited" in run.error


def test_a_dead_worker_is_replaced(lab):
    run = computing(lab.launch(**LONG))
    family(run)[1].kill()
    until(lambda: events(run, "note") and len(family(run)) == 3, "a new worker")
    lab.hurry()
    run = finish(run)
    assert rows(run) == expected_rows(run)
    assert run.failures == 0


def test_only_the_faulty_units_fail(lab):
    run = finish(lab.launch(units=40, killing=11, raising=20))
    table = runs.read_table(run)
    assert table["unit"].tolist() == list(range(40))
    assert {n: s for n, s in enumerate(table["status"]) if s != "ok"} == {11: "worker_died", 20: "error"}
    assert "signal 9" in table["message"][11]
    assert "ZeroDivisionError: as asked" in table["message"][20]
    assert "Traceback" in runs.read_log(run)
    assert run.failures == 2


@pytest.mark.parametrize(("fault", "cause"), [("raise", "no compiler"), ("exit", "dying as they start")])
def test_workers_that_cannot_start_fail_the_run_and_no_unit(lab, monkeypatch, fault, cause):
    monkeypatch.setenv("TOY_PREPARE", fault)
    run = runs.wait(lab.launch(workers=1))
    assert (run.state, run.failures) == ("failed", 0)
    assert cause in run.error
    monkeypatch.delenv("TOY_PREPARE")
    run = finish(runs.resume(run))
    assert (run.error, rows(run)) == ("", expected_rows(run))


def test_a_reused_pid_a_reboot_and_a_silent_host_are_not_life(lab):
    run = kill(computing(lab.launch(**LONG)))
    heartbeat = run.path / "owner.1"
    original = json.loads(heartbeat.read_text())
    alive = {"pid": os.getpid(), "started": lock.machine.process_start(os.getpid())}

    def state(age=0.0, **status):
        heartbeat.write_text(json.dumps(original | status))
        os.utime(heartbeat, (time.time() - age,) * 2)
        return run.reload().state

    assert state(**alive) == "running"
    assert state(pid=os.getpid()) == "interrupted"
    assert state(**alive, boot="before", age=lock.machine.uptime() + 5) == "interrupted"
    assert state(**alive, host="far", age=lock.SILENCE + 1) == "interrupted"
    assert state(host="far", age=lock.SILENCE / 2) == "running"


def test_a_run_on_another_host(lab):
    lab.json("run", "toy", "nap=1000", "--detach", env={"TOY_HOST": "far"})
    run = reach(lab.newest(), lambda now: now.phase == "computing")
    assert (run.state, run.host) == ("running", "far")
    beat = (run.path / "owner.1").stat().st_mtime
    until(lambda: (run.path / "owner.1").stat().st_mtime > beat, "a heartbeat during a long call")
    with pytest.raises(runs.RunError, match="is running on far"):
        runs.resume(run)
    finish(lab.launch())  # Its workers are not this machine's.
    assert runs.pause(run).state == "paused"
    lab.hurry()
    assert rows(finish(runs.resume(run))) == expected_rows(run)


def test_a_process_that_was_given_up_for_dead_writes_no_more(lab):
    lab.json("run", "toy", *(f"{k}={v}" for k, v in LONG.items()), "--detach", env={"TOY_HOST": "far"})
    old = family(run := computing(lab.newest()))
    old[0].suspend()
    until(lambda: old[0].status() == "stopped")
    os.utime(run.path / "owner.1", (0, 0))
    new = computing(runs.resume(run))
    old[0].resume()
    until(lambda: all(map(gone, old)), "the old process to give way")
    assert run.reload().pid == new.pid
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)


def test_of_simultaneous_resumes_one_wins(lab):
    run = kill(computing(lab.launch(**LONG)))
    racer = (
        "import sys; from vptui import runs\n"
        "run = runs.find(runs.store_path(), 'last'); print(flush=True); sys.stdin.read()\n"
        "try: print(runs.resume(run).pid)\n"
        "except runs.RunError as error: sys.exit(str(error))"
    )
    signal_to_start, keep = os.pipe()
    racers = [lab.start("-c", racer, program=[sys.executable], stdin=signal_to_start) for _ in range(5)]
    for process in racers:
        process.stdout.readline()
    os.close(keep)
    os.close(signal_to_start)
    said = [process.communicate() for process in racers]
    assert [int(out) for out, _ in said if out] == [run.reload().pid]
    assert sum("cannot be resumed" in err for _, err in said) == 4
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)
