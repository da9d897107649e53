"""A run from launch to rest, undisturbed or stopped on purpose."""

import json
import os
import signal
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import vptui
from tests.runs.harness import LONG, computing, events, expected_rows, family, finish, gone, reach, rows
from vptui import runs


def test_a_run_leaves_its_rows_record_and_events(lab):
    run = finish(lab.launch(units=50, stages=3, failing=7, name="first"))
    assert rows(run) == expected_rows(run)
    assert (run.progress.done, run.progress.total, run.failures, run.pid) == (150, 150, 3, None)
    assert run.summary == {"known": 147, "text": ["ε is known in 147 rows."]}
    assert run.command == "vptui run toy units=50 stages=3 failing=7"
    assert {"vptui", "python", "numpy", "numba"} <= run.provenance["versions"].keys()
    assert all(run.provenance[key] for key in ("host", "cpu", "kernels", "started"))
    assert sorted(os.listdir(run.path)) == [
        "events.jsonl",
        "log.txt",
        "results.parquet",
        "rows.journal",
        "run.json",
    ]
    assert [event["state"] for event in events(run, "state")] == ["queued", "running", "done"]
    failures = [(event["label"], event["status"], event["eps_reached"]) for event in events(run, "failure")]
    assert failures == [("unit 7", "fold", 0.25)] * 3

    stored = pq.read_table(run.path / "results.parquet")
    assert stored["eps"].null_count == 3
    assert json.loads(stored.schema.metadata[b"vptui"])["params"] == run.params


def test_rows_of_arrays_keep_their_order_for_any_number_of_workers(lab):
    run = finish(lab.launch(units=5, width=60_000, failing=2, workers=3))
    assert rows(run) == expected_rows(run)
    assert runs.read_arrow(run).num_rows == 4 * 60_000 + 1


def test_rows_and_failures_can_be_read_while_it_runs(lab):
    run = lab.launch(units=3000, nap=0.02, failing=2)
    run = reach(run, lambda now: now.failures and now.progress.done > 3)
    stamp, table = runs.rows_stamp(run), runs.read_table(run)
    assert run.progress.done <= len(table["unit"]) < 3000
    assert table["unit"].tolist() == sorted(table["unit"])
    assert events(run, "failure")[0]["label"] == "unit 2"
    assert vptui.load(run).results["eps"].isna().sum() == 1
    assert run.progress.seconds_left > 0
    reach(run, lambda now: runs.rows_stamp(now) != stamp)

    libraries = Path(f"/proc/{run.pid}/maps")
    if libraries.exists():
        assert not any(heavy in libraries.read_text() for heavy in ("pandas", "llvmlite"))
    # pyarrow comes a second into the run, so that it does not hold up the first rows.
    code = "import sys, vptui.runs.process.main, vptui.runs.process.stages; print(*sys.modules)"
    assert "pyarrow" not in lab.vptui("-c", code, program=[sys.executable]).stdout.split()


def test_pause_inside_long_units_then_resume(lab):
    run = reach(lab.launch(**LONG), lambda now: now.to_json()["progress"]["done"] > 0)
    processes = family(run)
    assert len(processes) == 3
    paused = runs.pause(run)
    assert all(map(gone, processes))
    assert (paused.state, paused.pid, paused.progress.done) == ("paused", None, 0)
    assert paused.progress.fraction >= run.progress.fraction > 0
    assert runs.pause(paused) == paused

    resumed = reach(runs.resume(paused, runs.Placement(workers=1)), lambda now: now.phase == "computing")
    assert resumed.progress.fraction >= paused.progress.fraction
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)


def test_pause_does_not_wait_for_a_long_call(lab):
    run = reach(lab.launch(units=2, nap=1000), lambda now: now.phase == "computing")
    processes = family(run)
    assert runs.pause(run).state == "paused"
    assert all(map(gone, processes))


@pytest.mark.parametrize("stopped_first", [False, True])
def test_cancel_keeps_the_rows_and_is_final(lab, stopped_first):
    run = reach(lab.launch(units=3000, nap=0.02), lambda now: now.progress.done)
    processes = family(run)
    if stopped_first:
        processes[0].kill()
    record = lab.json("cancel", run.id)
    assert all(map(gone, processes))
    kept = pq.read_table(run.path / "results.parquet").num_rows
    assert record["state"] == "cancelled"
    assert run.progress.done <= kept == record["progress"]["done"] < 3000
    assert lab.json("show", run.id)["summary"]["known"] == kept
    assert len(os.listdir(run.path)) == 5
    with pytest.raises(runs.RunError, match=r"was cancelled.*vptui run toy"):
        runs.resume(run)


def test_sigterm_pauses_even_before_the_process_is_up(lab):
    run = lab.launch(**LONG)
    os.kill(run.pid, signal.SIGTERM)
    assert runs.wait(run).state == "paused"
    run = computing(runs.resume(run))
    for process in reversed(family(run)):  # As a batch system does it.
        process.terminate()
    assert runs.wait(run).state == "paused"
    assert events(run, "failure") == []


@pytest.mark.parametrize("name", ["USR1", "USR2", "XCPU", "URG"])
def test_a_batch_systems_warning_pauses_and_keeps_the_checkpoints(lab, name):
    run = computing(lab.launch(**LONG))
    for process in reversed(family(run)):
        process.send_signal(signal.Signals[f"SIG{name}"])
    assert runs.wait(run).state == "paused"
    assert (run.path / "states.checkpoint").exists()
    assert [note["message"] for note in events(run, "note")] == [f"The run pauses: it got SIG{name}."]


def test_a_stopped_process_is_alive_and_can_be_paused(lab):
    run = computing(lab.launch(**LONG))
    os.kill(run.pid, signal.SIGHUP)
    os.kill(run.pid, signal.SIGSTOP)
    os.utime(run.path / "owner.1", (0, 0))
    assert run.reload().state == "running"
    assert runs.pause(run).state == "paused"


def test_rename_and_remove(lab):
    run = computing(lab.launch(**LONG, name="old"))
    assert runs.label(run, name="new").name == "new"
    with pytest.raises(runs.RunError, match=r"is running.*pause or cancel"):
        runs.remove(run)
    assert runs.pause(run).name == "new"
    assert json.loads((run.path / "run.json").read_text())["name"] == "new"
    runs.remove(run)
    assert os.listdir(lab.store) == []


def test_a_process_whose_folder_is_deleted_ends(lab):
    run = computing(lab.launch(**LONG))
    processes = family(run)
    run.path.rename(lab.folder / "elsewhere")
    processes[0].wait(60)
    assert os.listdir(lab.store) == []
