"""The progress of `vptui.run`: a bar in a notebook or a terminal, and nothing in a pipe."""

import contextlib
import html
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from vptui.api.status_line import StatusLine
from vptui.plot.glyphs import needs_ascii, to_ascii
from vptui.results import wording
from vptui.runs import Entry

_BAR = 24
_SECONDS_BETWEEN_MESSAGES = 0.25


def _words(entry: Entry) -> str:
    return f"{wording.title(entry)}: {wording.progress_words(entry)}"


class _NotebookBar:
    """A progress bar in one notebook output that is replaced in place. It needs no widgets."""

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


def bar_line(entry: Entry, width: int, *, ascii_only: bool) -> str:
    """Draw the progress as a bar with words. The bar is halved or left out where both do not fit."""
    words = wording.progress_words(entry)
    words, (full, empty) = (to_ascii(words), "#-") if ascii_only else (words, "━─")
    length = next((each for each in (_BAR, _BAR // 2) if each + 2 + len(words) <= width), 0)
    bar = (full * int(min(entry.fraction, 1) * length)).ljust(length, empty)
    return f"{bar}  {words}".lstrip()[:width]


def _in_kernel() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def progress_display() -> Iterator[Callable[[Entry], None]]:
    """Yield a function that shows each reading of a run or a group. The bar is gone afterwards."""
    if _in_kernel():
        with contextlib.closing(_NotebookBar()) as bar:
            yield bar.update
        return
    line, ascii_only = StatusLine(sys.stderr), needs_ascii()  # A script's own output can still be piped.
    try:
        yield lambda entry: line.show(bar_line(entry, line.width, ascii_only=ascii_only))
    finally:
        line.show("")
