"""What a user's code does beside returning rows: the files that it uses, and random numbers that repeat."""

import contextlib
import gc
import io
import os
import random
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from vptui.core.errors import caution
from vptui.experiments import own_code
from vptui.experiments.own_code import stamp

_MOST_INPUTS = 1000
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/", "/run/")


def is_generator(value: object) -> bool:
    kinds = (np.random.Generator, np.random.RandomState, random.Random)
    return issubclass(type(value), kinds) and not isinstance(value, random.SystemRandom)


def _state(generator: Any) -> str:
    if isinstance(generator, random.Random):
        return str(hash(generator.getstate()))
    state = (
        generator.get_state(legacy=False)
        if hasattr(generator, "get_state")
        else generator.bit_generator.state
    )
    return repr({**state, "state": {key: np.asarray(each).tolist() for key, each in state["state"].items()}})


def open_for_writing() -> list[Any]:
    """The outermost first, since text goes through a buffer."""
    found = []
    for each in gc.get_objects():
        with contextlib.suppress(Exception):
            if issubclass(type(each), io.IOBase) and each.writable() and each.fileno() > 2:
                found.append(each)
    return sorted(found, key=lambda each: not isinstance(each, io.TextIOBase))


class Watch:
    """Made before the user's file is imported."""

    def __init__(self, folder: str) -> None:
        self._folder, self._on = folder, True
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._reported: dict[str, str] = {}
        self._known = set(sys.modules)
        self._files: list[Any] = []
        shared = np.random.mtrand._rand, vars(random)["_inst"]
        self._generators = {each: _state(each) for each in shared}
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self._on and not isinstance(arguments[0], int):
            is_read = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            (self._read if is_read else self._written).add(os.fsdecode(arguments[0]))

    def imported(self, modules: Iterable[str]) -> None:
        """Note what the top level has made. The shared generators count only if it has seeded them."""
        values = [
            value for name in modules for value in getattr(sys.modules.get(name), "__dict__", {}).values()
        ]
        values += [each for each in gc.get_objects() if type(each) is np.random.Generator]
        seeded = [each for each, before in self._generators.items() if _state(each) != before]
        self._generators = {each: _state(each) for each in (*seeded, *filter(is_generator, values))}
        self._files, self._known = open_for_writing(), self._known | set(modules)

    def after_unit(self) -> dict[str, str]:
        """Flush, and warn. Gives the files that were read, with their stamps, if those are new."""
        for file in (sys.stdout, *self._files):
            with contextlib.suppress(OSError, ValueError):
                file.flush()
        if any(_state(each) != before for each, before in self._generators.items()):
            self._generators = {}
            caution(
                "The function draws from a random generator that is made or seeded at the top of its file. "
                "Each worker and each resume starts that again, so units can get the same samples. Give the "
                "function a parameter `rng: numpy.random.Generator` instead: vptui seeds one for each "
                "unit."
            )
        if len(sys.modules) != len(self._known):
            for path in own_code.loaded(sys.modules.keys() - self._known).values():
                caution(f"The run does not keep {path}, which no import statement names. Do not edit it.")
                self._read.add(path)
            self._known = set(sys.modules)
        return self._inputs() if self._read else {}

    def _inputs(self) -> dict[str, str]:
        self._on, found = False, {}
        here = os.getcwd() if os.path.isdir(self._folder) else self._folder
        written = {os.path.normpath(os.path.join(here, name)) for name in self._written if self._read}
        while self._read and len(self._reported) < _MOST_INPUTS:
            path = os.path.normpath(os.path.join(here, self._read.pop()))
            is_hidden = "/." in path.removeprefix(self._folder) or "__pycache__" in path
            if path in written or is_hidden or path.startswith(_SYSTEM) or not own_code.is_own(path):
                continue
            if (now := stamp(path)) and now != self._reported.get(path):
                found[path] = self._reported[path] = now
        self._on = len(self._reported) < _MOST_INPUTS
        self._read.clear()
        return found
