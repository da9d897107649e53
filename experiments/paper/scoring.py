"""Claims and their verdicts.

No verdict is granted in advance. A difference is `known` only while its evidence holds, and `open` only while
our value is the one that was checked by other means. Everything else differs.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from vptui.core.fits import Estimate
from vptui.experiments.table import Row, Table, row_at

AGREES, KNOWN, OPEN, DIFFERS = VERDICTS = ("agrees", "differs for a known reason", "open", "differs")


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str
    reason: str = ""


def agrees(claim: str, paper: str, ours: str, holds: bool) -> Claim:
    return Claim(claim, paper, ours, AGREES if holds else DIFFERS)


def known(claim: str, paper: str, ours: str, holds: bool, reason: str) -> Claim:
    """`holds` is the evidence for the reason."""
    return Claim(claim, paper, ours, KNOWN, reason) if holds else Claim(claim, paper, ours, DIFFERS)


def unexplained(claim: str, paper: str, ours: str, holds: bool, reason: str) -> Claim:
    """`holds` is whether ours is still the value that the docs list as an open difference."""
    return Claim(claim, paper, ours, OPEN, reason) if holds else Claim(claim, paper, ours, DIFFERS)


class Missing(Exception):
    """A run did not give a value that a claim needs."""


class Evidence(NamedTuple):
    """A run that is done."""

    table: Table
    summary: Mapping[str, Any]

    def rows(self, **wanted: Any) -> list[Row]:
        """Those with these values, failed or not."""
        chosen = np.ones(len(self.table["status"]), bool)
        for name, value in wanted.items():
            chosen &= self.table[name] == value
        return [row_at(self.table, index) for index in np.flatnonzero(chosen).tolist()]

    def row(self, **wanted: Any) -> Row:
        for row in self.rows(**wanted, status="ok"):
            return row
        raise Missing(f"no good row has {', '.join(f'{name} = {value}' for name, value in wanted.items())}")

    def value(self, key: str) -> Any:
        if self.summary.get(key) in (None, []):
            raise Missing(f"the summary has no {key}")
        return self.summary[key]

    def all_ok(self, claim: str, count: int) -> Claim:
        good = len(self.rows(status="ok"))
        return agrees(claim, str(count), str(good), good == count)


class Runner(Protocol):
    def __call__(
        self, experiment: str, label: str = "", preset: str | None = None, **values: Any
    ) -> Evidence:
        """Run an experiment to its end. The label tells its runs apart."""


Study = Callable[[Runner, bool], Iterator[Claim]]
"""Runs what it needs, and judges it. With the flag set, it leaves out what takes long."""


def score(name: str, study: Study, run: Runner, quick: bool) -> list[Claim]:
    claims = []
    try:
        for claim in study(run, quick):
            claims.append(claim)
    except Missing as gap:
        claims.append(Claim(f"The other claims on {name}", "", f"none: {gap}", DIFFERS))
    return claims


def near(ours: float | Sequence[float], paper: float | Sequence[float], within: float) -> bool:
    return bool(np.all(np.abs(np.subtract(ours, paper)) <= within))


def pair(values: Sequence[float], digits: int) -> str:
    return f"({', '.join(f'{value:.{digits}f}' for value in values)})"


def interval(value: float, ends: Sequence[float]) -> str:
    return str(Estimate(value, *ends))
