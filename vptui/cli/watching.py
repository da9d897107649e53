"""Following a live run or group to its end."""

import contextlib
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType

import typer

from vptui import runs
from vptui.api.progress import bar_line
from vptui.api.status_line import StatusLine
from vptui.cli import report
from vptui.cli.common import ascii_only, given, plain, print_json, say, warn, warn_once
from vptui.results import wording
from vptui.runs import Entry, RunError
from vptui.runs.host.signals import pause_signals
from vptui.runs.store import files
from vptui.text import printable

_STREAMED = 20


class Display:
    """A run's progress: one line redrawn in a terminal; elsewhere a line now and then, ever more seldom."""

    def __init__(self, run: Entry, to_stderr: bool, events: runs.EventReader) -> None:
        self._status = StatusLine(sys.stderr if to_stderr else sys.stdout, needed=not to_stderr)
        self._events = events
        self._began = self._printed = time.monotonic()
        self._line, self._phase, self._streamed = "", "starting", 0
        self._dangers: dict[str, str] = {}
        self.print(f"{wording.title(run)} {printable(wording.changes(run, 40))}".rstrip())

    def print(self, text: str) -> None:
        self._status.print(plain(text))

    def clear(self) -> None:
        self._status.show("")

    def update(self, run: Entry) -> None:
        for text in run.health.warnings if run.health else ():
            self._dangers.setdefault(text.partition(":")[0], text)  # One that comes and goes is said once.
        if not given.warned.issuperset(warnings := [*run.warnings, *self._dangers.values()]):
            self.clear()
            warn_once(warnings)
        for event in self._events.read():
            if event["event"] == "note":
                self.print(printable(str(event.get("message"))))
            elif event["event"] == "failure":
                self._streamed += 1
                if self._streamed <= _STREAMED:
                    self.print(
                        f"{'broken' if event.get('broken') else 'failed'}: {wording.failure_line(event)}"
                    )
                elif self._streamed == _STREAMED + 1:
                    self.print("Further such rows are only counted.")
        words, now = plain(printable(wording.progress_words(run))), time.monotonic()
        phase = "stalled" if run.stalled else run.phase or run.state
        if self._status.redraws:
            self._status.show(bar_line(run, self._status.width, ascii_only=ascii_only()))
        elif phase not in ("starting", "saving") and words != self._line:
            due = now - self._printed >= min(1 + (now - self._began) / 5, 600)
            if due or phase != self._phase:
                self._line, self._phase, self._printed = words, phase, now
                self.print(words)


Watch = Callable[[Entry], None]


def conclude(entry: Entry, as_json: bool, *, brief: bool = False) -> None:
    """Print a run or group that has stopped. Raises RunError unless it is done."""
    finished = entry.state == "done" and not entry.problem
    warn_once(entry.warnings)
    if as_json:
        print_json(entry.to_json())
    elif brief or not finished:
        say(wording.status_line(entry))
    else:
        report.print_report(entry)
    if entry.state == "interrupted" and entry.path.exists():
        try:
            files.probe(entry.path)  # A process that cannot write cannot say so.
        except RunError as error:
            raise RunError(f"{error} Then: {report.command_for(entry, 'resume')}") from None
    if not finished:
        raise RunError(report.why_unfinished(entry))


def watch_run(entry: Entry, as_json: bool) -> None:
    """Follow a run to its end, and report on it. Ctrl-C ends the watching, not the run."""
    if entry.live:
        display = Display(entry, as_json, runs.EventReader(entry.path, from_now=True))
        try:
            entry = runs.wait(entry, watch=display.update)
        except KeyboardInterrupt:
            display.clear()
            warn(f"The run goes on. To stop it: {report.command_for(entry, 'pause')}")
            raise
        display.clear()
    conclude(entry, as_json)


class _Signalled(Exception):
    pass


class _Foreground:
    """A display of a run's progress that lasts until a signal that pauses runs has come."""

    def __init__(self, to_stderr: bool, events: runs.EventReader | None) -> None:
        self._to_stderr, self._events = to_stderr, events
        self.display: Display | None = None
        self.received: list[int] = []
        self._before = {number: signal.signal(number, self._note) for number in pause_signals()}

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.received.append(number)

    def display_of(self, entry: Entry) -> Display:
        if self.display is None:
            events = self._events or runs.EventReader(entry.path, from_now=bool(entry.failures))
            self.display = Display(entry, self._to_stderr, events)
        return self.display

    def watch(self, entry: Entry) -> None:
        if self.received:
            raise _Signalled
        self.display_of(entry).update(entry)

    def end(self) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)
        if self.display:
            self.display.clear()


def follow_to_end(
    start: Callable[[Watch], Entry], to_stderr: bool, events: runs.EventReader | None = None
) -> tuple[Entry, bool]:
    """Start a run and follow it. Ctrl-C and batch systems' warnings pause it, also while it is being started.

    `start` may show what it is waiting for, which no signal pauses. Gives the run once it has stopped,
    and whether Ctrl-C came.
    """
    foreground = _Foreground(to_stderr, events)
    try:
        try:
            entry = start(foreground.watch)
        except _Signalled:
            if signal.SIGINT in foreground.received:
                raise KeyboardInterrupt from None
            raise RunError("stopped while another process had the run, which goes on") from None
        display = foreground.display_of(entry)
        with contextlib.suppress(_Signalled):
            entry = runs.wait(entry, watch=foreground.watch)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if entry.live:
            with contextlib.suppress(RunError):  # The state that it is left in tells the rest.
                runs.pause(entry)
            entry = runs.wait(entry, timeout=0)
    finally:
        foreground.end()
    interrupted = signal.SIGINT in foreground.received
    if interrupted and entry.state == "paused":
        display.print(wording.status_line(entry))
        display.print(f"To go on: {report.command_for(entry, 'resume')}")
    return entry, interrupted


def run_in_foreground(
    start: Callable[[Watch], Entry], as_json: bool, events: runs.EventReader | None
) -> None:
    entry, interrupted = follow_to_end(start, as_json, events)
    if interrupted and entry.state == "paused":
        if as_json:
            print_json(entry.to_json())
        raise typer.Exit(130)
    conclude(entry, as_json)
