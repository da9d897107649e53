"""Launching from Python, and waiting with a progress bar."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui import runs
from vptui.api.progress import progress_display
from vptui.api.warning import warn
from vptui.runs import RunError

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


def take_options(experiment: "Experiment", values: dict[str, Any], *others: object) -> dict[str, Any]:
    """Take `note`, `zip` and `on_end` out of the values, unless the experiment has such a parameter.

    A formula, in the values or in the `others`, may also have a coefficient named on_end.
    """
    own = {each.name for each in experiment.parameters}
    given = (pair for each in (values, *others) if isinstance(each, Mapping) for pair in each.items())
    if any(str(key).lower() in ("force", "frequency") and "on_end" in str(text) for key, text in given):
        own.add("on_end")
    return {key: values.pop(key) for key in ("note", "zip", "on_end") if key in values and key not in own}


def start(
    store: Path, experiment: "Experiment", plan: runs.Plan, placement: runs.Placement, **labels: str
) -> runs.Entry:
    """Launch a run or a group, and unless it is detached, follow it to its end."""
    warn(plan.warnings)
    if placement.slurm is None and (warning := runs.logout_warning()):
        warn([warning])
    entry = runs.launch(store, experiment, plan, placement, **labels)
    if not placement.attached:
        return entry
    try:
        with progress_display() as show:
            entry = runs.wait(entry, watch=show)
    except KeyboardInterrupt as interrupt:
        if runs.pause(entry).resumable:
            command = shlex.join(["vptui", "resume", entry.id, "--store", str(store)])
            interrupt.add_note(f"The {entry.kind} is paused: {command}")
        raise
    warn(text for text in entry.warnings if text not in plan.warnings)
    if entry.state != "done":
        raise RunError(
            f"the {entry.kind} {entry.id} did not finish: {entry.error or f'it was {entry.state}'}"
        )
    return entry
