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
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.core.errors import InputError
from vptui.experiments.own_code import OwnCode, is_own
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import as_declared_by
from vptui.experiments.user.experiment import UserExperiment

if TYPE_CHECKING:
    from vptui.experiments.user.reach import Mark, Place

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
    places: "tuple[Place, ...]" = ()
    """The globals to mark after the import."""
    values: bytes = b""
    """The values to set after the import."""
    argv: tuple[str, ...] = ()
    search_path: tuple[str, ...] = ()


class Answer(NamedTuple):
    found: list[tuple[Declaration, OwnCode]]
    marks: "dict[Place, Mark]"
    failed: "dict[Place, str]"
    """The values that could not be set, each with the reason."""

    def experiments(self, *warnings: str) -> Read:
        return [
            UserExperiment(replace(each, warnings=(*each.warnings, *warnings)), code.launched_here())
            for each, code in self.found
        ]


def _probe(question: Question, seconds: float | None = None) -> Answer:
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
    answer: Answer | str = pickle.loads(said)
    if isinstance(answer, str):
        raise InputError(answer)
    return answer


def read_file(file: str, package: str = "", origin: Any = None) -> Read:
    """Return a file's experiments, which may be none. Raises InputError, with the file and the line.

    `origin` is one of the file's functions as this program has it, or the code that a run keeps of the file.
    The experiments then keep the values that were set there, and a run's folder of launch.
    """
    path = os.path.abspath(file)
    if not os.path.isfile(path):
        raise InputError(f"{file} is not a file" if os.path.exists(path) else f"there is no file {file}")
    question = Question(path, package=package)
    if callable(origin):
        return _with_programs_values(question, origin)
    found = (
        _with_kept_values(question, origin) if origin and origin.values else _probe(question).experiments()
    )
    for each in found if origin and os.path.isdir(origin.folder) else ():
        each.code = each.code and replace(each.code, folder=origin.folder)
    return found


def _with_programs_values(question: Question, function: Any) -> Read:
    """Compare the function's globals with a fresh import, and try those that differ on another."""
    from vptui.experiments.user.carrying import Cargo

    cargo, argv = Cargo(function), tuple(sys.argv) if function.__module__ == "__main__" else ()
    question = question._replace(argv=argv, search_path=tuple(filter(is_own, map(os.path.abspath, sys.path))))
    answer = plain = _probe(question._replace(places=tuple(cargo.reach.values)))
    cargo.compare(plain.marks)
    while (values := cargo.pack()) and (answer := _probe(question._replace(values=values))).failed:
        cargo.leave(answer.failed)
    found = (answer if values else plain).experiments(*cargo.warnings())
    if cargo.reach.root not in cargo.changed:
        return found
    return [UserExperiment(as_declared_by(function, each.declaration), each.code) for each in found]


def _with_kept_values(question: Question, kept: OwnCode) -> Read:
    """Read a file that was edited after a program launched it, with the values that the program had set."""
    from vptui.experiments.user.carrying import listing, places_in

    question, names = (
        question._replace(argv=kept.argv, search_path=kept.search_path),
        listing(places_in(kept.values)),
    )
    if (answer := _probe(question._replace(values=kept.values))).failed:
        return _probe(question).experiments(
            f"Your program's values of {names} do not fit the edited files, so the run does not keep them."
        )
    return answer.experiments(
        f"The run keeps your program's values of {names}, whatever the edited files set them to."
    )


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
        _listed[question] = content, _probe(question, LISTING_SECONDS).experiments()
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
