"""Crossing times, and their statistics when some orbits have not crossed (section 8.2 of the paper)."""

import hashlib
import struct
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core.compiler import calls
from vptui.core.kernels.records import ESCAPE
from vptui.core.model import Model
from vptui.core.orbits import survey
from vptui.core.rotation import resonances
from vptui.core.statistics.fits import Estimate, Floats

START_SPREAD = 1e-3
RESAMPLES = 200
_WORK = 8_000_000  # steps between looks at the clock: some 20 ms
_GLANCE, _LONGEST_LOOK = 20_000, 1_000_000  # steps of an average that tests for a resonance
_QUICK = 200_000  # An orbit that crosses in fewer steps is not tested: the test would cost more than it did.
_MOST_ORDER = 20
_GAPS = np.geomspace(2e-4, 1.0, 240)  # from the pole to the least eps that has a median, as a share of it


def start(seed: int, eps: float, delta: float, index: int) -> float:
    """Draw a start's offset in z. It depends on the arguments alone, on any machine and any numpy."""
    digest = hashlib.blake2b(struct.pack("<qddq", seed, eps, delta, index), digest_size=8).digest()
    return START_SPREAD * ((int.from_bytes(digest) >> 11) / 2**52 - 1)


def new_orbits(starts: Sequence[tuple[float, float, float]]) -> NDArray[Any]:
    """Make an orbit at x = 0 for each start (eps, delta, z0)."""
    orbits = np.zeros(len(starts), ESCAPE)
    orbits["eps"], orbits["delta"], orbits["z0"] = np.reshape(starts, (-1, 3)).T
    orbits["z"], orbits["y1"], orbits["y2"] = orbits["z0"], -0.25, -0.25
    return orbits


def ended(orbits: NDArray[Any], max_steps: int) -> NDArray[np.bool_]:
    return (orbits["crossed"] > 0) | (orbits["steps"] >= max_steps)


def advance(orbits: NDArray[Any], model: Model, max_steps: int, deadline: float) -> None:
    """Work until every orbit has ended, or the monotonic clock has passed the deadline."""
    calls.iterate(orbits, model, max_steps, _WORK)
    while time.monotonic() < deadline and not ended(orbits, max_steps).all():
        calls.iterate(orbits, model, max_steps, _WORK)


def holding_resonances(orbits: NDArray[Any], model: Model) -> list[str]:
    """Name the resonance that held each orbit which has ended, or give "" for it.

    An orbit that has not crossed is held if it lies in the same resonance at its start and at its end. One
    that has crossed was held if an orbit from its start stays in a resonance for half of its crossing time,
    or for a million steps.
    """
    names = [""] * len(orbits)
    tested = np.flatnonzero(orbits["steps"] >= np.where(orbits["crossed"], _QUICK, survey.MIN_STEPS))
    starts = np.c_[np.zeros((len(orbits), 2)), orbits["z0"]]
    at_start = _resonances_at(orbits[tested], starts[tested], [_GLANCE] * len(tested), model)
    caught = {index: name for index, name in zip(tested.tolist(), at_start, strict=True) if name}
    own = orbits[list(caught)]
    ends = np.c_[own["y1"] + 0.25, own["y2"] + 0.25, own["z"]]
    places = np.where(own["crossed"][:, None], starts[list(caught)], ends)
    lengths = np.clip(own["steps"] // 2, _GLANCE, _LONGEST_LOOK)
    for index, later in zip(caught, _resonances_at(own, places, lengths.tolist(), model), strict=True):
        names[index] = later if later == caught[index] else ""
    return names


def _resonances_at(orbits: NDArray[Any], places: Floats, lengths: list[int], model: Model) -> list[str]:
    """Name the resonance in which the orbit from each place stays for this many steps, chaotic or not.

    There p . x stays bounded, so the averages have p . omega = q to many digits. One slip costs 1 / steps.
    """
    if not len(orbits):
        return []
    places = places - np.rint(places)  # Omega is periodic in z here.
    probes = np.concatenate(
        [
            survey.new_orbits(place, orbit["eps"], orbit["delta"], steps)
            for place, orbit, steps in zip(places, orbits, lengths, strict=True)
        ]
    )
    survey.advance(probes, model)
    names = []
    for probe in probes:
        averages = probe["averages"]
        holding = (
            str(each)
            for each in (() if probe["escaped"] else resonances.nearby(averages.mean(axis=0)))
            if each.order <= _MOST_ORDER
            and np.abs(averages @ each[:2] - each.q).max() * probe["half"] < 0.02
            and each.is_driven(model)
            and survey.has_width(each, probe, model)
        )
        names.append(next(holding, ""))
    return names


class Median(NamedTuple):
    """A median time and its deviation. Each is only a lower bound where its flag is false."""

    value: float
    known: bool
    deviation: float
    deviation_known: bool


def _median(times: Floats, crossed: NDArray[np.bool_]) -> tuple[Any, Any]:
    """Take medians along the last axis, and say of each whether the censored times leave it certain."""
    least = np.median(times, axis=-1)
    return least, np.median(np.where(crossed, times, np.inf), axis=-1) == least


def median(times: Floats, crossed: NDArray[np.bool_]) -> Median:
    """Return the median crossing time, and the median absolute deviation from it."""
    value, known = _median(times, crossed)
    deviation, deviation_known = _median(np.abs(times - value), crossed)
    return Median(float(value), bool(known), float(deviation), bool(known and deviation_known))


class Pole(NamedTuple):
    """The fitted law t = amplitude (eps - pole)^exponent, with a 95% bootstrap interval for each part."""

    pole: Estimate
    exponent: Estimate
    amplitude: Estimate


def _fit(eps: Floats, logs: Floats, known: NDArray[np.bool_]) -> Floats:
    """Fit each row of medians by least squares in log t, and return rows of (pole, exponent, amplitude).

    A censored median is a bound: it pulls on the fit only where the fit passes below it.
    """
    poles = np.where(known, eps, np.inf).min(axis=1)[:, None] * (1 - _GAPS)
    gaps = eps - poles[:, :, None]
    x, y, known = np.log(np.maximum(gaps, 1e-300)), logs[:, None, :], known[:, None, :]
    active = np.broadcast_to(known, x.shape)
    for _ in range(1 if known.all() else 4):
        count = active.sum(axis=2, keepdims=True)
        mean_x, mean_y = ((active * v).sum(axis=2, keepdims=True) / count for v in (x, y))
        dx = active * (x - mean_x)
        slope = (dx * y).sum(axis=2, keepdims=True) / (dx * dx).sum(axis=2, keepdims=True)
        excess = y - mean_y - slope * (x - mean_x)
        active = known | ((excess > 0) & (gaps > 0))
    best = np.arange(len(logs)), ((active * excess) ** 2).sum(axis=2).argmin(axis=1)
    return np.stack([poles[best], slope[best][:, 0], np.exp(mean_y - slope * mean_x)[best][:, 0]], axis=1)


def fit_pole(eps: Floats, samples: Sequence[tuple[Floats, NDArray[np.bool_]]], seed: int) -> Pole | None:
    """Fit the medians of (times, crossed) at each eps, and resample the orbits for the intervals.

    None unless four values of eps have a median, and the times rise towards a pole at some eps > 0.
    """
    if len(eps) < 4:
        return None
    random = np.random.default_rng(seed)
    medians = []
    for times, crossed in samples:
        # The first row is the sample itself.
        picks = np.vstack([np.arange(len(times)), random.integers(len(times), size=(RESAMPLES, len(times)))])
        medians.append(_median(times[picks], crossed[picks]))
    logs, known = np.log([value for value, _ in medians]).T, np.array([flags for _, flags in medians]).T
    if known[0].sum() < 4:
        return None
    usable = np.flatnonzero(known.sum(axis=1) >= 3)
    parts = np.array_split(usable, min(len(usable), len(eps)))  # to bound the memory
    fits = np.vstack([_fit(eps, logs[part], known[part]) for part in parts])
    if fits[0, 0] <= 0 or fits[0, 1] >= 0:
        return None
    low, high = np.percentile(fits, [2.5, 97.5], axis=0).tolist()
    return Pole(*map(Estimate, fits[0].tolist(), low, high))
