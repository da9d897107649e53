"""What was typed in the launch form, and what comes of it. None of this runs on the app's thread."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment
from vptui.experiments.discovery import as_it_is_now
from vptui.results.descriptions import estimate
from vptui.runs import Entry, Placement, Plan
from vptui.runs.control.extend import plan_from_form
from vptui.runs.control.reuse import Sources
from vptui.ui.dialogs.form import Faults
from vptui.ui.dialogs.placement_rows import TypedPlacement, remember


class Checked(NamedTuple):
    faults: Faults
    plan: Plan | None = None
    """What would be launched, or None if there are faults. With nothing varied, it plans a single run."""
    placement: Placement = Placement()
    estimate: str = ""
    understood: Mapping[str, str] = {}
    """The formulas that the user set, in the paper's notation."""
    unused: Mapping[str, str] = {}
    """The parameters that would have no effect, and why."""
    warnings: Sequence[str] = ()


class Request(NamedTuple):
    experiment: Experiment
    given: Mapping[str, str]
    """The parameters that the user set, as text, as on the command line."""
    preset: str | None = None
    each: str = ""
    name: str = ""
    placement: TypedPlacement = TypedPlacement()
    zipped: bool = False
    note: str = ""
    sources: Sources | None = None
    """The runs that the new run extends."""
    trust: bool = False
    """Whether the rows of the extended runs are reused unchecked."""

    def check(self) -> Checked:
        placement, misplaced = self.placement.read()
        faults = {}
        for name, text in self.given.items():
            try:
                self.experiment.parameter(name).read(text)
            except InputError as error:
                faults[name] = error
        try:
            runs.check_name(self.name)
        except InputError as error:
            faults["--name"] = error
        if faults or misplaced:
            return Checked({**faults, **misplaced})
        try:
            plan = self._plan()
        except InputError as error:
            if self.each and error.parameter not in self.given:
                return Checked({"--each": InputError(getattr(error, "reason", str(error)))})
            return Checked({error.parameter or "": error})
        workers = placement.workers or (None if placement.slurm is None else 1)
        taken = [self.sources.take(params) for params in plan.params] if self.sources else []
        reused, left = (
            sum(len(each.units) for each in taken),
            1 - sum(each.fraction for each in taken) / len(plan.params),
        )
        cost = estimate(self.experiment, plan.params, workers, reused, left)
        reasons = max(taken, key=lambda each: len(each.units)).reasons if taken else []
        understood = self.experiment.understood(plan.params[0])
        typed = {name: text for name, text in understood.items() if name in self.given}
        unused = {} if plan.varied else self.experiment.unused(plan.params[0])
        return Checked({}, plan, placement, cost, typed, unused, [*plan.warnings, *reasons])

    def _plan(self) -> Plan:
        each = split_each(self.each) if self.each else None
        if self.sources:
            typed = runs.Settings(self.given, self.preset, each or {}, self.zipped)
            return plan_from_form(self.sources.runs, self.experiment, typed, trust=self.trust)
        return runs.make_plan(self.experiment, self.given, each, self.preset, zipped=self.zipped)

    def launch(self, store: Path) -> Entry | Faults:
        experiment = as_it_is_now(self.experiment)
        checked = self._replace(experiment=experiment).check()
        if checked.plan is None:
            return checked.faults
        launched = runs.launch(
            store, experiment, checked.plan, checked.placement, name=self.name, note=self.note
        )
        remember(checked.placement)
        return launched


def split_each(text: str) -> dict[str, str]:
    """Split text such as `c=0:1:5 line=S1, S2` into names and values.

    A value may hold spaces, or be in quotes.
    """
    before, *parts = re.split(r"(?:^|[\s,;]+)(?:--each\s+)?([^\W\d][\w-]*)\s*=", text)
    if before.strip() or not parts:
        raise InputError("each: name a parameter and its values, as in c=0:1:5")
    each = {}
    for name, values in zip(parts[::2], parts[1::2], strict=True):
        if name in each:
            raise InputError(f"each: {name} is given twice")
        each[name] = values.strip().strip("\"'")
    return each
