"""The progress of `vptui.run`: a bar in a notebook or a terminal, and nothing in a pipe."""

import contextlib
import html
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from vptui.plot.glyphs import needs_ascii, to_ascii
from vptui.results import wording
from vptui.runs import Entry

_BAR = 24
_SECONDS_BETWEEN_MESSAGES = 0.25


def _words(entry: Entry) -> str:
    return f"{wording.title(entry)}: {wording.progress_words(entry)}"


class _NotebookBar:
    """One output that is replaced in place. It needs no widgets, so every front end shows it."""

    def __init__(self) -> None:
        self._display = sys.modules["IPython.display"].display
        self._handle: Any = None
        self._sent, self._words = -_SECONDS_BETWEEN_MESSAGES, ""

    def update(self, entry: Entry) -> None:
        words, now = _words(entry), time.monotonic()
        if words == self._words or now < self._sent + _SECONDS_BETWEEN_MESSAGES:
            return
        self._sent, self._words = now, words
        bar = f'<progress value="{entry.fraction:.3f}" max="1"></progress>'
        bundle = {"text/plain": words, "text/html": f"{bar} <code>{html.escape(words)}</code>"}
        if self._handle is None:
            self._handle = self._display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)


class _TerminalBar:
    """On standard error, so that a script's own output can be piped."""

    def __init__(self) -> None:
        self._line, self._ascii_only = "", needs_ascii()

    def update(self, entry: Entry) -> None:
        line = bar_line(entry, shutil.get_terminal_size().columns - 1, ascii_only=self._ascii_only)
        if line != self._line:
            self._write(line)

    def close(self) -> None:
        if self._line:
            self._write("")

    def _write(self, line: str) -> None:
        self._line = line
        with contextlib.suppress(OSError, UnicodeError):  # The run matters more than its bar.
            sys.stderr.write(f"\r{line}\x1b[K")
            sys.stderr.flush()


def bar_line(entry: Entry, width: int, *, ascii_only: bool) -> str:
    """The bar gives way to the words where there is no room for both."""
    words = wording.progress_words(entry)
    words, (full, empty) = (to_ascii(words), "#-") if ascii_only else (words, "━─")
    bar = (full * int(min(entry.fraction, 1) * _BAR)).ljust(_BAR, empty)
    return (f"{bar}  {words}" if width >= _BAR + 2 + len(words) else words)[:width]


def _in_kernel() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def progress_display() -> Iterator[Callable[[Entry], None]]:
    """Gives a function to call with each reading of a run or a group. The bar is gone afterwards."""
    bar: _NotebookBar | _TerminalBar
    if _in_kernel():
        bar = _NotebookBar()
    elif sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        bar = _TerminalBar()
    else:
        yield lambda entry: None
        return
    try:
        yield bar.update
    finally:
        bar.close()
