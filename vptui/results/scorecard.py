"""The scorecard that a store keeps: what `reproduce` has scored so far, and which runs it made."""

import functools
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from vptui.experiments.paper.scoring import SHORT as SHORT
from vptui.experiments.paper.scoring import VERDICTS
from vptui.runs.code import fingerprint, installed
from vptui.runs.store import files
from vptui.runs.store.lock import Owner, read_owner
from vptui.text import counted, percent, sentence

_FILE = "scorecard.json"


class Scored(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str
    reason: str
    experiment: str
    runs: list[str]
    """The ids of that experiment's runs, in the order of its needs."""


def folder_in(store: Path) -> Path:
    """Listings pass over hidden folders."""
    return store / ".reproduce"


@functools.cache
def current_code() -> str:
    """A digest of the claims, the experiments, and all that they import."""
    catalog = [name for name in installed.sources() if name.startswith("vptui.experiments.catalog.")]
    code = fingerprint.Code(("vptui.experiments.paper.studies", *catalog))
    return fingerprint.digest(fingerprint.fingerprint(code))


def _texts(value: Any) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise ValueError("not a list of texts")
    return value


def _scored(value: Any) -> Scored:
    claim, paper, ours, verdict, reason, experiment = _texts(value[:-1])
    if verdict not in VERDICTS:
        raise ValueError("an unknown verdict")
    return Scored(claim, paper, ours, verdict, reason, experiment, _texts(value[-1]))


def _scores(value: Any) -> dict[str, list[Scored]]:
    return {name: [_scored(each) for each in claims] for name, claims in dict(value).items()}


@dataclass
class Kept:
    """The content of scorecard.json. Only the owner of its folder's lock writes it."""

    code: str = ""
    studies: list[str] = field(default_factory=list)
    """All that there are, in the order of the scorecard."""
    runs: list[str] = field(default_factory=list)
    """The ids of those to go on from."""
    full: dict[str, list[Scored]] = field(default_factory=dict)
    quick: dict[str, list[Scored]] = field(default_factory=dict)
    error: str = ""
    """Why the last reproduction stopped short. While one goes on, what to say if its process is killed."""

    @classmethod
    def read(cls, store: Path) -> "Kept":
        """Empty if the file is missing or damaged: all of it can be computed again."""
        found = files.read_json(folder_in(store) / _FILE)
        try:
            code, error = _texts([found["code"], found["error"]])
            lists = _texts(found["studies"]), _texts(found["runs"])
            return cls(code, *lists, _scores(found["full"]), _scores(found["quick"]), error)
        except (TypeError, ValueError, LookupError):
            return cls()

    def write(self, store: Path) -> None:
        with files.writing_to(folder_in(store)):
            files.write_json(folder_in(store) / _FILE, vars(self))

    def scores(self, quick: bool) -> dict[str, list[Scored]]:
        return self.quick if quick else self.full


def tally(claims: list[Scored]) -> str:
    counts = Counter(each.verdict for each in claims)
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS)


@dataclass(frozen=True)
class Scorecard:
    """For each experiment, its full claims if it has them, and otherwise its quick ones."""

    claims: list[Scored] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """The experiments that are not scored."""
    live: bool = False
    fraction: float = 0.0
    quick: bool = False
    """Whether some claims that take long are left out."""
    stale: bool = False
    """Whether other code than this scored it."""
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


def live_owner(store: Path) -> Owner | None:
    """The process that is reproducing the paper in this store. Its status has the progress."""
    owner = read_owner(folder_in(store))
    return owner if owner and owner.alive() else None


def fraction_of(owner: Owner) -> float:
    fraction = owner.status.get("fraction")
    return fraction if type(fraction) is float else 0.0


def read_scorecard(store: Path) -> Scorecard:
    """It reads one small file, and computes nothing."""
    owner, kept = live_owner(store), Kept.read(store)  # A process writes its last scores before it ends.
    scores = kept.quick | kept.full
    return Scorecard(
        claims=[claim for name in kept.studies for claim in scores.get(name, [])],
        missing=[name for name in kept.studies if name not in scores],
        live=owner is not None,
        fraction=fraction_of(owner) if owner else 0.0,
        quick=bool(kept.quick.keys() - kept.full.keys()),
        stale=bool(scores) and kept.code != current_code(),
        error="" if owner else kept.error,
    )
