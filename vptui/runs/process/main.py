"""A run's own process, from the queue to its last state: `python -m vptui.runs.process.main FOLDER`.

It imports numpy only once its workers are starting, pyarrow only once they work, and numba never.
"""

import contextlib
import os
import signal
import sys
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Literal

from vptui import limits
from vptui.core.errors import InputError
from vptui.runs.code import installed
from vptui.runs.host.processes import ON_END, RUN, python
from vptui.runs.host.signals import pause_signals
from vptui.runs.process.computing import run_stages
from vptui.runs.process.heartbeat import Chore, Heartbeat, Stop, StopRequest, accept_lock, require
from vptui.runs.process.monitor import Monitor
from vptui.runs.process.on_end import OnEnd, ending_of
from vptui.runs.process.queue import wait_in_queue
from vptui.runs.process.stopwatch import Stopwatch
from vptui.runs.store import files
from vptui.runs.store.ending import end_run
from vptui.runs.store.events import EventLog, record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import OVER, Record, read_record, timestamp, write_record
from vptui.runs.store.run import read_run


class Process:
    def __init__(self, lock: Lock, stop: StopRequest, on_end: OnEnd) -> None:
        self._on_end, self.error = on_end, ""
        self._lock, self._folder, self._stop = lock, lock.folder, stop
        self._record = read_record(lock.folder)
        self._heartbeat = Heartbeat(lock, stop)
        self._heartbeat.report(**self._record.status())
        self._monitor = Monitor(lock.folder, self._heartbeat)
        self._stopwatch: Stopwatch | None = None
        self._earlier_seconds = self._record.seconds

    def live(self) -> str:
        """Do the run's work, and return the state that the run is left in."""
        try:
            self._heartbeat.start()
            state, units = self._work_until_stopped()
            self._heartbeat.report(phase="saving", seconds_left=None)
            from vptui.runs.control.save_results import close_run

            if self._stop.requested:
                self._record.supervisor = ""
            elif state == "paused" and self._stop.cause:
                record_event(self._folder, "note", message=f"The run pauses: {self._stop.cause}.")
            close_run(self._lock, self._current(), state, units)
        except Exception as error:
            self._fail(error)
            return "failed"
        self._heartbeat.end()
        return state

    def _work_until_stopped(self) -> tuple[Literal["done", "paused", "cancelled"], int | None]:
        self._reserve_space()
        try:
            return "done", self._work()
        except Stop:
            if self._stop.error:
                raise self._stop.error from None
            return self._stop.state or "paused", None

    def _reserve_space(self) -> None:
        """Set some disk space aside, so that a run which fills the disk can still say so."""
        with contextlib.suppress(OSError):
            size = (self._folder / files.RECORD).stat().st_size + 16_384
            (self._folder / files.RESERVE).write_bytes(os.urandom(size))

    def _work(self) -> int:
        heartbeat, stop = self._heartbeat, self._stop
        turn = wait_in_queue(self._lock, heartbeat, stop)
        if installed.has_changed():
            self._start_again()
        stop.check()
        self._stopwatch = stopwatch = Stopwatch()
        heartbeat.report(phase="starting")
        Chore(self._tick, 1.0, stop)  # It lasts as long as the process, so it also watches the saving.
        events = EventLog(self._folder)
        events.write("state", {"state": "running"})
        self._record.state = "running"
        self._save()
        return run_stages(self._record, self._lock, events, heartbeat, stop, self._save, turn, stopwatch)

    def _tick(self) -> None:
        self._heartbeat.report(seconds=(seconds := self._seconds()))
        with contextlib.suppress(OSError, ImportError, MemoryError):  # No reading is worth a failed run.
            self._monitor.look(seconds - self._earlier_seconds)

    def _start_again(self) -> None:
        """Restart after vptui was upgraded under a queued run. The process keeps its id, and so its lock."""
        self._heartbeat.end()
        signal.pthread_sigmask(signal.SIG_BLOCK, pause_signals())
        self._stop.check()
        os.execve(sys.executable, python(RUN, self._folder), {**os.environ, ON_END: self._on_end.command})

    def _seconds(self) -> float:
        return round(self._earlier_seconds + (self._stopwatch.seconds() if self._stopwatch else 0.0), 2)

    def _current(self) -> Record:
        require(self._lock)
        record = replace(self._record)
        record.catch_up(self._heartbeat.status)
        return replace(record, seconds=self._seconds())

    def _save(self) -> None:
        write_record(self._folder, self._current())

    def _fail(self, error: Exception) -> None:
        expected = True
        if isinstance(error, RunError | InputError):
            message = str(error)
        elif limit := limits.explain(error):
            message = limit
        elif isinstance(error, OSError):
            message = str(files.write_failure(self._folder, error))
        else:
            expected = False
            message = f"{type(error).__name__}: {error} (a fault in vptui; the run's log has the traceback)"
        record, self.error = self._current(), message
        self._heartbeat.end()
        with contextlib.suppress(OSError):
            end_run(self._folder, record, "failed", message)
        with contextlib.suppress(OSError):
            if not expected:
                traceback.print_exception(error)
            print(f"{timestamp()} failed: {message}", file=sys.stderr, flush=True)


def main() -> None:
    installed.pin()
    stop, on_end = StopRequest(), OnEnd()
    if (lock := accept_lock(Path(sys.argv[1]))) is None:
        return
    state = (process := Process(lock, stop, on_end)).live()
    # Read while the lock is held: after that, the run may be resumed or removed.
    ended = read_run(lock.folder) if on_end.command and state in ("done", "failed") else None
    # If a failure could not be written, the heartbeat still tells the progress.
    if state != "failed" or _is_recorded_as_failed(lock.folder):
        lock.release(for_good=state in OVER)
    if ended and state == "failed":  # Its record may not say so, if the disk is full.
        ended = replace(ended, state="failed", error=process.error, phase="", pid=None, health=None)
    on_end.run(ending_of(ended) if ended else None)
    # Everything is written. Tearing the interpreter down would only keep others waiting.
    os._exit(state == "failed")


def _is_recorded_as_failed(folder: Path) -> bool:
    try:
        return read_record(folder).state == "failed"
    except RunError:
        return False


if __name__ == "__main__":
    main()
