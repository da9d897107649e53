"""Finding experiments: in `catalog/`, in the user's folder, in installed packages, or in a given file.

One that cannot be loaded is a `Fault`, and never hides the others.
"""

import contextlib
import functools
import importlib
import inspect
import os
import pkgutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from vptui.core.errors import InputError
from vptui.experiments.contract import ADDED_LATER, Experiment
from vptui.experiments.parameters import Parameter
from vptui.experiments.spelling import find_name
from vptui.experiments.user import execution

if TYPE_CHECKING:
    from vptui.experiments.user.experiment import UserExperiment

_CATALOG = "vptui.experiments.catalog"
_REQUIRED = {"name": str, "about": str, "figure": str, "position": int, "parameters": tuple}


class Fault(NamedTuple):
    name: str
    """The name of the file, or of the entry point."""
    path: str
    message: str
    """What is wrong, starting with the file and, where there is one, the line."""


class Found(NamedTuple):
    experiments: dict[str, Experiment]
    faults: list[Fault]


def _checked(experiment: object) -> Experiment:
    if not isinstance(experiment, Experiment):
        raise InputError("it must set EXPERIMENT to an instance of Experiment")
    for attribute, kind in _REQUIRED.items():
        if not isinstance(getattr(experiment, attribute, None), kind):
            raise InputError(f"the experiment's `{attribute}` must be set, and be of type {kind.__name__}")
    if not all(isinstance(each, Parameter) for each in experiment.parameters):
        raise InputError("each of the experiment's `parameters` must be a Parameter")
    columns = getattr(experiment, "columns", {})
    if columns.get("status") is not str or columns.get("message") is not str:
        raise InputError("the experiment's `columns` must hold `status` and `message`, as str")
    if not set(columns.values()) <= {float, int, bool, str}:
        raise InputError("each of the experiment's `columns` must be float, int, bool or str")
    return experiment


def _from_catalog(module: str) -> Experiment:
    return _checked(getattr(importlib.import_module(f"{_CATALOG}.{module}"), "EXPERIMENT", None))


@functools.cache
def _catalog() -> Found:
    """Load every built-in experiment, including those that lists leave out."""
    loaded, faults = [], []
    for module in pkgutil.iter_modules(importlib.import_module(_CATALOG).__path__):
        path = os.path.join(getattr(module.module_finder, "path", ""), f"{module.name}.py")
        try:
            loaded.append((_from_catalog(module.name), path))
        except (Exception, SystemExit) as error:
            faults.append(Fault(os.path.basename(path), path, execution.explain(error, path)))
    # Of two with one name, the one whose file is called after it keeps it.
    loaded.sort(key=lambda each: Path(each[1]).stem != each[0].name.replace("-", "_"))
    experiments: dict[str, Experiment] = {}
    for experiment, path in loaded:
        if taken := _namesake(experiment.name, experiments):
            faults.append(Fault(os.path.basename(path), path, f"{path}: {_taken_by(taken)}"))
        else:
            experiments[experiment.name] = experiment
    return Found(dict(sorted(experiments.items(), key=lambda each: each[1].position)), faults)


@functools.cache
def all_experiments() -> dict[str, Experiment]:
    """Return the listed built-in experiments, in the order of lists. This runs no code of the user's."""
    return {name: each for name, each in _catalog().experiments.items() if getattr(each, "listed", True)}


def _alone(name: str) -> Experiment | None:
    """Import a built-in experiment from the file of its name, without importing all the others."""
    if not _catalog.cache_info().currsize and (module := name.replace("-", "_")).isidentifier():
        with contextlib.suppress(Exception, SystemExit):  # The whole catalog then says what is wrong.
            if (experiment := _from_catalog(module)).name == name:
                return experiment
    return None


def built_in(name: str) -> Experiment | None:
    """Return the built-in experiment of exactly this name, listed or not."""
    return _alone(name) or all_experiments().get(name) or _catalog().experiments.get(name)


def find_experiment(name: str) -> Experiment:
    """Find a built-in experiment by its name as typed. Raises InputError, with the nearest right name."""
    return built_in(name) or all_experiments()[find_name(name, all_experiments(), "an experiment")]


def _namesake(name: str, experiments: dict[str, Experiment]) -> Experiment | None:
    try:
        return experiments[find_name(name, experiments, "")]
    except InputError:
        return None


def _taken_by(holder: Experiment) -> str:
    from vptui.experiments.user.experiment import UserExperiment

    if isinstance(holder, UserExperiment):
        return f"the name {holder.name} is taken by {holder.declaration.place}"
    return f"the name {holder.name} is taken by vptui's own {Path(inspect.getfile(type(holder))).name}"


def _name_fault(experiment: "UserExperiment", others: dict[str, Experiment]) -> str:
    taken = _namesake(experiment.name, _catalog().experiments | others)
    if taken and (taken.code or taken.name not in ADDED_LATER):
        return f"{experiment.declaration.place}: {_taken_by(taken)}; give the function another"
    return ""


def check_name_is_free(name: str) -> None:
    """Raise InputError if a built-in experiment has this name."""
    if taken := _namesake(name, _catalog().experiments):
        raise InputError(f"{_taken_by(taken)}; choose another")


def user_folder() -> Path:
    """Return the user's folder of experiments, which need not exist.

    It is $VPTUI_EXPERIMENTS, or else vptui/experiments in the user's config directory.
    """
    if chosen := os.environ.get("VPTUI_EXPERIMENTS"):
        return Path(os.path.abspath(os.path.expanduser(chosen)))
    import platformdirs

    return Path(platformdirs.user_config_dir("vptui"), "experiments")


def _user_files(faults: list[Fault]) -> Iterator[Path]:
    folder = user_folder()
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        if os.environ.get("VPTUI_EXPERIMENTS") or not isinstance(error, FileNotFoundError):
            faults.append(Fault(folder.name, str(folder), f"{folder} cannot be read: {error.strerror}"))
        return
    yield from (folder / name for name in names if name.endswith(".py") and name[0] not in "._")


def discover() -> Found:
    """Find every experiment that can be run by name.

    This takes a moment, since users' files are run in other processes.
    """
    from vptui.experiments.user import reading

    experiments, faults = dict(all_experiments()), list(_catalog().faults)
    for name, path, found in reading.read_all(list(_user_files(faults))):
        if isinstance(found, InputError):
            faults.append(Fault(name, path, str(found)))
            continue
        for experiment in found:
            if problem := _name_fault(experiment, experiments):
                faults.append(Fault(name, path, problem))
            else:
                experiments[experiment.name] = experiment
    return Found(experiments, faults)


def choose_experiment(target: "str | os.PathLike[str] | Callable[..., Any]") -> Experiment:
    """Find the experiment to run: by name, as `FILE.py` or `FILE.py:NAME`, or as its function.

    Raises InputError.
    """
    execution.refuse_nested_run()
    if callable(target):
        return _from_function(target)
    word = os.fspath(target) if isinstance(target, os.PathLike) else str(target)
    file, _, name = word.rpartition(":")
    if file.lower().endswith(".py") and not word.lower().endswith(".py"):
        return from_file(file, name)
    if isinstance(target, os.PathLike) or word.lower().endswith(".py") or os.sep in word:
        return from_file(word)
    if word in ADDED_LATER and (own := _own_namesake(word)):
        return own
    if (experiment := _alone(word)) and experiment.listed:
        return experiment
    return _namesake(word, all_experiments()) or _by_name(word)


def _own_namesake(name: str) -> Experiment | None:
    from vptui.experiments.user import reading

    read = (found for *_, found in reading.read_all(list(_user_files([]))) if isinstance(found, list))
    return next((each for found in read for each in found if each.name == name), None)


def _by_name(word: str) -> Experiment:
    experiments, faults = discover()
    if chosen := _namesake(word, experiments):
        return chosen
    for fault in faults:
        if Path(fault.name).stem.replace("_", "-") == word.replace("_", "-"):
            raise InputError(fault.message)
    try:
        return experiments[find_name(word, experiments, "an experiment")]
    except InputError as error:
        notes = [f"This cannot be loaded: {fault.message}" for fault in faults]
        if os.path.isfile(f"{word}.py"):
            notes.insert(0, f"For the file here, write {word}.py.")
        raise InputError("\n".join([str(error), *notes])) from None


def _from_function(function: Callable[..., Any]) -> Experiment:
    from vptui.experiments.user.decorator import declaration_of

    if isinstance(function, functools.partial):
        raise InputError("a run would lose a partial's values; give the function itself, and the values")
    if (declaration := declaration_of(function)) is None:
        raise InputError(f"{function!r:.80} is not an experiment; put @vptui.experiment above it")
    if not os.path.isfile(declaration.path) or "ipykernel" in declaration.path:
        raise InputError(
            f"{declaration.name} is not in a file, and a run keeps a copy of one. Save it as FILE.py "
            "(in a notebook: %%writefile FILE.py), and run that"
        )
    package = getattr(sys.modules.get(function.__module__), "__package__", None)
    return from_file(declaration.path, declaration.name, package or "", function)


def as_it_is_now(experiment: Experiment) -> Experiment:
    """Read a user's experiment again if its files were edited while a form was open. Raises InputError."""
    declaration = cast("UserExperiment", experiment).declaration if experiment.code else None
    if not (experiment.code and declaration and any(map(os.path.exists, experiment.code.edited()))):
        return experiment
    return from_file(declaration.path, declaration.name, declaration.package, experiment.code)


def from_file(file: str, name: str = "", package: str = "", origin: object = None) -> Experiment:
    """Read an experiment from a user's file.

    `name` is needed if the file has several. `package` is the package that the file is a module of.
    """
    from vptui.experiments.user import reading

    found = {each.name: each for each in reading.read_file(os.path.expanduser(file), package, origin)}
    if not found:
        raise InputError(f"{file} has no experiment; put @vptui.experiment above a function in it")
    if not name and len(found) > 1:
        choices = ", ".join(f"{file}:{each}" for each in found)
        raise InputError(f"{file} has several experiments; choose one of {choices}")
    chosen = found[find_name(name or next(iter(found)), found, f"an experiment in {file}")]
    if problem := _name_fault(chosen, {}):
        raise InputError(problem)
    return chosen
