"""Following a live run to its end."""

import contextlib
import shutil
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType

import typer

from vptui import runs
from vptui.cli import report
from vptui.cli.common import ascii_only, is_terminal, plain, print_json, say, warn
from vptui.runs import Run, RunError
from vptui.runs.store import files

_STREAMED = 20
_BAR = 24


class Display:
    """One line that is redrawn in a terminal; elsewhere a line now and then, ever more seldom."""

    def __init__(self, run: Run, to_stderr: bool, events: runs.EventReader) -> None:
        self._stream = sys.stderr if to_stderr else sys.stdout
        self._redraws = is_terminal(self._stream)
        self._events = events
        self._began = self._printed = time.monotonic()
        self._line, self._phase, self._streamed = "", "starting", 0
        self.print(f"{report.title(run)} {runs.printable(report.changed(run))}".rstrip())

    def _write(self, text: str) -> None:
        # With --json the result is still wanted when nobody reads the progress any more.
        with contextlib.suppress(*([OSError] if self._stream is sys.stderr else [])):
            self._stream.write(text)
            self._stream.flush()

    def print(self, text: str) -> None:
        self.clear()
        self._write(f"{plain(text)}\n")

    def clear(self) -> None:
        if self._redraws and self._line:
            self._line = ""
            self._write("\r\x1b[K")

    def update(self, run: Run) -> None:
        for event in self._events.read():
            if event["event"] == "note":
                self.print(runs.printable(str(event.get("message"))))
            elif event["event"] == "failure":
                self._streamed += 1
                if self._streamed <= _STREAMED:
                    self.print(f"failed: {report.failure_line(event)}")
                elif self._streamed == _STREAMED + 1:
                    self.print("Further failures are only counted.")
        words, now = plain(runs.printable(report.progress_words(run))), time.monotonic()
        if self._redraws:
            full, empty = "#-" if ascii_only() else "━─"
            width = shutil.get_terminal_size().columns - 1
            bar = (full * int(min(run.progress.fraction, 1) * _BAR)).ljust(_BAR, empty)
            line = (f"{bar}  {words}" if width >= _BAR + 2 + len(words) else words)[:width]
            if line != self._line:
                self._line = line
                self._write(f"\r{line}\x1b[K")
        elif run.phase not in ("starting", "saving") and words != self._line:
            due = now - self._printed >= min(1 + (now - self._began) / 5, 600)
            if due or run.phase != self._phase:
                self._line, self._phase, self._printed = words, run.phase, now
                self._write(f"{words}\n")


def conclude(run: Run, as_json: bool, *, brief: bool = False) -> None:
    """Print a run that has stopped. Raises RunError unless it is done."""
    if as_json:
        print_json(run.to_json())
    elif brief or run.state != "done" or run.problem:
        say(report.status_line(run))
    else:
        report.print_report(run)
    if run.state == "interrupted":
        try:
            files.probe(run.path)  # A process that cannot write cannot say so.
        except RunError as error:
            raise RunError(f"{error} Then: {report.command_for(run, 'resume')}") from None
    if run.state != "done" or run.problem:
        raise RunError(report.why_unfinished(run))


def watch_run(run: Run, as_json: bool) -> None:
    """Ctrl-C ends the watching, not the run."""
    if run.live:
        display = Display(run, as_json, runs.EventReader(run.path, from_now=True))
        try:
            run = runs.wait(run, watch=display.update)
        except KeyboardInterrupt:
            display.clear()
            warn(f"The run goes on. To stop it: {report.command_for(run, 'pause')}")
            raise
        display.clear()
    conclude(run, as_json)


class _Signalled(Exception):
    pass


def see_through(
    start: Callable[[], Run], to_stderr: bool, events: runs.EventReader | None = None
) -> tuple[Run, bool]:
    """Start a run and follow it. Ctrl-C and SIGTERM pause it, also if they come while it is being started.

    Gives the run once it has stopped, and whether Ctrl-C came.
    """
    received: list[int] = []

    def note(number: int, frame: FrameType | None) -> None:
        received.append(number)

    def watch(run: Run) -> None:
        if received:
            raise _Signalled
        display.update(run)

    signal.signal(signal.SIGTERM, note)
    signal.signal(signal.SIGINT, note)
    run = start()
    display = Display(run, to_stderr, events or runs.EventReader(run.path))
    with contextlib.suppress(_Signalled):
        run = runs.wait(run, watch=watch)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if run.live:
        with contextlib.suppress(RunError):  # The state that it is left in tells the rest.
            runs.pause(run)
        run = run.reload()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    display.clear()
    if signal.SIGINT in received and run.state == "paused":
        display.print(report.status_line(run))
        display.print(f"To go on: {report.command_for(run, 'resume')}")
    return run, signal.SIGINT in received


def attend(start: Callable[[], Run], as_json: bool, events: runs.EventReader | None = None) -> None:
    run, interrupted = see_through(start, as_json, events)
    if interrupted and run.state == "paused":
        if as_json:
            print_json(run.to_json())
        raise typer.Exit(130)
    conclude(run, as_json)
