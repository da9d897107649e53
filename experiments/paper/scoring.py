"""Scoring the paper's claims against our runs.

A difference from the paper gets the verdict `known` only while the evidence for its reason holds, and `open`
only while another method confirms our value. Any other difference gets the verdict `differs`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vptui.core.statistics.fits import Estimate, PowerLaw
from vptui.experiments.paper.summaries import Values
from vptui.experiments.table import Row, Table, row_at

Value = TypeVar("Value")
SummaryType = TypeVar("SummaryType", bound=Values)

AGREES, KNOWN, OPEN, DIFFERS = VERDICTS = ("agrees", "differs for a known reason", "open", "differs")
SHORT = {AGREES: AGREES, KNOWN: "known", OPEN: OPEN, DIFFERS: DIFFERS}

FIRST, BETWEEN, LAST = range(3)
"""When a run starts: first if a few long orbits leave cores idle, and last if it can fill every core."""


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str
    reason: str = ""


def agrees(claim: str, paper: str, ours: str, holds: bool, remark: str = "") -> Claim:
    return Claim(claim, paper, ours, AGREES, remark) if holds else Claim(claim, paper, ours, DIFFERS)


def known(claim: str, paper: str, ours: str, holds: bool, reason: str) -> Claim:
    """Score a claim from which we differ for a known reason. `holds` is the evidence for that reason."""
    return Claim(claim, paper, ours, KNOWN, reason) if holds else _unfounded(claim, paper, ours, reason)


def unexplained(claim: str, paper: str, ours: str, holds: bool, reason: str) -> Claim:
    """Score a claim from which we differ with no known cause.

    `holds` is the evidence for our value and words.
    """
    return Claim(claim, paper, ours, OPEN, reason) if holds else _unfounded(claim, paper, ours, reason)


def _unfounded(claim: str, paper: str, ours: str, reason: str) -> Claim:
    return Claim(claim, paper, ours, DIFFERS, f"The evidence does not bear this out: “{reason}”")


class Missing(Exception):
    """A run did not give a value that a claim needs."""


def required(value: Value | None, what: str) -> Value:
    """Return a part of a summary. Raises Missing if it is absent or empty."""
    if value is None or value == []:
        raise Missing(f"the summary has no {what}")
    return value


class Need(NamedTuple):
    """A run that claims rest on. No run depends on another, so all can be queued at once."""

    experiment: str
    values: Mapping[str, Any] = {}
    preset: str | None = None
    turn: int = BETWEEN


class Evidence(NamedTuple):
    """The rows and summary of a run that is done."""

    table: Table
    summary: Mapping[str, Any]

    def rows(self, **wanted: Any) -> list[Row]:
        """Return the rows that have these values, failed or not."""
        chosen = np.ones(len(self.table["status"]), bool)
        for name, value in wanted.items():
            chosen &= self.table[name] == value
        return [row_at(self.table, index) for index in np.flatnonzero(chosen).tolist()]

    def row(self, **wanted: Any) -> Row:
        for row in self.rows(**wanted, status="ok"):
            return row
        raise Missing(f"no good row has {', '.join(f'{name} = {value}' for name, value in wanted.items())}")

    def read(self, kind: type[SummaryType]) -> SummaryType:
        return kind.read(self.summary)

    def all_ok(self, claim: str, count: int) -> Claim:
        good = len(self.rows(status="ok"))
        return agrees(claim, str(count), str(good), good == count)


Found = Mapping[str, Evidence]
"""The evidence for a study, by the labels of its needs."""


class Study(NamedTuple):
    """The runs that some claims need, and their scoring.

    Both take `quick`, which leaves out what takes long.
    """

    needs: Callable[[bool], dict[str, Need]]
    """A function that gives the runs needed, each under a label. The main run's label is empty."""
    claims: Callable[[Found, bool], Iterator[Claim]]


def one_run(experiment: str, **values: Any) -> Callable[[bool], dict[str, Need]]:
    return lambda quick: {"": Need(experiment, values)}


def score(name: str, study: Study, found: Found, quick: bool) -> list[Claim]:
    claims = []
    try:
        for claim in study.claims(found, quick):
            claims.append(claim)
    except Missing as gap:
        claims.append(Claim(f"The other claims on {name}", "", f"none: {gap}", DIFFERS))
    return claims


def near(ours: float | Sequence[float], paper: float | Sequence[float], within: float) -> bool:
    return bool(np.all(np.abs(np.subtract(ours, paper)) <= within))


def has_exponent(fit: PowerLaw, exponent: float) -> bool:
    """Whether a fit has this exponent within two standard errors, which may be a tenth of it at most."""
    return abs(fit.exponent - exponent) <= 2 * fit.exponent_error <= 0.1 * abs(exponent)


def overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def pair(values: Sequence[float], digits: int) -> str:
    return f"({', '.join(f'{value:.{digits}f}' for value in values)})"


def interval(value: float, ends: Sequence[float]) -> str:
    return str(Estimate(value, *ends))
