"""Importing matplotlib, which on the way reads settings that were meant for other programs.

A notebook passes MPLBACKEND on to its commands, naming a backend that vptui's environment may lack.
"""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def _environment(**settings: str | None) -> Iterator[None]:
    def apply(values: dict[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in settings}
    apply(settings)
    try:
        yield
    finally:
        apply(before)


def import_without_settings() -> None:
    """Import matplotlib in a process of vptui's own. No matplotlibrc is read, so none can do harm."""
    if "matplotlib" in sys.modules:
        return
    with contextlib.ExitStack() as stack:
        stack.enter_context(_environment(MPLBACKEND=None, MATPLOTLIBRC=os.devnull))
        if os.path.exists("matplotlibrc"):  # It comes before the variable, and nothing turns that off.
            stack.enter_context(contextlib.chdir(os.path.dirname(__file__)))
        importlib.import_module("matplotlib")


def import_with_settings() -> None:
    """Import matplotlib in the user's process, and leave it set up as their own import would."""
    if "matplotlib" in sys.modules:
        return
    with _environment(MPLBACKEND=None):
        matplotlib = importlib.import_module("matplotlib")
    if backend := os.environ.get("MPLBACKEND"):
        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
