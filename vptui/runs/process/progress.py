"""How far a run is, and how long it will take."""

from collections import Counter, deque
from collections.abc import Collection, Mapping
from typing import Any

from vptui.runs.store.journal import Saved

_LONG = 3
"""After this many slices a unit counts as long, and the part of it that is done shows in the count."""

_WINDOW = 60
"""The pace is that of so many advances, which are at least a second apart."""


class ProgressTracker:
    """A run's progress: within a stage by the units' weights, and between stages by their numbers."""

    def __init__(self, total: int, ended: Mapping[int, int], estimate: float) -> None:
        """`estimate` is the time for the whole run, used until its pace has been seen; 0 if unknown."""
        self.total, self.done, self.failures = total, len(ended), sum(ended.values())
        self._estimate = estimate
        self._stage = range(0)
        self._weights: Mapping[int, float] = {}
        self._whole = self._ended = 0.0
        self._slices: Counter[int] = Counter()
        self._latest = 0.0, 0.0
        self._samples: deque[tuple[float, float]] = deque(maxlen=_WINDOW)

    def begin_stage(
        self, stage: range, weights: Mapping[int, float], ended: Collection[int], resumed: Collection[int]
    ) -> None:
        self._stage, self._weights, self._whole = stage, weights, sum(weights.values())
        self._ended = sum(weights[number] for number in stage if number in ended)
        self._slices = Counter(dict.fromkeys(resumed, _LONG))

    def count(self, ended: Mapping[int, int], advanced: Collection[int]) -> None:
        self.done += len(ended)
        self.failures += sum(ended.values())
        self._ended += sum(self._weights[number] for number in ended)
        self._slices.update(iter(advanced))

    def progress(self, states: Mapping[int, Saved]) -> dict[str, Any]:
        parts = {number: saved.fraction for number, saved in states.items() if number in self._stage}
        whole = self._whole or 1.0
        share = self._ended / whole + sum(self._weights[n] / whole * part for n, part in parts.items())
        units = self._stage.start + len(self._stage) * share
        partial = sum(min(part, 0.999) for number, part in parts.items() if self._slices[number] >= _LONG)
        fraction = min(units / max(self.total, 1), 1.0)
        return {"done": self.done, "total": self.total, "fraction": fraction, "partial": round(partial, 6)}

    def seconds_left(self, fraction: float, now: float) -> float | None:
        """Estimate the time left. Call this while the workers compute, and otherwise `forget_pace`."""
        samples = self._samples
        if not samples or fraction != self._latest[1]:
            self._latest = now, fraction
        now = self._latest[0]  # The estimate stands still while the run does.
        if not samples or now - samples[-1][0] >= 1.0:
            samples.append(self._latest)
        then, before = samples[0]
        if now - then < 1.0 or fraction <= before:
            return round(float(self._estimate) * (1 - fraction), 1) if self._estimate else None
        return round((now - then) * (1 - fraction) / (fraction - before), 1)

    def forget_pace(self) -> None:
        self._samples.clear()
