"""The parts of summaries that claims and headlines read, as types. Their fields are the keys of the JSON."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import msgspec

Interval = tuple[float, float]


@dataclass(frozen=True)
class Values:
    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        """Build this type from a summary's values, or from a row. Other keys are ignored."""
        return msgspec.convert(values, cls)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class SpiralSummary(Values):
    eps_cr: float | None = None
    eps_cr_interval: Interval | None = None
    best_periods: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class GoldenSummary(Values):
    eps_cr: float | None = None
    eps_cr_interval: Interval | None = None
    k_cr: float | None = None
    k_cr_interval: Interval | None = None


@dataclass(frozen=True)
class SweepPeak(Values):
    parameter: str
    value: float
    eps: float


@dataclass(frozen=True)
class SweepSummary(Values):
    peak: SweepPeak | None = None


@dataclass(frozen=True)
class Torus(Values):
    head: str
    path: str
    m1: int
    m2: int
    n: int
    omega1: float
    omega2: float
    eps: float
    z: float
    delta: float


@dataclass(frozen=True)
class CriticalSummary(Values):
    peak: Torus | None = None
    most_robust: list[Torus] = field(default_factory=list)


@dataclass(frozen=True)
class StagePeak(Torus):
    stage: int
    triangle: str


@dataclass(frozen=True)
class ZoomSummary(Values):
    peak: StagePeak | None = None
    stages: list[StagePeak] = field(default_factory=list)


@dataclass(frozen=True)
class CrossingFit(Values):
    delta: float
    trapped: list[float]
    pole: float | None = None
    pole_interval: Interval | None = None
    exponent: float | None = None
    exponent_interval: Interval | None = None
    amplitude: float | None = None
    amplitude_interval: Interval | None = None


@dataclass(frozen=True)
class CrossingMedian(Values):
    delta: float
    eps: float
    median: float
    censored: bool
    deviation: float | None


@dataclass(frozen=True)
class CrossingSummary(Values):
    fits: list[CrossingFit] = field(default_factory=list)
    medians: list[CrossingMedian] = field(default_factory=list)
    censored: int = 0


@dataclass(frozen=True)
class Extreme(Values):
    eps: float
    residue: float


@dataclass(frozen=True)
class Curve(Values):
    curve: str
    crossings: list[float]
    extremes: list[Extreme]


@dataclass(frozen=True)
class CurvesSummary(Values):
    curves: list[Curve] = field(default_factory=list)


@dataclass(frozen=True)
class ResidueMapSummary(Values):
    orbits: int = 0
    small: int = 0
    elliptic: int = 0


@dataclass(frozen=True)
class LimitPoint(Values):
    eps: float
    z: float
    delta: float
    spread: float | None
    n: int
    residue: float


@dataclass(frozen=True)
class ConvergentsSummary(Values):
    limits: list[LimitPoint] = field(default_factory=list)
    omega: tuple[float, float] | None = None


@dataclass(frozen=True)
class ShortOrbit(Values):
    orbit: tuple[int, int, int]
    residue: float
    formula: float | None


@dataclass(frozen=True)
class FixedPointsSummary(Values):
    shares: dict[str, float] = field(default_factory=dict)
    symmetric: list[ShortOrbit] = field(default_factory=list)


@dataclass(frozen=True)
class TorusCheckSummary(Values):
    bracket: tuple[float | None, float | None] = (None, None)
    """The largest eps at which the torus is there, and the least above that at which it is lost."""
    omega: tuple[float, float] | None = None
