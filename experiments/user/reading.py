"""Reading users' files and packages, each in a process of its own.

So a file that prints, exits, crashes, hangs or imports numba does none of that to the app, and it is read
with just the imports that a worker will have.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from vptui.core.errors import InputError
from vptui.experiments.own_code import is_own
from vptui.experiments.user.experiment import UserExperiment

ENTRY_POINTS = "vptui.experiments"
LISTING_SECONDS = 20.0
"""How long a list of experiments waits for one file."""

_AT_ONCE = 4

Read = list[UserExperiment]


class Question(NamedTuple):
    """What the probe is asked. The last four fields come from a program that has imported the file."""

    place: str
    """A file, or the value of an entry point."""
    is_entry_point: bool = False
    package: str = ""
    called: str = ""
    offer: bytes = b""
    argv: tuple[str, ...] = ()
    search_path: tuple[str, ...] = ()


def _probe(question: Question, seconds: float | None) -> Read:
    where = question.place
    try:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "vptui.experiments.user.probe"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"} | dict(os.environ),
        ) as process:
            assert process.stdin is not None
            lifeline = os.dup(process.stdin.fileno())
            try:
                said = process.communicate(pickle.dumps(question), seconds)[0]
            finally:
                os.close(lifeline)
                process.kill()
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{where}: it was still loading after {seconds:g} s. Move the work into the function, or "
            'under `if __name__ == "__main__":`'
        ) from None
    except OSError as error:
        raise InputError(f"{where}: no process could be started to read it: {error.strerror}") from None
    if not said:
        how = (
            f"exit code {process.returncode}" if process.returncode >= 0 else f"signal {-process.returncode}"
        )
        raise InputError(f"{where}: loading it ended the process, with {how}")
    if isinstance(answer := pickle.loads(said), str):
        raise InputError(answer)
    return [UserExperiment(declaration, code.launched_here()) for declaration, code in answer]


def read_file(file: str, package: str = "", function: Any = None) -> Read:
    """Return a file's experiments, which may be none. Raises InputError, with the file and the line.

    With one of its functions, they keep the globals that this program has given it.
    """
    path = os.path.abspath(file)
    if not os.path.isfile(path):
        raise InputError(f"{file} is not a file" if os.path.exists(path) else f"there is no file {file}")
    question = Question(path, package=package)
    if function is not None:
        from vptui.experiments.user.carrying import offer

        argv = tuple(sys.argv) if function.__module__ == "__main__" else ()
        folders = tuple(filter(is_own, map(os.path.abspath, sys.path)))
        question = Question(path, False, package, function.__module__, offer(function), argv, folders)
    return _probe(question, None)


_listed: dict[Question, tuple[bytes, Read]] = {}


def _read_listed(question: Question) -> Read:
    """Read a listed file or entry point, unless it was read before and none of its files has changed."""
    try:
        if os.path.isdir(question.place):
            return []
        content = Path(question.place).read_bytes() if os.path.isfile(question.place) else b""
    except OSError as error:
        raise InputError(f"{question.place} cannot be read: {error.strerror}") from None
    if not question.is_entry_point and not os.path.isfile(question.place):
        return read_file(question.place)
    known, found = _listed.get(question, (None, []))
    if known != content or any(each.code.edited() for each in found if each.code):
        _listed[question] = content, _probe(question, LISTING_SECONDS)
    return [each.launched_here() for each in _listed[question][1]]


def read_all(files: list[Path]) -> list[tuple[str, str, Read | InputError]]:
    """The name, the place and the outcome of each file, and of each installed entry point."""
    sources = {(path.name, str(path)): Question(str(path)) for path in files}
    with contextlib.suppress(OSError, ValueError, TypeError):  # Some other package's metadata is damaged.
        for entry in metadata.entry_points(group=ENTRY_POINTS):
            sources[entry.name, entry.value] = Question(entry.value, is_entry_point=True)
    outcomes: dict[tuple[str, str], Read | InputError] = {}
    turn = threading.Semaphore(_AT_ONCE)

    def attempt(key: tuple[str, str]) -> None:
        with turn:
            try:
                outcomes[key] = _read_listed(sources[key])
            except Exception as error:
                outcomes[key] = error if isinstance(error, InputError) else InputError(f"{key[1]}: {error}")

    # Not an executor, whose threads would keep an app from quitting while a file hangs.
    threads = [threading.Thread(target=attempt, args=[key], daemon=True) for key in sources]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return [(*key, outcomes[key]) for key in sources]
