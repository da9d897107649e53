"""Runs keep within the worker budget, in order, and leave no CPU idle."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tests.runs.harness import LONG, computing, expected_rows, finish, kill, reach, rows, until
from vptui import runs
from vptui.runs.host import machine
from vptui.runs.process import queue
from vptui.runs.store.lock import Lock


def waiting(run):
    run = reach(run, lambda now: now.phase == "waiting")
    assert run.state == "queued"
    return run


def test_a_run_takes_what_is_idle_and_a_dead_one_blocks_nothing(lab):
    first = computing(lab.launch(**LONG, workers=1))
    wide = computing(lab.launch(**LONG, workers=2))
    assert wide.workers == 1
    oversized = waiting(lab.launch(**LONG, workers=3))
    last = waiting(lab.launch(workers=1))
    kill(first)
    reach(wide, lambda now: now.workers == 2)
    kill(wide)
    assert computing(oversized).workers == 3  # More than the budget: it runs, alone.
    assert last.reload().state == "queued"
    kill(oversized)
    finish(last)


def test_a_queued_run_can_be_paused_and_cancelled(lab):
    computing(lab.launch(**LONG))
    run = runs.pause(waiting(lab.launch(workers=1)))
    assert run.state == "paused"
    assert runs.cancel(waiting(runs.resume(run))).state == "cancelled"
    assert len(runs.read_table(run.reload())["status"]) == 0


def test_a_run_does_not_wait_for_one_that_has_gone_to_the_back_of_the_queue(lab):
    blocking = computing(lab.launch(**LONG))
    first, second = (waiting(lab.launch(workers=1)) for _ in range(2))
    os.kill(second.pid, signal.SIGSTOP)  # So it misses the moment at which the first is out of the queue.
    waiting(runs.resume(runs.pause(first)))
    os.kill(second.pid, signal.SIGCONT)
    kill(blocking)
    finish(second), finish(first)


def test_the_next_run_starts_beside_the_last_unit_of_another(lab, monkeypatch):
    monkeypatch.setenv("TOY_SLOW_UNIT", "1")
    first = lab.launch(units=3, steps=20_000, nap=0.02)
    second = finish(lab.launch(units=40, stages=3))
    assert rows(second) == expected_rows(second)
    first = reach(first, lambda now: now.progress.done == 2)
    assert (first.state, first.workers) == ("running", 1)


def test_runs_launched_at_once_keep_within_the_budget(lab):
    with ThreadPoolExecutor(3) as threads:
        launched = list(threads.map(lambda _: lab.launch(**LONG), range(3)))
    until(lambda: any(run.reload().phase == "computing" for run in launched), "one of them to start")
    settled = [reach(run, lambda now: now.phase in ("waiting", "computing")) for run in launched]
    assert sorted(run.state for run in settled) == ["queued", "queued", "running"]


class Queue:
    """Runs that are only their locks, all in this process, on four CPUs and by a clock that the test sets."""

    def __init__(self, store, monkeypatch):
        self._store, self.now = store, 0.0
        monkeypatch.setenv("VPTUI_WORKERS", "4")
        monkeypatch.setattr(machine, "process_start", lambda pid: "alive")
        monkeypatch.setattr(queue, "time", SimpleNamespace(monotonic=lambda: self.now))

    def admit(self, ticket):
        (folder := self._store / str(ticket)).mkdir()
        lock = Lock(folder, 1, {"ticket": ticket, "job": "", "needs": 4})
        lock.hand_to(ticket)
        return queue.wait_in_queue(lock, SimpleNamespace(publish=lock.publish), None)

    def share(self, turn, wanted, held=0, after=1.0):
        self.now += after
        return turn.share(wanted, held, for_good=False)


@pytest.fixture
def four_cpus(tmp_path, monkeypatch):
    return Queue(tmp_path, monkeypatch)


def test_cpus_lent_at_a_barrier_are_taken_back(four_cpus):
    share, first = four_cpus.share, four_cpus.admit(1)
    assert share(first, 1) == 1
    second = four_cpus.admit(2)
    assert share(second, 100) == 3
    assert (share(first, 100), share(second, 100)) == (4, 0)
    share(first, 100)
    assert (share(first, 1, after=0.01), share(second, 100, after=0.1)) == (1, 0)  # Too short to be worth it.
    first.end()
    assert share(second, 100) == 4


def test_but_not_from_a_unit_that_cannot_be_interrupted(four_cpus):
    share, first = four_cpus.share, four_cpus.admit(1)
    share(first, 1)
    second = four_cpus.admit(2)
    share(second, 100, held=2)
    assert share(first, 100) == 2
    share(second, 100, held=0)
    assert share(first, 100) == 4
