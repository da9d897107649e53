"""One line at the bottom of a terminal, which is redrawn in place."""

import contextlib
import os
import shutil
from typing import TextIO


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a stream is a terminal that takes escape codes."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


class StatusLine:
    def __init__(self, stream: TextIO, *, needed: bool = False) -> None:
        """Write to `stream`.

        Its errors are ignored unless it is `needed`: the work matters more than this line.
        """
        self._stream, self._needed, self._shown = stream, needed, ""
        self.redraws = is_terminal(stream)

    @property
    def width(self) -> int:
        return shutil.get_terminal_size().columns - 1

    def _write(self, text: str) -> None:
        with contextlib.suppress(*() if self._needed else (OSError, UnicodeError)):
            self._stream.write(text)
            self._stream.flush()

    def show(self, line: str) -> None:
        """Draw the status line again. An empty line takes it away."""
        if self.redraws and line != self._shown:
            self._shown = line
            self._write(f"\r{line[: self.width]}\x1b[K")

    def print(self, text: str) -> None:
        """Print a line that stays, above the status line."""
        self.show("")
        self._write(f"{text}\n")
