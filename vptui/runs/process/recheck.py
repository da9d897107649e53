"""Computing some of a user's units again, to learn whether their stored rows still hold.

Nothing can list all that a user's function depends on. So an extension checks the rows that it is offered
before it takes them, and a resume checks those that it has.
"""

import math
import shutil
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from vptui.experiments.contract import Experiment
from vptui.runs.code.fingerprint import starts
from vptui.runs.process.provenance import Start, changed_variables
from vptui.runs.store import blocks, journal
from vptui.runs.store.record import Record
from vptui.runs.workers.messages import Reply
from vptui.text import counted

_SECONDS, _SHARE = 2.0, 1 / 20
"""A check may take so many seconds, or this share of the time that the units took, whichever is more."""
_GOLDEN = (math.sqrt(5) - 1) / 2


def _difference(old: blocks.Cells, new: blocks.Cells) -> str:
    """Describe the first cell in which two results of a unit differ. Empty if they are the same."""
    if (status := new["status"][-1:].tolist()) != ["ok"] and status and status[0] not in old["status"]:
        return f"status = {status[0]} ({new['message'][-1]})"
    if len(old["status"]) != len(new["status"]):
        return f"{counted(len(new['status']), 'row')}, not {len(old['status']):,}"
    for name in old | new:
        if name not in old or name not in new:
            return f"{'a new' if name in new else 'no'} column {name}"
        if old[name].dtype == new[name].dtype != object and old[name].tobytes() == new[name].tobytes():
            continue
        for before, now in zip(map(repr, old[name].tolist()), map(repr, new[name].tolist()), strict=True):
            if before != now:
                return f"{name} = {now:.60}, not {before:.60}"
    return ""


class Recheck:
    """A sample of stored units, and how they compare when they are computed again."""

    def __init__(self, stored: Sequence[blocks.Block], guess: float = 0.0, spent: float = 0.0) -> None:
        """Choose the sample.

        `guess` is the time of a unit whose block does not tell it. `spent` is the part of the units' time
        that earlier checks have had their share of. With -inf, the sample is all the units.
        """
        self._blocks = {number: block for block in reversed(stored) for number in block.units}
        crashed = {number for block in stored for number in block.crashed()}
        known = {number: seconds for block in stored for number, seconds in block.seconds().items()}
        guess = guess or statistics.fmean(known.values() or [_SECONDS])
        self.costs = {n: known.get(n, guess) for n in sorted(self._blocks.keys() - crashed, reverse=True)}
        self.seconds = sum(self.costs.values())
        self._budget = left = max(_SECONDS, _SHARE * (self.seconds - spent))
        self.numbers: list[int] = []
        """The sample, in an order whose every beginning is spread over all the units."""
        for _, number in sorted((place * _GOLDEN % 1, number) for place, number in enumerate(self.costs)):
            if self.costs[number] <= left:
                self.numbers.append(number)
                left -= self.costs[number]
        self.checked, self.replies = 0, list[Reply]()
        self.differing: tuple[int, str] | None = None
        """The first unit that differs, and what it gives."""
        self._deadline = math.inf

    def begin(self) -> None:
        """Start the clock, unless it runs: a machine may be slower than the one that timed the units."""
        self._deadline = min(self._deadline, time.monotonic() + self._budget)

    @property
    def is_over(self) -> bool:
        return bool(self.differing or (self.checked and time.monotonic() > self._deadline))

    def compare(self, reply: Reply) -> None:
        if not reply.block:
            return
        self.replies.append(reply)
        self.checked += len(reply.ended)
        block = blocks.Block(memoryview(reply.block))
        for number in reply.ended:
            if not self.differing and (
                found := _difference(self._blocks[number].cells(number), block.cells(number))
            ):
                self.differing = number, found

    def finding(self, experiment: Experiment, record: Record) -> str:
        """Say how many units were computed again, and what came of it."""
        count = f"Checked {self.checked:,} of {counted(len(self.costs), 'unit')} by computing again"
        if not self.differing:
            return f"{count}: the rows agree."
        unit = experiment.units(record.params, 0, {})[self.differing[0]]
        label = experiment.label(experiment.identify(record.params, unit))
        return f"{count}: {label} gives {self.differing[1]}."


def _check_offered(
    folder: Path, experiment: Experiment, record: Record, start: Start, repeat: Callable[[Recheck], None]
) -> list[bytes]:
    """Check the rows that a new extension was offered, and record the finding. Return the blocks to keep.

    All units are checked if an environment variable that the code names has changed.
    """
    extends, offered = record.provenance["extends"], journal.read_journal(folder / blocks.UNCHECKED)
    variables = changed_variables(extends, start)
    check = Recheck(offered.blocks, spent=-math.inf if variables else 0.0)
    check.numbers = check.numbers or sorted(check.costs, key=check.costs.__getitem__)[:1]
    repeat(check)
    finding = check.finding(experiment, record)
    finding = f"{', '.join(variables)} has changed. {finding}" if variables else finding
    finding += " So none is reused. If that does not matter, extend with --trust." if check.differing else ""
    extends |= {"checked": check.checked, "why": [*extends["why"], finding]}
    record.reused = 0 if check.differing else len(offered.ended())
    if check.differing:
        overlooked = extends.pop("overlooked", ())
        record.warnings[:] = [*(text for text in record.warnings if text not in overlooked), finding]
        return [reply.block for reply in check.replies if not reply.failures]
    return [block.part({number: number for number in block.units}, {}, {}) for block in offered.blocks]


def _check_own(
    folder: Path, experiment: Experiment, record: Record, start: Start, repeat: Callable[[Recheck], None]
) -> str:
    """Check the rows that a resumed run has, and warn if they differ. Return a note for its events."""
    guess = record.seconds * max(record.workers, 1) / max(record.progress.done, 1)
    # Each unit's time counts for one resume, or a run that is requeued often would do nothing but check.
    spent = max((each.get("unit_seconds", 0.0) for each in record.provenance["resumes"]), default=0.0)
    check = Recheck(journal.read_journal(folder).blocks, guess, spent)
    start["unit_seconds"] = round(check.seconds, 2)
    if not check.numbers:
        if check.costs and (changed := changed_variables(starts(record.provenance)[-2], start)):
            record.warnings.append(
                f"{', '.join(changed)} has changed, so the earlier and later rows may not belong together."
            )
        return "The earlier units are not checked, since each takes too long." if check.costs else ""
    repeat(check)
    start["checked"], finding = check.checked, check.finding(experiment, record)
    if not check.differing:
        return finding
    record.provenance["mixed"] = True
    record.warnings.append(
        f"{finding} The run goes on, so its earlier and later rows may not belong together. "
        "To compute them all again, extend it."
    )
    return ""


def check_rows(
    folder: Path,
    experiment: Experiment,
    record: Record,
    start: Start,
    repeat: Callable[[Recheck], None],
    save: Callable[[], None],
    note: Callable[[str], None],
) -> None:
    """Check the rows that a user's run starts with. `repeat` computes a sample; `save` writes the record."""
    if (folder / blocks.UNCHECKED).exists():
        kept = _check_offered(folder, experiment, record, start, repeat)
        journal.write_journal(folder, kept)
        save()
        shutil.rmtree(folder / blocks.UNCHECKED)
    elif start is not record.provenance and (
        finding := _check_own(folder, experiment, record, start, repeat)
    ):
        note(finding)
