"""Queued runs start in the order of their positions, which a promotion changes."""

import math

import pytest

from tests.runs.harness import LONG, TOY, computing, finish, kill, reach, start, until
from vptui import runs
from vptui.runs.store.order import Place, positions


def group(lab, name):
    made = runs.launch(lab.store, TOY, runs.make_plan(TOY, {}, {"units": "1,2,3"}), name=name)
    reach(made.runs[0], lambda now: now.pid and now.phase == "waiting")
    return made


def in_order(lab):
    queued = [run for run in runs.list_runs(lab.store) if run.position]
    assert sorted(run.position for run in queued) == list(range(1, len(queued) + 1))
    return [run.id for run in sorted(queued, key=lambda run: run.position)]


@pytest.mark.slow
def test_runs_start_in_the_order_shown(lab, monkeypatch):
    monkeypatch.setenv("VPTUI_WORKERS", "1")
    blocker = computing(lab.launch(**LONG))
    a1, a2, a3 = (run.id for run in group(lab, "a").runs)
    alone = reach(lab.launch(), lambda now: now.phase == "waiting").id
    b1, b2, b3 = (run.id for run in group(lab, "b").runs)
    assert in_order(lab) == [a1, alone, b1, a2, b2, a3, b3]
    assert [run["position"] for run in lab.json("promote", "b")] == [1, 2, 3]
    assert runs.promote(runs.find(lab.store, a3)).position == 1  # It has no process yet.
    shown = [a3, b1, b2, b3, a1, alone, a2]
    assert in_order(lab) == shown
    kill(blocker)
    started = {name: finish(runs.find(lab.store, name)).provenance["started"] for name in shown}
    assert sorted(shown, key=started.get) == shown
    until(lambda: not list(lab.store.glob("*/promoted.json")))


def test_a_promoted_run_passes_the_head_until_it_is_paused(lab):
    blocker = computing(lab.launch(**LONG))
    head, last = (reach(lab.launch(**LONG), lambda now: now.phase == "waiting") for _ in range(2))
    with pytest.raises(runs.RunError, match="is running, so it cannot be promoted"):
        runs.promote(blocker)
    assert (runs.find(lab.store, last.id).position, runs.current(blocker).position) == (2, None)
    assert runs.promote(last).to_json()["position"] == 1
    kill(blocker)
    computing(last)
    assert runs.current(head).position == 1
    runs.resume(blocker)
    assert runs.resume(runs.pause(last)).position > runs.current(blocker).position


def test_each_queue_is_numbered_by_itself():
    places = {
        "here": Place("host", (0, 0), 5, "here"),
        "unstarted": Place("job", (0, 0), math.inf, "group"),
        "started": Place("job", (0, 0), 9, "group"),
    }
    assert positions(places) == {"here": 1, "started": 1, "unstarted": 2}


def test_slurm_decides_when_a_job_starts_but_not_the_order_within(lab, cluster):
    held = start(lab.store, *lab.toy(), slurm="--hold")
    assert held.position is None
    with pytest.raises(runs.RunError, match="Slurm decides"):
        runs.promote(held)
    plan = runs.make_plan(TOY, {}, {"units": "1,2,3"})
    made = runs.launch(lab.store, TOY, plan, runs.Placement(slurm="--hold -c 1"))
    runs.promote(made.runs[2])
    cluster("scontrol", "release", made.job.id)
    first, second, third = (run.provenance["started"] for run in finish(made).runs)
    assert third < first < second
