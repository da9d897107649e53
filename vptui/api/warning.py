"""vptui's warnings, as Python's own."""

import contextlib
import itertools
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator

from vptui.core.errors import cautions


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        # It is put down to the first caller outside vptui.
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
        names = (frame.f_globals.get("__name__", "") for frame in frames)
        ours = itertools.takewhile(lambda name: name.startswith(("vptui.", "contextlib", "functools")), names)
        warnings.warn(text, stacklevel=len(list(ours)) + 1)


@contextlib.contextmanager
def warned() -> Iterator[None]:
    with cautions() as said:
        yield
    warn(said)
