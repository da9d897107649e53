"""The scorecard of a store: the paper's claims, scored against the runs of its reproduction.

Whoever looks scores the studies whose runs are done. That takes seconds, so the scores are kept in a file.
"""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from vptui import runs
from vptui.experiments.paper.scoring import SHORT as SHORT
from vptui.experiments.paper.scoring import VERDICTS, Evidence, score
from vptui.results import wording
from vptui.runs import Run, RunError
from vptui.runs.code import fingerprint
from vptui.runs.control.reproduce import Reproduction, current_code, read_reproduction, supervisor_of
from vptui.runs.store import files
from vptui.runs.store.supervision import REPRODUCTION
from vptui.text import counted, percent, sentence

_FILE = f"{REPRODUCTION}/scorecard.json"
_START_SECONDS = 0.4


class Scored(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str
    reason: str
    experiment: str
    runs: list[str]
    """The ids of the scored experiment's runs, in the order of its needs."""


@dataclass
class _Kept:
    code: str = ""
    studies: list[str] = field(default_factory=list)
    """The names of all the studies, in the order of the scorecard."""
    full: dict[str, list[Scored]] = field(default_factory=dict)
    quick: dict[str, list[Scored]] = field(default_factory=dict)
    scored_for: dict[str, str] = field(default_factory=dict)
    """The id of the reproduction that each study's scores belong to."""

    def __post_init__(self) -> None:
        if any(each.verdict not in VERDICTS for own in (self.quick | self.full).values() for each in own):
            raise ValueError("an unknown verdict")


_unwritten: dict[Path, _Kept] = {}
"""The scores of stores that this user may only read."""


def _kept(store: Path, plan: Reproduction) -> _Kept:
    """Read the stored scores, without those that this reproduction replaces.

    A damaged file is scored again.
    """
    kept = _unwritten.get(store) or files.read_typed(store / _FILE, _Kept) or _Kept()
    if plan.code and plan.code != kept.code:
        return _Kept(plan.code)
    scores = kept.quick if plan.request.quick else kept.full
    for name in plan.studies:
        if kept.scored_for.get(f"{plan.request.quick} {name}") != plan.id:
            scores.pop(name, None)
    return kept


def _due(plan: Reproduction, kept: _Kept, found: Mapping[str, Run]) -> list[str]:
    scores = kept.quick if plan.request.quick else kept.full
    done = {run.id for run in found.values() if run.state == "done" and not run.problem}
    due = [name for name, needed in plan.studies.items() if name not in scores and done >= {*needed.values()}]
    return due if due and plan.code == current_code() else []


def score_what_is_done(store: Path, stored: Sequence[Run], most: int | None = None) -> None:
    """Score the studies whose runs are done: all of them, or at most `most`. Raises RunError."""
    from vptui.experiments.discovery import find_experiment
    from vptui.experiments.paper.studies import STUDIES

    plan, by_id = read_reproduction(store), {run.id: run for run in stored}
    for name in _due(plan, _kept(store, plan), by_id)[:most]:
        found = {label: by_id[run] for label, run in plan.studies[name].items()}
        for run in found.values():
            if not fingerprint.is_current(run.provenance, find_experiment(run.experiment)):
                raise RunError(
                    f"vptui has changed since the reproduction began, so the run {run.id} is not scored"
                )
        evidence = {label: Evidence(runs.read_table(run), run.summary) for label, run in found.items()}
        claims = score(name, STUDIES[name], evidence, plan.request.quick)
        kept, ids = _kept(store, plan), [run.id for run in found.values()]
        kept.studies, kept.scored_for[f"{plan.request.quick} {name}"] = list(STUDIES), plan.id
        (kept.quick if plan.request.quick else kept.full)[name] = [
            Scored(*each, name, ids) for each in claims
        ]
        _unwritten[store] = kept
        with contextlib.suppress(OSError):
            files.write_json(store / _FILE, vars(kept))
            del _unwritten[store]


def tally(claims: list[Scored]) -> str:
    counts = Counter(each.verdict for each in claims)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS)


@dataclass(frozen=True)
class Scorecard:
    """A store's scores: each experiment's full claims if it has them, and otherwise its quick ones."""

    claims: list[Scored] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """The experiments that are not scored."""
    live: bool = False
    due: bool = False
    """Whether runs are done that `score_what_is_done` has yet to score."""
    needed: list[Run] = field(default_factory=list)
    """The runs of the latest reproduction."""
    latest: list[Scored] = field(default_factory=list)
    """The latest reproduction's own claims, once they are all scored."""
    fraction: float = 0.0
    quick: bool = False
    """Whether some claims that take long are left out."""
    stale: bool = False
    """Whether the scorecard was made by other code than this."""
    error: str = ""

    @property
    def tally(self) -> str:
        return tally(self.claims)

    @property
    def status(self) -> str:
        if self.live:
            scored = counted(len(self.claims), "claim")
            return f"Reproducing the paper: {percent(self.fraction)}, {scored} scored."
        notes = [f"{sentence(self.error).rstrip('.')}."] if self.error else []
        if not self.claims:
            return " ".join([*notes, "No claim of the paper has been scored in this store."])
        if self.stale:
            notes.append("Another version of the code scored this; reproducing again computes it anew.")
        if self.missing:
            notes.append(f"{counted(len(self.missing), 'experiment')} not scored.")
        if self.quick:
            notes.append("The claims that take long are left out.")
        return " ".join(notes) or "Every claim is scored."


def _why_stopped(plan: Reproduction, found: Mapping[str, Run]) -> str:
    if len(found) < len(plan.seconds):
        return "the reproduction lacks a run, which was removed or never made"
    short = [run for run in found.values() if run.state != "done" or run.problem]
    for run in short:
        if run.problem or run.state in ("failed", "cancelled"):
            cause = run.problem or run.error.rstrip(".")
            return f"the run {wording.title(run)} is {run.state}{f': {cause}' if cause else ''}"
    if any(run.state != "paused" for run in short):
        return "the reproduction was interrupted: its process is gone"
    return "the reproduction is paused" if short else "vptui has changed since the reproduction began"


def read_scorecard(store: Path, listing: runs.Listing | None = None) -> Scorecard:
    """Read a store's scorecard, without computing anything."""
    supervised, plan = supervisor_of(store) is not None, read_reproduction(store)
    stored = (listing or runs.Listing(store)).poll() if plan.seconds else []
    found = {run.id: run for run in stored if run.id in plan.seconds}
    kept, weights = (
        _kept(store, plan),
        {run: seconds + _START_SECONDS for run, seconds in plan.seconds.items()},
    )
    scores, own = kept.quick | kept.full, kept.quick if plan.request.quick else kept.full
    due, complete = bool(_due(plan, kept, found)), own.keys() >= plan.studies.keys()
    return Scorecard(
        claims=[claim for name in kept.studies for claim in scores.get(name, [])],
        missing=[name for name in kept.studies if name not in scores],
        live=supervised or due,
        due=due,
        needed=list(found.values()),
        latest=[claim for name in plan.studies for claim in own[name]] if complete else [],
        fraction=round(
            sum(weights[run.id] * run.fraction for run in found.values()) / (sum(weights.values()) or 1), 3
        ),
        quick=bool(kept.quick.keys() - kept.full.keys()),
        stale=bool(scores) and kept.code != current_code(),
        error="" if supervised or due or complete else _why_stopped(plan, found),
    )
