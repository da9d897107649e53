"""From thresholds at finite periods to the critical value, with an interval that can be trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MIN_POINTS = 8
_WINDOWS = (0.35, 0.5, 0.65, 0.8)  # shares of the levels, counted from the longest orbit
_EXPONENTS = np.linspace(0.4, 3.0, 131)[:, None]
_TWO_SIGMA = 4.0  # as a rise in -2 log likelihood


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def decimals(self) -> int:
        """The number of decimals that the interval's width gives meaning to."""
        return max(0, 1 - math.floor(math.log10(max(self.high - self.low, 1e-14) / 3)))

    def __str__(self) -> str:
        """Write the value and its interval, with the ends rounded outward."""
        digits = self.decimals
        low, high = math.floor(self.low * 10**digits), math.ceil(self.high * 10**digits)
        return (
            f"{self.value:.{digits}f}, from {low / 10**digits:.{digits}f} to {high / 10**digits:.{digits}f}"
        )


class PowerLaw(NamedTuple):
    """The law amplitude n^exponent, with the standard errors of a straight line on log axes."""

    amplitude: float
    exponent: float
    amplitude_error: float
    exponent_error: float

    def __str__(self) -> str:
        amplitude = f"{self.amplitude:.3g} ± {self.amplitude_error:.1g}"
        return f"({amplitude}) n^({self.exponent:.3f} ± {self.exponent_error:.3f})"


def power_law(x: Floats, y: Floats) -> PowerLaw | None:
    """Fit a power law to the points with y > 0, or return None if they are too few."""
    x, y = x[y > 0], y[y > 0]
    if len(np.unique(x)) < 4:
        return None
    (slope, offset), covariance = np.polyfit(np.log(x), np.log(y), 1, cov=True)
    amplitude, (slope_error, offset_error) = float(np.exp(offset)), np.sqrt(np.diag(covariance)).tolist()
    return PowerLaw(amplitude, float(slope), amplitude * offset_error, slope_error)


def _window_estimate(periods: Floats, thresholds: Floats) -> Estimate:
    """Fit eps_cr + (A + oscillation) n^-p, and give the two-sigma range of eps_cr over all p.

    The oscillation with level shrinks with the trend, so it is treated as noise of size n^-p. Where
    neighbouring levels swing together, they count as fewer independent points.
    """
    count = len(periods)
    weights = (periods / periods[-1]) ** _EXPONENTS
    origin = thresholds[-1]
    x = weights - weights.mean(axis=1, keepdims=True)
    y = (thresholds - origin) * weights
    y -= y.mean(axis=1, keepdims=True)
    spread = (x * x).sum(axis=1)
    limits = (x * y).sum(axis=1) / spread
    residuals = y - limits[:, None] * x
    squares = (residuals * residuals).sum(axis=1) + 1e-300
    cost = count * np.log(squares) - 2 * np.log(weights).sum(axis=1)
    best = cost.argmin()
    correlation = max(0.0, residuals[best, 1:] @ residuals[best, :-1] / squares[best])
    independent = max(1.0, (count - 3) * (1 - correlation) / (1 + correlation))
    room = np.expm1(_TWO_SIGMA / independent - (cost - cost[best]) / count)
    inside = room > 0
    reach = np.sqrt(room[inside] * squares[inside] / spread[inside])
    ends = (limits[best], (limits[inside] - reach).min(), (limits[inside] + reach).max())
    return Estimate(*(float(origin + end) for end in ends))


def critical_value(sequences: Sequence[tuple[Floats, Floats]]) -> Estimate | None:
    """Estimate the common limit of sequences of (periods, thresholds), each in order of period.

    Every sequence is fitted over several windows. The value is the median of the fits, and the
    interval is the envelope of all their intervals.
    """
    fits = [
        _window_estimate(periods[-size:].astype(float), thresholds[-size:])
        for periods, thresholds in sequences
        if len(np.unique(periods)) >= MIN_POINTS
        for size in {max(6, int(share * len(periods))) for share in _WINDOWS}
    ]
    if not fits:
        return None
    values, lows, highs = np.maximum(fits, 0.0).T
    return Estimate(float(np.median(values)), float(lows.min()), float(highs.max()))
