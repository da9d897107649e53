"""Reading users' files and packages, each in a process of its own.

So a file that prints, exits, crashes, hangs or imports numba does none of that to the app, and it is read
with just the imports that a worker will have.
"""

import contextlib
import functools
import json
import os
import subprocess
import sys
import threading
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
    lifeline, our_end = os.pipe()
    try:
        ended = subprocess.run(
            command,
            stdin=lifeline,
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
    finally:
        os.close(lifeline)
        os.close(our_end)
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
    try:
        return [] if path.is_dir() else _read_unless_known(path, path.read_bytes() if path.is_file() else b"")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


@functools.cache
def _read_entry_point(value: str) -> Read:
    module, _, attribute = value.partition("[")[0].partition(":")
    return _probe(value, "entry", module.strip(), attribute.strip(), seconds=LISTING_SECONDS)


def read_all(files: list[Path]) -> list[tuple[str, str, Read | InputError]]:
    """The name, the place and the outcome of each file, and of each installed entry point."""
    sources = {(path.name, str(path)): functools.partial(_read_listed, path) for path in files}
    with contextlib.suppress(OSError, ValueError, TypeError):  # Some other package's metadata is damaged.
        for entry in metadata.entry_points(group=ENTRY_POINTS):
            sources[entry.name, entry.value] = functools.partial(_read_entry_point, entry.value)
    outcomes: dict[tuple[str, str], Read | InputError] = {}
    turn = threading.Semaphore(_AT_ONCE)

    def attempt(key: tuple[str, str]) -> None:
        with turn:
            try:
                outcomes[key] = sources[key]()
            except Exception as error:
                outcomes[key] = error if isinstance(error, InputError) else InputError(f"{key[1]}: {error}")

    # Not an executor, whose threads would keep an app from quitting while a file hangs.
    threads = [threading.Thread(target=attempt, args=[key], daemon=True) for key in sources]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return [(*key, outcomes[key]) for key in sources]
