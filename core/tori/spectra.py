"""Fourier series of two angles, and grids that are turned to fit their spectrum."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LENGTHS: list[int] = sorted(2**i * odd for i in range(40) for odd in (1, 3, 5, 9, 15, 25, 27))
"""The lengths for which the FFT is quick."""


def _length(least: float) -> int:
    return next(each for each in _LENGTHS if each >= least)


class Series(NamedTuple):
    """A Fourier series: the real part of the sum of c exp(2 pi i k . theta), with only one of k and -k."""

    k: Array
    """The wave vectors, as two rows of whole numbers."""
    c: Array
    """The coefficients, with a row for each component."""

    def only(self, chosen: Array) -> "Series":
        return Series(self.k[:, chosen], self.c[:, chosen])

    def strongest(self, tolerance: float) -> "Series":
        """Drop the weakest modes, as many as together stay below the tolerance."""
        sizes = np.abs(self.c).max(axis=0)
        octaves = np.frexp(np.maximum(sizes, 2.0**-99))[1] + 100
        return self.only(octaves >= np.searchsorted(np.bincount(octaves, sizes).cumsum(), tolerance))

    def at(self, theta: Array) -> Array:
        """Evaluate the series at n pairs of angles, and return a row of components for each."""
        pieces = np.array_split(theta, len(theta) * self.k.shape[1] // 2**20 + 1)
        return np.concatenate([(np.exp(1j * math.tau * (part @ self.k)) @ self.c.T).real for part in pieces])

    def on_lattice(self, rows: int, columns: int) -> Array:
        """Evaluate the series at theta = (i / rows, j / columns). Finer modes still count in full."""
        folded = np.zeros((len(self.c), rows, columns), complex)
        np.add.at(folded, (np.arange(len(self.c))[:, None], self.k[0] % rows, self.k[1] % columns), self.c)
        return np.fft.ifft2(folded, norm="forward").real

    def to_bytes(self) -> bytes:
        """Pack the series in single precision, which is enough for a picture or for a first guess."""
        return self.k.astype("<i4").tobytes() + self.c.astype("<c8").tobytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Series":
        count = len(content) // (2 * 4 + 3 * 8)
        k, c = np.frombuffer(content, "<i4", 2 * count), np.frombuffer(content, "<c8", offset=8 * count)
        return cls(k.reshape(2, -1).astype(int), c.reshape(3, -1).astype(complex))


@dataclass(frozen=True)
class Grid:
    """A grid of angles, on whose axes k has the wave numbers `turn` k. `turn` has determinant ±1."""

    turn: tuple[tuple[int, int], tuple[int, int]]
    shape: tuple[int, int]

    @classmethod
    def around(cls, k: Array) -> "Grid":
        """Find the smallest grid with these wave vectors in its inner two thirds, by Gauss's reduction."""

        def reach(row: Array) -> int:
            return int(np.abs(row @ k).max(initial=0))

        long, short = np.eye(2, dtype=int)
        while True:
            long, short = sorted((long, short), key=reach, reverse=True)
            if reach(shorter := min(long + short, long - short, key=reach)) >= reach(long):
                break
            long = shorter
        rows, columns = (_length(3 * reach(each) + 1) for each in (short, long))
        return cls((tuple(short.tolist()), tuple(long.tolist())), (rows, columns))

    def widened(self, factors: Sequence[float]) -> "Grid":
        rows, columns = (_length(factor * size) for factor, size in zip(factors, self.shape, strict=True))
        return Grid(self.turn, (rows, columns))

    def shares_at_edges(self, values: Array) -> list[float]:
        """Give each axis's share of the power that lies near the end of its inner part, or past it."""
        power = np.abs(self.analyse(values.reshape(self.shape))) ** 2
        outer = (
            np.abs(numbers) > size / 4 for numbers, size in zip(self._wave_numbers, self.shape, strict=True)
        )
        return [float((power * each).sum() / (power.sum() + 1e-300)) for each in outer]

    @property
    def half_cell(self) -> tuple[float, float]:
        """The change in theta from a point of the grid to the middle of its cell."""
        first, second = np.array(self.turn).T @ (0.5 / np.array(self.shape))
        return first, second

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @functools.cached_property
    def _wave_numbers(self) -> tuple[Array, Array]:
        rows, columns = self.shape
        return (np.arange(rows)[:, None] + rows // 2) % rows - rows // 2, np.arange(columns // 2 + 1)

    @functools.cached_property
    def k(self) -> Array:
        """The wave vector of each coefficient of a real FFT."""
        (a, b), (c, d), (i, j) = *self.turn, self._wave_numbers
        return np.asarray((a * d - b * c) * np.array([d * i - b * j, a * j - c * i]))

    @functools.cached_property
    def inner(self) -> Array:
        """Which coefficients lie in the inner two thirds."""
        return self.outwardness < 1

    @property
    def outwardness(self) -> Array:
        """How far out each coefficient lies: 0 at the centre, and 1 where the inner two thirds end."""
        (i, j), (rows, columns) = self._wave_numbers, self.shape
        return np.asarray(np.maximum(3 * np.abs(i) / rows, 3 * j / columns))

    @functools.cached_property
    def theta(self) -> Array:
        first, second = (np.arange(size) / size for size in self.shape)
        return np.array(
            [(one * first[:, None] + two * second) % 1 for one, two in zip(*self.turn, strict=True)]
        )

    def shift(self, by: Sequence[float]) -> Array:
        """Compute exp(2 pi i k . by). A long double keeps the digits of phases near whole turns."""
        (a, b), (c, d), (x, y) = *self.turn, np.array(by, np.longdouble)
        steps = (a * d - b * c) * np.array([d * x - c * y, a * y - b * x])
        turns = (numbers * step for numbers, step in zip(self._wave_numbers, steps, strict=True))
        first, second = (np.exp(1j * math.tau * (each - np.rint(each)).astype(float)) for each in turns)
        return np.asarray(first * second)

    def analyse(self, values: Array) -> Array:
        return np.fft.rfft2(values, norm="forward")

    def synthesise(self, coefficients: Array) -> Array:
        return np.fft.irfft2(coefficients, self.shape, norm="forward")

    def series(self, coefficients: Array) -> Series:
        """Make a series of the coefficients in the inner two thirds of the grid."""
        i, j = self._wave_numbers
        kept = self.inner & ((j > 0) | (i >= 0))
        k = self.k[:, kept]
        return Series(k, coefficients[:, kept] * np.where(k.any(axis=0), 2, 1))

    def coefficients(self, series: Series) -> Array:
        """Place a series on the grid, without the modes that lie outside the inner two thirds."""
        found = np.zeros((len(series.c), *self.inner.shape), complex)
        (i, j), (rows, columns) = np.array(self.turn) @ series.k, self.shape
        fits = (3 * np.abs(i) < rows) & (3 * np.abs(j) < columns)
        for sign, halves in ((1, series.c / 2), (-1, series.c.conj() / 2)):
            own = fits & (sign * j >= 0)
            found[:, sign * i[own], sign * j[own]] += halves[:, own]
        return found
