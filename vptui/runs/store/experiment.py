"""A stored run's experiment: to look at the run, to go on with it, or to launch it again."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from vptui.core.errors import InputError
from vptui.runs.store import files, imported, kept_code
from vptui.runs.store.files import RunError

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.experiments.own_code import OwnCode


ABSENT = "–"


class Stored(Protocol):
    """The parts of a stored run that are needed to find its experiment and read its rows."""

    @property
    def id(self) -> str: ...

    @property
    def path(self) -> Path: ...

    @property
    def experiment(self) -> str: ...

    @property
    def state(self) -> str: ...

    @property
    def params(self) -> Mapping[str, Any]: ...

    @property
    def changed(self) -> Mapping[str, str]: ...

    @property
    def columns(self) -> Mapping[str, str]: ...

    @property
    def provenance(self) -> Mapping[str, Any]: ...

    @property
    def command(self) -> str: ...

    @property
    def problem(self) -> str: ...


def _users_experiment(run: Stored, code: "OwnCode | None") -> "Experiment":
    from vptui.experiments.user.experiment import UserExperiment

    declaration = kept_code.declaration_in(run.path)
    if (
        declaration.name != run.experiment
        or {each.name for each in declaration.arguments} - run.params.keys()
    ):
        raise RunError(f"the run's copy of {declaration.name} does not fit its name and parameters")
    return UserExperiment(declaration, code)


def experiment_of(run: Stored) -> "Experiment":
    """Return the experiment that gives a run's summary, charts and labels. Raises RunError if there is none.

    It executes no code of a user's: for such a run it is a stand-in, made of stored data.
    """
    from vptui.experiments.discovery import built_in

    if kept_code.is_users(run.path):
        return _users_experiment(run, None)
    if (experiment := built_in(run.experiment)) is None:
        raise RunError(f"this version of vptui has no experiment {run.experiment}")
    try:
        columns = [(name, kind.__name__) for name, kind in experiment.columns_for(dict(run.params)).items()]
        declared = {parameter.name for parameter in experiment.parameters_for(run.params)}
        missing = declared - experiment.completed(run.params).keys()
        added = {experiment.key(run.params, name) for name in experiment.added_columns}
    except (InputError, TypeError, AttributeError):  # Its formulas were edited.
        columns, missing, added = [], set(), set()
    columns = [each for each in columns if each[0] in run.columns or each[0] not in added]
    if columns != list(run.columns.items()) or missing:
        raise RunError(f"{experiment.name} has other parameters or columns than when the run began")
    return experiment


def params_of(run: Stored) -> Mapping[str, Any]:
    """A run's parameters, with the values that it had in effect for any that its experiment gained later."""
    try:
        return run.params if kept_code.is_users(run.path) else experiment_of(run).completed(run.params)
    except RunError:
        return run.params


def written(run: Stored, name: str) -> str:
    """A parameter as one would type it, also if this version has no such experiment or parameter."""
    if (value := (run.params if name in run.params else params_of(run)).get(name)) is None:
        return ABSENT
    if name in run.changed:
        return run.changed[name]
    with contextlib.suppress(RunError, LookupError, TypeError, ValueError, ArithmeticError):
        return experiment_of(run).parameter(name).write(value)
    return str(value)


def experiment_to_run(run: Stored) -> "Experiment":
    """Return the experiment that a run's workers compute with. Raises RunError, which says how to go on."""
    if code := kept_code.trusted_code(run.path):
        return _users_experiment(run, code)
    try:
        return experiment_of(run)
    except RunError as error:
        advice = "resume it with the version of vptui in its provenance, or start it afresh"
        raise RunError(f"{error}; {advice}") from None


def unknown_code(run: Stored) -> list[str]:
    """The files that `experiment_to_repeat` would execute, though they are not what the run keeps.

    A run may have been copied from anyone, and may name any file. So the user is asked about these first.
    """
    return kept_code.edited(run.path) if kept_code.is_users(run.path) and _file_of(run) else []


def refuse_unknown_code(run: Stored) -> None:
    """Raise RunError unless an edited file plainly is an experiment.

    This is for where nobody can be asked.
    """
    if unknown_code(run) and (path := _file_of(run)) and not kept_code.is_experiment(path, run.experiment):
        raise RunError(f"the run names {path}, which is not the code that it keeps, and is no experiment")


def _file_of(run: Stored) -> str | None:
    """Return the user's own file behind a run. An imported run has none: its user trusted only its copy."""
    declaration = kept_code.declaration_in(run.path)
    is_elsewhere = declaration.package or "imported" in run.provenance
    return None if is_elsewhere or not _is_own_file(declaration.path, run.path) else declaration.path


def experiment_to_repeat(run: Stored) -> "Experiment":
    """The run's experiment as it is today, for a new run. Raises RunError or InputError.

    Unless a user's files were edited, that is the code which the run keeps. Otherwise the file is executed,
    but only one of this user's, and none from inside the store. Either way it works in the run's folder of
    launch.
    """
    from vptui.experiments import discovery

    if not kept_code.is_users(run.path):
        if (experiment := discovery.built_in(run.experiment)) is None:
            raise RunError(run.problem or f"this version of vptui has no experiment {run.experiment}")
        if not experiment.listed:
            raise RunError(
                f"a run of {experiment.name} cannot be extended; verify the run that it checks again"
            )
        return experiment
    imported.refuse_untrusted(run.path)
    declaration, kept = kept_code.declaration_in(run.path), None
    with contextlib.suppress(RunError):
        kept = kept_code.trusted_code(run.path)
    if kept and (("imported" in run.provenance) or (kept.folder and not kept_code.edited(run.path))):
        again = kept.launched_here()
        return _users_experiment(
            run, replace(again, folder=kept.folder) if os.path.isdir(kept.folder) else again
        )
    if file := _file_of(run):
        return discovery.from_file(file, declaration.name, origin=kept)
    if experiment := discovery.discover().experiments.get(declaration.name):
        return experiment
    raise RunError(
        f"{declaration.path} is gone, or is not a file of yours outside the store. The run keeps a copy: "
        f"read it, and launch it with `vptui run {run.path / files.SOURCE}`"
    )


def _is_own_file(path: str, run_folder: Path) -> bool:
    try:
        file = Path(path).resolve()
        stored = any(file.is_relative_to(each.resolve()) for each in (run_folder, run_folder.parent))
        return os.path.isabs(path) and not stored and file.is_file() and file.stat().st_uid == os.getuid()
    except (OSError, ValueError):
        return False
