"""Starts runs that wait without a process: `python -m vptui.runs.process.supervisor FOLDER WORKERS [job]`.

FOLDER is a group's, a reproduction's, or one run's. With `job`, this is the script of the folder's Slurm job.
It starts a run only when none of its others is waiting in the queue, so a thousand cost as little as one.
"""

import contextlib
import os
import subprocess
import sys
import time
from collections import Counter, deque
from pathlib import Path

from vptui.runs.code import installed
from vptui.runs.control.detached_process import ask_to_pause
from vptui.runs.control.launch import publish_drafts
from vptui.runs.control.placement import Placement
from vptui.runs.control.reproduce import NAME, Reproduction, read_reproduction
from vptui.runs.control.resume import start
from vptui.runs.control.stop import withdraw
from vptui.runs.control.take_lock import try_lock
from vptui.runs.host import cpus
from vptui.runs.host.batch_job import slurm_job
from vptui.runs.process.heartbeat import Heartbeat, StopRequest, accept_lock
from vptui.runs.process.on_end import Ending, OnEnd, ending_of
from vptui.runs.slurm import requeue
from vptui.runs.store import files
from vptui.runs.store.ending import end_run
from vptui.runs.store.events import record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Group, grouped
from vptui.runs.store.listing import Listing
from vptui.runs.store.lock import SILENCE, Lock, read_owner
from vptui.runs.store.order import Rank
from vptui.runs.store.record import Supervisor, read_record, timestamp
from vptui.runs.store.run import Run, read_run
from vptui.runs.store.submission import forget_submission, read_submission
from vptui.runs.store.supervision import REPRODUCTION
from vptui.text import counted

_POLL = 0.05
_LOOK = 2.0
"""The seconds between searches of the store for runs that have been resumed or promoted."""
_AT_ONCE_ON_DASK = 2
_KILLS = 3
"""How often a job starts a run that keeps being killed: nobody is there to resume it."""


def _rank(run: Run) -> Rank:
    return run.place.rank if run.place else (0, 0)


def _reproductions_ending(plan: Reproduction, stored: list[Run]) -> Ending | None:
    """Describe a reproduction's end. One failed run ends it, since it could not be scored."""
    whole = Group(plan.id, tuple(run for run in reversed(stored) if run.id in plan.seconds))
    if not whole.error and not whole.counts["done"] == len(plan.seconds) > 0:
        return None
    state, headline = ("failed", whole.error) if whole.error else ("done", counted(len(whole.runs), "run"))
    return Ending(plan.id, NAME, state, headline, whole.path.parent, whole.to_json())


class Starter:
    def __init__(self, folder: Path, workers: int, job: str, stop: StopRequest) -> None:
        self._folder, self._workers, self._job, self._stop = folder, workers, job, stop
        self._kind: Supervisor = "reproduce" if folder.name == REPRODUCTION else "group"
        if os.path.exists(folder / files.RECORD):
            self._kind = "job"
        self._listing = Listing(folder.parent)
        self._started: dict[Path, subprocess.Popen[bytes]] = {}
        self._in_queue: list[Path] = []
        self._starts: Counter[Path] = Counter()
        self._unwritable: set[Path] = set()

    def runs(self) -> list[Run]:
        if self._kind == "job":
            return list(filter(None, [read_run(self._folder)]))
        return [run for run in reversed(self._listing.poll()) if run.shared_folder == self._folder.name]

    def unfinished(self) -> list[Run]:
        """Return the runs that are this supervisor's to start, in their order."""
        return [run for run in self.runs() if self._is_ours(run) and run.path not in self._unwritable]

    def _is_ours(self, run: Run) -> bool:
        return run.supervisor == self._kind and run.state not in ("done", "cancelled", "failed")

    def ending(self) -> Ending | None:
        """Describe the end of the run, the group or the reproduction, if it is done or has failed."""
        if self._kind == "reproduce":
            return _reproductions_ending(read_reproduction(self._folder.parent), self._listing.poll())
        runs = self.runs()
        return ending_of(runs[0] if self._kind == "job" else grouped(runs)[0]) if runs else None

    def work(self) -> None:
        """Start runs until none is left or a stop is asked for, and wait until they have ended or paused."""
        waiting: deque[Run] = deque()
        next_look = 0.0
        needed = set(read_reproduction(self._folder.parent).seconds if self._kind == "reproduce" else ())
        while not self._stop.state:
            self._collect()
            if needed and needed - {
                run.id for run in self._listing.poll() if run.live or run.state == "done"
            }:
                self._stop.pause()  # Without one of its runs, a reproduction could not be scored.
                break
            if not (waiting or self._started) or time.monotonic() >= next_look:
                unstarted = (run for run in self.unfinished() if run.path not in self._started)
                waiting = deque(sorted(unstarted, key=_rank, reverse=True))
                next_look = time.monotonic() + _LOOK
                if not waiting and not self._started:
                    return
            if not (
                waiting and self._has_room(waiting[0]) and self._start(waiting.popleft(), len(waiting) + 1)
            ):
                time.sleep(_POLL)
        for process in self._started.values():
            ask_to_pause(process, self._stop.cause)
        for process in self._started.values():
            process.wait()

    def _has_room(self, run: Run) -> bool:
        """Whether this run may start: no run started here is queued before it, and Dask has not too many."""
        started = (read_run(folder) for folder in self._in_queue if folder in self._started)
        queued = [each for each in started if each and each.state == "queued"]
        self._in_queue = [each.path for each in queued]
        if self._stop.state or (run.scheduler and len(self._started) >= _AT_ONCE_ON_DASK):
            return False
        return all(_rank(each) < _rank(run) for each in queued)

    def _start(self, run: Run, left: int) -> bool:
        """Start a run. Return False if its launcher, or a node not yet given up, still holds its lock."""
        try:
            if (taken := try_lock(run)) is None:
                return False
            lock, record = taken
            if record.supervisor != self._kind or record.state == "failed":
                lock.release()
                return True
            # Runs side by side fill the vector lanes better than one after another, each spread thin.
            share = max(cpus.worker_budget() // left, 1)
            workers = self._workers or None if record.scheduler else self._workers or share
            workers = record.workers if self._kind == "reproduce" else workers
            placement = Placement(workers, record.scheduler, record.slurm, attached=True)
            self._started[run.path] = start(lock, record, placement, self._kind)
            self._starts[run.path] += 1
            self._in_queue.append(run.path)
        except RunError as error:
            self._give_up(run, str(error))
        return True

    def _collect(self) -> None:
        for folder, process in list(self._started.items()):
            if process.returncode is None:
                continue
            del self._started[folder]
            if (run := read_run(folder)) is None or not self._is_ours(run) or run.pid:
                continue
            with contextlib.suppress(RunError):
                paused = read_record(folder).state == "paused"
                if self._job and paused:  # A warning that reached the run first.
                    self._stop.pause()
                elif self._job and self._starts[folder] >= _KILLS:
                    self._give_up(
                        run, f"its process was killed {_KILLS} times; if memory ran out, ask for more"
                    )
                elif not self._job and not self._stop.state:
                    withdraw(run, "paused" if paused else "interrupted")

    def _give_up(self, run: Run, reason: str) -> None:
        print(f"{timestamp()} {run.id} failed: {reason}", file=sys.stderr, flush=True)
        try:
            if taken := try_lock(run):
                lock, record = taken
                end_run(run.path, record, "failed", reason)
                lock.release()
        except (OSError, RunError):
            self._unwritable.add(run.path)

    def work_in_job(self) -> None:
        runs = self.unfinished()
        count = requeue.count_fruitless_starts(self._folder, self._job, [run.path for run in runs])
        if count >= requeue.FRUITLESS_STARTS:
            reason = (
                f"its Slurm job {self._job} started {count} times in a row and saved nothing new; "
                "resume it with a longer --time"
            )
            while (runs := self.unfinished()) and not self._stop.state:
                for run in runs:
                    self._give_up(run, reason)
                time.sleep(_POLL)
            return
        requeue.pause_before_limit(self._job, self._stop.pause)
        self.work()


def _is_jobs(folder: Path, job: str) -> bool:
    return (submission := read_submission(folder)) is not None and submission.id == job


def _wait_for_handover(folder: Path, job: str, stop: StopRequest) -> bool:
    """Wait until the folder is unlocked, and return whether it is this job's.

    Its launcher holds the lock until the job is on record, which NFS may show late. After a lost node, the
    lock takes a minute to lapse.
    """
    deadline = time.monotonic() + SILENCE
    while not stop.state and os.path.exists(folder):
        locked = (owner := read_owner(folder)) is not None and owner.alive()
        if not locked and (_is_jobs(folder, job) or time.monotonic() > deadline):
            break
        time.sleep(4 * _POLL)
    return _is_jobs(folder, job)


def _run_job(folder: Path, workers: int, stop: StopRequest, on_end: OnEnd) -> None:
    job, log = slurm_job(), os.open(folder / files.LOG, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
    os.dup2(log, sys.stderr.fileno())
    if not _wait_for_handover(folder, job, stop):
        return
    starter = Starter(folder, workers, job, stop)
    publish_drafts(folder)
    if not stop.state:
        starter.work_in_job()
    ending = starter.ending() if on_end.command else None
    if not _is_jobs(folder, job):  # A single run that is done has let go of its job.
        return on_end.run(ending)
    if not (runs := starter.unfinished()):
        forget_submission(folder)
        files.discard(folder / files.PROMOTED)
        on_end.run(ending)  # Were the job started again now, it would find the folder not its own.
    elif note := requeue.requeue_unless_cancelled(job):
        print(note, file=sys.stderr, flush=True)
        record_event(runs[0].path, "note", message=note)
    if any(run.state != "done" for run in starter.runs()):
        sys.exit(1)  # For the job's mail, and for jobs that depend on its success.


def _run_here(folder: Path, workers: int, stop: StopRequest, on_end: OnEnd) -> None:
    lock, starter = accept_lock(folder), Starter(folder, workers, "", stop)
    while lock:
        heartbeat = Heartbeat(lock, stop).start()
        publish_drafts(folder)
        starter.work()
        if stop.state:
            for run in starter.unfinished():
                withdraw(run)
        heartbeat.end()
        files.discard(folder / files.PROMOTED)
        ending = starter.ending() if on_end.command else None
        lock.release()
        # One who queued more runs just now saw the lock held, and counts on us.
        lock = Lock.take(folder, lock.status) if not stop.state and starter.unfinished() else None
        if not lock:
            on_end.run(ending)


def main() -> None:
    installed.pin()
    folder, workers, stop = Path(sys.argv[1]), int(sys.argv[2]), StopRequest()
    try:
        (_run_job if sys.argv[3:] == ["job"] else _run_here)(folder, workers, stop, OnEnd())
    except (OSError, RunError) as error:
        if os.path.exists(folder):
            sys.exit(f"{timestamp()} the supervisor failed: {error}")


if __name__ == "__main__":
    main()
