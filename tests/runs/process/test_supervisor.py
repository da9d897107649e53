"""Many runs from one command."""

import os
import shutil

import psutil
import pytest

from tests.runs.harness import LONG, PATIENCE, expected_rows, family, gone, kill, rows, until
from vptui import runs
from vptui.core.errors import InputError
from vptui.runs.store.lock import read_owner


def launch(lab, each, **values):
    toy = lab.toy()[0]
    return runs.launch(lab.store, toy, runs.make_plan(toy, values, each), name="sweep")


def busy(group, count=2):
    def look():
        now = runs.current(group)
        assert now.live
        return sum(run.phase == "computing" for run in now.runs) >= count and now

    return until(look, "the group's runs to compute")


def supervisor(group):
    return psutil.Process(read_owner(group.path).status["pid"])


def finished(group):
    group = runs.wait(group, PATIENCE)
    assert group.state == "done", group.counts
    assert all(rows(run) == expected_rows(run) for run in group.runs)
    return group


def test_each_makes_every_combination_in_order(lab):
    made = lab.json("run", "toy", "failing=1", "--each", "units=2,3", "--each", "steps=1:2:2", "--name", "x")
    assert [(run["params"]["units"], run["params"]["steps"]) for run in made] == [
        (2, 1),
        (2, 2),
        (3, 1),
        (3, 2),
    ]
    assert {(run["state"], run["failures"], run["group"]) for run in made} == {("done", 1, made[0]["group"])}
    group = finished(runs.find(lab.store, "x"))
    assert (group.id, group.varied) == (made[0]["group"], ("units", "steps"))
    assert lab.json("wait", "last") == made
    lab.vptui("rename", group.id, "y")
    assert runs.find(lab.store, "y").id == group.id
    assert lab.json("rm", "y", made[0]["id"], "--yes") == {"removed": [run["id"] for run in made]}
    assert os.listdir(lab.store) == []


@pytest.mark.parametrize(
    ("values", "each", "cause"),
    [
        ({}, {"units": [1, 2, 0]}, "with units=0: units: 0 is outside"),
        ({}, {"units": "1..40", "steps": "1..26"}, "1,040 runs; the limit for a group is 1,000"),
        ({}, {"units": range(1, 10**12)}, "the limit for a group"),
        ({"units": 3}, {"UNITS": "1,2"}, "units is given twice"),
        ({}, {"unit": "1,2"}, "did you mean units"),
        ({}, {"units": []}, "no values"),
        ({}, {"units": 3}, "a list of values"),
    ],
)
def test_every_combination_is_checked_first(lab, values, each, cause):
    with pytest.raises(InputError, match=cause):
        launch(lab, each, **values)
    assert not lab.store.exists()


@pytest.mark.slow
def test_waiting_runs_have_no_process_and_one_resume_follows_a_reboot(lab):
    group = busy(launch(lab, {"width": "1..6"}, **LONG))
    assert group.counts["queued"] == 4
    assert len(supervisor(group).children()) <= 3
    shutil.copytree(lab.store, lab.folder / "copy", ignore=shutil.ignore_patterns(".*"))
    assert {run.state for run in runs.list_runs(lab.folder / "copy")} == {"interrupted"}

    everything = [supervisor(group), *supervisor(group).children(recursive=True)]
    for process in everything:
        process.kill()
    until(lambda: all(map(gone, everything)))
    assert runs.current(group).counts == {"interrupted": 6}
    lab.hurry()
    lab.vptui("resume", "sweep")
    finished(group)


def test_pause_resume_and_cancel(lab):
    group = busy(launch(lab, {"width": "1..5"}, **LONG))
    assert runs.pause(group.runs[4]).state == "paused"
    assert runs.cancel(group.runs[3]).state == "cancelled"
    kill(group.runs[0])
    until(lambda: group.runs[0].reload().state == "interrupted", "the supervisor to let it go")
    assert runs.resume(group).runs[4].state == "queued"
    with pytest.raises(runs.RunError, match="pause or cancel it first"):
        runs.remove(group)

    group = busy(group)
    processes = [supervisor(group), *(each for run in group.runs if run.pid for each in family(run))]
    assert runs.pause(group).counts == {"paused": 4, "cancelled": 1}
    assert all(map(gone, processes))
    busy(runs.resume(group), 1)
    assert runs.cancel(group).counts == {"cancelled": 5}
    with pytest.raises(runs.RunError, match="was cancelled"):
        runs.resume(group)
