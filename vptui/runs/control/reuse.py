"""The units that a new run can take from the runs that it extends.

A unit is taken only if the unit itself and the parameters that do more than choose the units are the same.
Unless the user trusts it, so must be the code and the files that it was seen to read. A user's units are then
only offered, and the new run's process checks them: see `process.recheck`.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from vptui.experiments.contract import Experiment, Params, Unit
from vptui.experiments.own_code import stamp
from vptui.experiments.table import Columns, Row, Table
from vptui.runs.code import fingerprint
from vptui.runs.store import blocks, journal
from vptui.runs.store.experiment import experiment_of
from vptui.runs.store.files import RunError
from vptui.runs.store.record import COLUMN_TYPES, Record
from vptui.runs.store.run import Run
from vptui.runs.store.stage_digest import stage_digest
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

    def as_blocks(self, experiment: Experiment) -> list[bytes]:
        """Pack the units under their new numbers, with any columns that were added since their release."""
        numbers: dict[blocks.Block, tuple[Run, dict[int, int]]] = {}
        for number, each in self.units.items():
            numbers.setdefault(each.block, (each.source, {}))[1][each.number] = number

        def added(run: Run) -> Row:
            known = experiment.added_columns.items()
            found = {
                experiment.key(run.params, name): experiment.columns[name](value) for name, value in known
            }
            return {name: value for name, value in found.items() if name not in run.columns}

        return [block.part(own, _columns_of(run), added(run)) for block, (run, own) in numbers.items()]


def _columns_of(run: Run) -> Columns:
    return {name: COLUMN_TYPES[kind] for name, kind in run.columns.items()}


class Sources:
    def __init__(self, experiment: Experiment, runs: Sequence[Run], *, trust: bool = False) -> None:
        self._experiment, self.runs, self._trust = experiment, runs, trust
        self._code = fingerprint.fingerprint(fingerprint.code_of(experiment))
        self._by_decisive: dict[str, list[Run]] = {}
        for run in runs:
            self._by_decisive.setdefault(self._decisive(run.params), []).append(run)
        self._read = functools.cache(self._read_units)
        self._columns: dict[blocks.Block, Table] = {}

    def _decisive(self, params: Params) -> str:
        return repr(sorted(self._experiment.decisive(params).items()))

    def _changes(self, run: Run) -> list[str]:
        """Say what is known to have changed since a run computed its rows."""
        began = fingerprint.starts(run.provenance) or ([run.provenance["extends"]] if run.reused else [])
        found = []
        if any(each.get("code") != fingerprint.digest(self._code) for each in began):
            versions = began[0].get("versions") or {}
            known = next((each["sources"] for each in reversed(began) if "sources" in each), self._code)
            which = fingerprint.differences(known, self._code) or "it was resumed with other code"
            is_older = (version := versions.get("vptui", VERSION)) != VERSION
            found.append(f"it was computed by other code ({f'vptui {version}' if is_older else which})")
        inputs = run.provenance.get("inputs", {}).items()
        found += [
            f"it read {path}, which has changed since" for path, before in inputs if stamp(path) != before
        ][:3]
        return found + (["its rows differed when it was resumed"] if run.provenance.get("mixed") else [])

    def _ended_units(self, run: Run, content: journal.Content) -> Iterator[tuple[Unit, _Ended]]:
        """Yield the units that have rows. Raises RunError if today's code would number them otherwise."""
        experiment, first = self._experiment, 0
        if experiment_of(run).spans != experiment.spans:
            raise RunError("its function had another `over`")
        ended: dict[int, _Ended] = {}
        for block in reversed(content.blocks):  # Of a unit that is there twice, the first counts.
            crashed = block.crashed()
            ended |= {number: _Ended(run, block, number, number in crashed) for number in block.units}
        for stage in range(experiment.stages(run.params)):
            earlier = blocks.assemble(_columns_of(run), content.blocks if stage else [], first)
            units = experiment.units(run.params, stage, earlier)
            if stage in content.stages and content.stages[stage] != stage_digest(run.params, first, units):
                raise RunError("this version of vptui divides its work differently")
            yield from ((unit, ended[number]) for number, unit in enumerate(units, first) if number in ended)
            if not all(number in ended for number in range(first, first + len(units))):
                break
            first += len(units)

    def _read_units(self, decisive: str) -> tuple[dict[str, list[_Ended]], list[str]]:
        """Return the sources' ended units by the text of each, and the objections to runs left out."""
        found: dict[str, list[_Ended]] = {}
        objections = []
        for run in self._by_decisive[decisive]:
            try:
                if not self._trust and (changes := self._changes(run)):
                    raise RunError(f"{changes[0]}. If that does not matter, extend with --trust")
                content = journal.read_journal(run.path)
                units = list(self._ended_units(run, content))
            except RunError as error:
                objections.append(f"Nothing is taken from {run.id}: {error}.")
                continue
            if len(content.ended()) < run.progress.done and not run.live:
                objections.append(f"The journal of {run.id} has lost rows, and they are computed again.")
            for unit, ended in units:
                found.setdefault(repr(unit), []).append(ended)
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
            earlier = blocks.assemble(
                columns, [blocks.Block(memoryview(each)) for each in taken.as_blocks(experiment)]
            )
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
            if ended.block not in self._columns:
                self._columns[ended.block] = ended.block.columns(_columns_of(ended.source))
            return {name: column[place] for name, column in self._columns[ended.block].items()}

        limit, before = self._experiment.limit, ended.source.params
        if ended.crashed or not limit or before[limit] == params[limit]:
            return not ended.crashed
        return self._experiment.is_within_limit(first_row(), before[limit], params[limit])

    def give(self, record: Record, folder: Path) -> None:
        """Write what a new run takes into its folder, so that it needs its sources no more."""
        taken = self.take(record.params)
        sources = list({each.source.id: each.source for each in taken.units.values()}.values())
        record.provenance["extends"] = extends = {
            "runs": [each.id for each in sources] or [self.runs[0].group or self.runs[0].id],
            "code": fingerprint.digest(self._code),
            "why": list(taken.reasons),
            "trusted": self._trust,
            "checked": 0,
        }
        # In a group, runs for new values are expected to take nothing.
        if record.group is None or self._decisive(record.params) in self._by_decisive:
            record.warnings += taken.reasons
        if not taken.units:
            return
        self._inherit(record, extends, sources)
        if self._experiment.code and not self._trust:
            (folder / blocks.UNCHECKED).mkdir()
            journal.write_journal(folder / blocks.UNCHECKED, taken.as_blocks(self._experiment))
            return
        journal.write_journal(folder, taken.as_blocks(self._experiment))
        record.reused = len(taken.units)
        record.failures = sum(each.block.failures.get(each.number, 0) for each in taken.units.values())
        record.progress = replace(record.progress, done=record.reused, fraction=min(taken.fraction, 1.0))

    def _inherit(self, record: Record, extends: dict[str, Any], sources: list[Run]) -> None:
        """Record what must be known of the rows that are taken: what they read, and what was overlooked."""
        overlooked = []
        for source in sources:
            theirs = source.provenance.get("extends", {})
            overlooked += theirs.get("overlooked", [])
            if self._trust and (changes := self._changes(source)):
                overlooked.append(f"Rows of {source.id} are taken on trust, though {', and '.join(changes)}.")
            if self._experiment.code:
                said = (*record.warnings, *theirs.get("why", ()), *overlooked)
                record.warnings += [text for text in source.warnings if text not in said]
                if inputs := source.provenance.get("inputs"):
                    record.provenance["inputs"] = record.provenance.get("inputs", {}) | inputs
        starts = (each for source in sources for each in fingerprint.starts(source.provenance))
        if states := [each["variables"] for each in starts if "variables" in each]:
            extends["variables"] = {
                name: value if all(other.get(name) == value for other in states) else "changed"
                for state in states
                for name, value in state.items()
            }
        if overlooked:
            extends["overlooked"] = overlooked
            record.warnings += overlooked
        if self._trust:
            extends["why"].append("They are taken on trust, and none is checked.")
