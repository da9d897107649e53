"""Reading users' files and packages, each in a process of its own.

So a file that prints, exits, crashes, hangs or imports numba does none of that to the app, and it is read
with just the imports that a worker will have.
"""

import concurrent.futures
import contextlib
import functools
import json
import os
import subprocess
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from vptui.core.errors import InputError
from vptui.experiments.user.declaration import read_declaration
from vptui.experiments.user.experiment import UserExperiment

ENTRY_POINTS = "vptui.experiments"
LISTING_SECONDS = 20.0
"""How long a list of experiments waits for one file."""

_AT_ONCE = 4

Read = list[UserExperiment]


def _probe(where: str, *words: str, seconds: float | None) -> Read:
    command = [sys.executable, "-P", "-m", "vptui.experiments.user.probe", *words]
    try:
        ended = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"} | dict(os.environ),
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{where}: it was still loading after {seconds:g} s. Move the work into the function, or "
            'under `if __name__ == "__main__":`'
        ) from None
    except OSError as error:
        raise InputError(f"{where}: no process could be started to read it: {error.strerror}") from None
    try:
        answer = json.loads(ended.stdout)
    except ValueError:
        code = ended.returncode
        how = f"exit code {code}" if code >= 0 else f"signal {-code}"
        raise InputError(f"{where}: loading it ended the process, with {how}") from None
    if "fault" in answer:
        raise InputError(answer["fault"])
    return [UserExperiment(read_declaration(each), bytes.fromhex(text)) for each, text in answer["found"]]


def read_file(file: str, package: str = "", seconds: float | None = None) -> Read:
    """Its experiments, which may be none. Raises InputError, with the file and the line."""
    path = os.path.abspath(file)
    if not os.path.isfile(path):
        raise InputError(f"{file} is not a file" if os.path.exists(path) else f"there is no file {file}")
    return _probe(path, "file", path, package, seconds=seconds)


@functools.lru_cache(maxsize=256)
def _read_unless_known(path: Path, content: bytes) -> Read:
    return read_file(str(path), seconds=LISTING_SECONDS)


def _read_listed(path: Path) -> Read:
    """A file that never mentions vptui is a module for the others to import, and is left alone."""
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    return _read_unless_known(path, content) if b"vptui" in content.replace(b"\0", b"") else []


@functools.cache
def _read_entry_point(value: str) -> Read:
    module, _, attribute = value.partition("[")[0].partition(":")
    return _probe(value, "entry", module.strip(), attribute.strip(), seconds=LISTING_SECONDS)


def _attempt(read: Callable[[], Read]) -> Read | InputError:
    try:
        return read()
    except InputError as error:
        return error


def read_all(files: list[Path]) -> list[tuple[str, str, Read | InputError]]:
    """The name, the place and the outcome of each file, and of each installed entry point."""
    sources = {(path.name, str(path)): functools.partial(_read_listed, path) for path in files}
    with contextlib.suppress(OSError, ValueError, TypeError):  # Some other package's metadata is damaged.
        for entry in metadata.entry_points(group=ENTRY_POINTS):
            sources[entry.name, entry.value] = functools.partial(_read_entry_point, entry.value)
    with concurrent.futures.ThreadPoolExecutor(_AT_ONCE) as threads:
        outcomes = threads.map(_attempt, sources.values())
        return [(name, place, outcome) for (name, place), outcome in zip(sources, outcomes, strict=True)]
