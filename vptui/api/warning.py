"""vptui's warnings, as Python's own."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator

from vptui.core.errors import cautions


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=4)


@contextlib.contextmanager
def warned() -> Iterator[None]:
    with cautions() as said:
        yield
    warn(said)
