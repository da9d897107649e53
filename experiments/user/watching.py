"""What a user's code does beside returning rows: the files that it uses, and random numbers that repeat."""

import contextlib
import gc
import glob
import io
import os
import random
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from traceback import walk_stack
from typing import Any

import numpy as np
import platformdirs

from vptui.core.errors import caution
from vptui.experiments import own_code
from vptui.experiments.own_code import OwnCode, stamp

_MOST_INPUTS = 1000
_NO_INPUTS = ("/proc/", "/sys/", "/etc/", f"{platformdirs.user_cache_dir('vptui')}/")
_LISTERS = ("glob", "pathlib", "os")
_DATA_FILE = re.compile(
    r"""["']((?:[^"'{}\n]|\{[^{}\n]*\}){0,300}\.(?:parquet|pq|feather|arrow|orc|csv|h5|hdf5?|nc|sqlite3?|db))["']"""
)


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
    """Return the files that are open for writing, text files first, since they flush into a buffer."""
    found = []
    for each in gc.get_objects():
        with contextlib.suppress(Exception):
            if issubclass(type(each), io.IOBase) and each.writable() and each.fileno() > 2:
                found.append(each)
    return sorted(found, key=lambda each: not isinstance(each, io.TextIOBase))


def _named_data(text: str, folder: str) -> Iterator[str]:
    """Yield the data files that are named in quotes in a text, since compiled libraries open theirs unseen.

    A name that is no file may be the end of one, as in `folder / f"run{n}.h5"`.
    """
    for name in set(_DATA_FILE.findall(text)):
        pattern = "*".join(map(glob.escape, re.split(r"\{[^{}]*\}|%\w|\*+", os.path.expanduser(name))))
        ending = f"*{pattern.lstrip('/')}"
        tries = (
            glob.glob(each, root_dir=folder) for each in (pattern, ending, f"*/{ending}", f"*/*/{ending}")
        )
        for path in next(filter(None, tries), ()):
            yield from (path, *glob.glob(f"{glob.escape(path)}/**", root_dir=folder, recursive=True))


def _whole(path: str | bytes) -> str:
    """Return the absolute path, at once, since the user's code may change its working directory."""
    try:
        return os.path.abspath(os.fsdecode(path))
    except OSError:
        return os.fsdecode(path)


class Watch:
    """Watches which files a user's code reads, and its random generators.

    Make it before the user's file is imported.
    """

    def __init__(self, code: OwnCode) -> None:
        self._folder, self._modules, self._on = code.folder, code.modules, True
        self._source = b"\n".join(each.content for each in code.modules.values()).decode(errors="replace")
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
            is_read = not arguments[2] & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
            (self._read if is_read else self._written).add(_whole(arguments[0]))
        elif event in ("os.listdir", "os.scandir") and self._on and not isinstance(arguments[0], int):
            callers = (each.f_globals.get("__name__", "") for each, _ in walk_stack(sys._getframe(1)))
            if (
                next((name for name in callers if name.partition(".")[0] not in _LISTERS), "")
                in self._modules
            ):
                self._read.add(_whole(arguments[0] or "."))

    def imported(self, modules: Iterable[str]) -> None:
        """Note what the top level has made. The shared generators count only if it has seeded them."""
        values = [
            value for name in modules for value in getattr(sys.modules.get(name), "__dict__", {}).values()
        ]
        values += [each for each in gc.get_objects() if type(each) is np.random.Generator]
        seeded = [each for each, before in self._generators.items() if _state(each) != before]
        self._generators = {each: _state(each) for each in (*seeded, *filter(is_generator, values))}
        self._files, self._known = open_for_writing(), self._known | set(modules)

    def after_unit(self, params: Mapping[str, Any]) -> dict[str, str]:
        """Flush the user's files and warn of risks.

        Return the files newly read or changed, with their stamps.
        """
        if self._source:
            self._read.update(_named_data(f"{self._source}\n{dict(params)}", self._folder or "."))
            self._source = ""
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
        while self._read and len(self._reported) < _MOST_INPUTS:
            path = os.path.normpath(os.path.join(self._folder, self._read.pop()))
            is_ours = "__pycache__" in path or path.startswith(_NO_INPUTS)
            if path in self._written or is_ours or not own_code.is_own(path):
                continue
            if (now := stamp(path)) and now != self._reported.get(path):
                found[path] = self._reported[path] = now
        self._on = len(self._reported) < _MOST_INPUTS
        self._read.clear()
        return found
