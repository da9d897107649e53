"""The units that a new run can take from the runs that it extends.

Its rows must be those of a fresh run, so a unit is taken only if all that decides it is the same: the code,
the files that it read, the unit itself, and the parameters that do more than choose the units.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vptui.experiments.contract import CRASHES, Experiment, Params
from vptui.experiments.own_code import stamp
from vptui.experiments.table import Row
from vptui.runs.code import fingerprint
from vptui.runs.store import blocks, journal
from vptui.runs.store.files import RunError
from vptui.runs.store.record import Record
from vptui.runs.store.run import Run
from vptui.text import counted
from vptui.version import VERSION


class _Ended(NamedTuple):
    source: Run
    block: blocks.Block
    number: int
    crashed: bool


@dataclass
class Taken:
    """The units that one new run takes from its sources."""

    units: dict[int, _Ended] = field(default_factory=dict)
    fraction: float = 0.0
    """These units' share of the new run's work."""
    reasons: list[str] = field(default_factory=list)
    """Why the new run computes units that its source has."""

    def as_blocks(self) -> list[bytes]:
        numbers: dict[blocks.Block, dict[int, int]] = {}
        for number, each in self.units.items():
            numbers.setdefault(each.block, {})[each.number] = number
        return [block.part(own) for block, own in numbers.items()]


def _is_crash(status: Any) -> bool:
    return status in CRASHES if type(status) is str else bool(np.isin(status, CRASHES).any())


class Sources:
    def __init__(self, experiment: Experiment, runs: Sequence[Run], *, trust: bool = False) -> None:
        self._experiment, self.runs, self._trust = experiment, runs, trust
        self._code = fingerprint.fingerprint(fingerprint.code_of(experiment))
        self._by_decisive: dict[str, list[Run]] = {}
        for run in runs:
            self._by_decisive.setdefault(self._decisive(run.params), []).append(run)
        self._read = functools.cache(self._read_units)
        self._columns = functools.cache(lambda block: block.columns({}))

    def _decisive(self, params: Params) -> str:
        return repr(sorted(self._experiment.decisive(params).items()))

    def _objection(self, run: Run) -> str:
        """Say why none of a run's units can be taken, or return empty text if they can."""
        began = fingerprint.starts(run.provenance) or ([run.provenance["extends"]] if run.reused else [])
        if any(each.get("code") != fingerprint.digest(self._code) for each in began):
            versions = began[0].get("versions") or {}
            known = next((each["sources"] for each in reversed(began) if "sources" in each), self._code)
            which = fingerprint.differences(known, self._code) or "it was resumed with other code"
            is_older = (version := versions.get("vptui", VERSION)) != VERSION
            return f"it was computed by other code ({f'vptui {version}' if is_older else which})"
        for path, before in run.provenance.get("inputs", {}).items():
            if stamp(path) != before:
                return f"it read {path}, which has changed since"
        return ""

    def _read_units(self, decisive: str) -> tuple[dict[str, list[_Ended]], list[str]]:
        """Return the sources' ended units by the text of each, and the objections to runs left out."""
        experiment, objections = self._experiment, []
        found: dict[str, list[_Ended]] = {}
        for run in self._by_decisive[decisive]:
            try:
                if objection := self._objection(run):
                    raise RunError(objection)
                content = journal.read_journal(run.path)
            except RunError as error:
                objections.append(f"Nothing is taken from {run.id}: {error}.")
                continue
            columns = experiment.columns_for(run.params)
            ended: dict[int, _Ended] = {}
            for block in reversed(content.blocks):  # Of a unit that is there twice, the first counts.
                crashed = (
                    {
                        number
                        for number, each in zip(block.units, block.statuses(), strict=True)
                        if _is_crash(each)
                    }
                    if block.failures
                    else set()
                )
                ended |= {number: _Ended(run, block, number, number in crashed) for number in block.units}
            if len(ended) < run.progress.done and not run.live:
                objections.append(f"The journal of {run.id} has lost rows, and they are computed again.")
            first = 0
            for stage in range(experiment.stages(run.params)):
                units = experiment.units(
                    run.params, stage, blocks.assemble(columns, content.blocks if stage else [], first)
                )
                for number, unit in enumerate(units, first):
                    if number in ended:
                        found.setdefault(repr(unit), []).append(ended[number])
                if not all(number in ended for number in range(first, first + len(units))):
                    break
                first += len(units)
        return found, objections

    def take(self, params: Params) -> Taken:
        """Find the units that a run with these parameters can take.

        A stage's units are known only once the stages before it are whole.
        """
        experiment, taken = self._experiment, Taken()
        if (decisive := self._decisive(params)) not in self._by_decisive:
            theirs = experiment.decisive((source := self.runs[0]).params)
            others = fingerprint.differences(theirs, experiment.decisive(params))
            return Taken(
                reasons=[
                    f"Nothing is taken from {source.group or source.id}: its rows are for other "
                    f"values of {others}."
                ]
            )
        found, objections = self._read(decisive)
        first, again, columns = 0, 0, experiment.columns_for(params)
        for stage in range(experiment.stages(params)):
            earlier = blocks.assemble(columns, [blocks.Block(memoryview(each)) for each in taken.as_blocks()])
            units, weights = experiment.units(params, stage, earlier), [0.0, 0.0]
            for number, unit in enumerate(units, first):
                offered = found.get(repr(unit), ())
                if usable := next((each for each in offered if self._holds(each, params)), None):
                    taken.units[number] = usable
                again += bool(offered and not usable)
                weights[bool(usable)] += experiment.weight(params, unit)
            taken.fraction += weights[True] / (sum(weights) or 1) * len(units) / experiment.total(params)
            if len(taken.units) < (first := first + len(units)):
                break
        retried = (
            f"{counted(again, 'unit')} had crashed, or met a limit that has changed, and will be tried again."
        )
        return replace(taken, reasons=[*objections[:3], *([retried] if again else [])])

    def _holds(self, ended: _Ended, params: Params) -> bool:
        def first_row() -> Row:
            place = ended.block.units.index(ended.number)
            return {name: column[place] for name, column in self._columns(ended.block).items()}

        limit, before = self._experiment.limit, ended.source.params
        if ended.crashed or not limit or before[limit] == params[limit]:
            return not ended.crashed
        return self._experiment.is_within_limit(first_row(), before[limit], params[limit])

    def give(self, record: Record, folder: Path) -> None:
        """Write what a new run takes into its folder, so that it needs its sources no more."""
        taken = self.take(record.params)
        sources = {each.source.id: each.source for each in taken.units.values()}
        named = list(sources) or [self.runs[0].group or self.runs[0].id]
        record.provenance["extends"] = {
            "runs": named,
            "code": fingerprint.digest(self._code),
            "why": taken.reasons,
        }
        # In a group, runs for new values are expected to take nothing.
        if record.group is None or self._decisive(record.params) in self._by_decisive:
            record.warnings += taken.reasons
        if not taken.units:
            return
        journal.write_journal(folder, taken.as_blocks())
        record.reused = len(taken.units)
        record.failures = sum(each.block.failures.get(each.number, 0) for each in taken.units.values())
        record.progress = replace(record.progress, done=record.reused, fraction=min(taken.fraction, 1.0))
        for source in sources.values() if self._experiment.code else ():
            said = (*record.warnings, *source.provenance.get("extends", {}).get("why", ()))
            record.warnings += [text for text in source.warnings if text not in said]
            if inputs := source.provenance.get("inputs"):
                record.provenance["inputs"] = record.provenance.get("inputs", {}) | inputs
