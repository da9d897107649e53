"""Runs keep within the worker budget, in order."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from tests.runs.harness import LONG, computing, events, finish, kill, reach
from vptui import runs


def waiting(run):
    run = reach(run, lambda now: now.phase == "waiting")
    assert run.state == "queued"
    return run


def test_a_small_run_does_not_jump_the_queue_and_a_dead_one_does_not_block_it(lab):
    first = computing(lab.launch(**LONG, workers=1))
    wide = waiting(lab.launch(**LONG, workers=2))
    small = waiting(lab.launch(**LONG, workers=1))
    last = waiting(lab.launch(workers=1))
    assert kill(wide).state == "interrupted"
    computing(small)
    assert (first.reload().state, last.reload().state) == ("running", "queued")
    kill(first)
    finish(last)


def test_a_queued_run_can_be_paused_and_cancelled(lab):
    computing(lab.launch(**LONG, workers=3))  # More than the budget: it runs, alone.
    run = runs.pause(waiting(lab.launch(workers=1)))
    assert run.state == "paused"
    assert runs.cancel(waiting(runs.resume(run))).state == "cancelled"
    assert run.reload().results.shape == (0, 9)


def test_runs_launched_at_once_take_turns(lab):
    with ThreadPoolExecutor(4) as threads:
        launched = list(threads.map(lambda _: lab.launch(), range(4)))
    spans = sorted([event["time"] for event in events(finish(run), "state")][1:] for run in launched)
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
