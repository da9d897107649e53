"""`--continue`, as batch scripts use it."""

import json
import os
import signal
import time

import pytest

from tests.runs.harness import LONG, computing, expected_rows, family, finish, gone, rows, until
from vptui import runs
from vptui.runs.store.lock import SILENCE

LONG_WORDS = [f"{key}={value}" for key, value in LONG.items()]


def test_the_name_is_matched_whole_and_the_parameters_must_be_the_same(lab):
    other = finish(lab.launch(name="Two"))
    made = [
        lab.json("run", "toy", "--name", name, "--continue")["id"] for name in (other.id[1], "two", "two")
    ]
    assert len({other.id, *made}) == 3
    assert lab.json("run", "toy", "units=8", "--name", "Two", "--continue")["id"] == other.id

    for words, cause in [
        (["toy", "units=9", "--name", "two"], "units=8, not 9"),
        (["golden-circle", "--name", "two"], "is a run of toy"),
        (["toy", "--each", "units=8,9", "--name", "two"], "combinations"),
        (["toy"], "needs --name"),
    ]:
        assert cause in lab.vptui("run", *words, "--continue", code=2).stderr
    assert len(runs.list_runs(lab.store)) == 3


def test_a_name_that_is_free_again_makes_a_new_run(lab):
    def go():
        plan = runs.Plan([lab.toy()[1]], ())
        return finish(runs.continue_run(lab.store, lab.toy()[0], plan, "x", runs.Placement()))

    first = runs.label(go(), name="y")
    assert first.id != go().id == go().id


@pytest.mark.parametrize("words", [[], ["--each", "width=1,2"]])
def test_submissions_at_once_make_one_run(lab, words):
    jobs = [
        lab.start("run", "toy", "nap=0.1", *words, "--name", "x", "--continue", "--json") for _ in range(3)
    ]
    said = [job.communicate() for job in jobs]
    assert [job.returncode for job in jobs] == [0] * 3, said
    assert json.loads(said[0][0]) == json.loads(said[1][0]) == json.loads(said[2][0])
    made = runs.list_runs(lab.store)
    assert [run.provenance["resumes"] for run in made] == [[]] * (2 if words else 1)


@pytest.mark.slow
def test_a_job_that_starts_just_after_a_hard_kill_waits_for_the_run(lab):
    words = ["run", "toy", *LONG_WORDS, "--name", "x", "--continue"]
    lab.vptui(*words, "--detach", env={"TOY_HOST": "far"})
    run = computing(lab.newest())
    assert lab.json(*words, "--detach")["pid"] == run.pid

    onlooker = lab.start(*words)
    onlooker.stdout.readline()
    onlooker.send_signal(signal.SIGUSR1)
    assert "goes on" in onlooker.communicate()[1]
    assert run.reload().state == "running"

    processes = family(run)
    processes[0].kill()
    until(lambda: all(map(gone, processes)))
    lab.hurry()
    job = lab.start(*words)
    assert run.id in job.stdout.readline()
    assert (job.poll(), run.reload().state) == (None, "running")
    os.utime(run.path / "owner.1", (time.time() - SILENCE,) * 2)
    job.communicate()
    assert (job.returncode, rows(run)) == (0, expected_rows(run))
