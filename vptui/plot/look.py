"""What the user may set of a figure."""

import re
from dataclasses import replace
from typing import NamedTuple

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart

USUAL_SIZE = (6.4, 4.6)
_SMALLEST, _LARGEST = 2.0, 20.0


class Look(NamedTuple):
    """A figure's options. None keeps the chart's own words, and an empty text leaves them out."""

    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    size: tuple[float, float] = USUAL_SIZE
    caption: str | None = None

    @property
    def remark(self) -> str:
        words = (self.title, self.xlabel, self.ylabel, self.caption)
        has_latex = any(re.search(r"\$.*\$", each or "") for each in words)
        return "A figure prints $…$ as it is. Type the symbols themselves, as in ε_cr." if has_latex else ""

    def on(self, chart: Chart) -> Chart:
        x = chart.x if self.xlabel is None else replace(chart.x, label=self.xlabel)
        y = chart.y if self.ylabel is None else replace(chart.y, label=self.ylabel)
        return replace(chart, title=chart.title if self.title is None else self.title, x=x, y=y)


def read_size(text: str | None) -> tuple[float, float]:
    """Read a size in inches, such as `3.4x2.8`. A width alone gets a height to suit. Raises InputError."""
    if not (text := (text or "").strip().lower()):
        return USUAL_SIZE
    if not (found := re.fullmatch(r"(\d+\.?\d*)(?:\s*[x×]\s*(\d+\.?\d*))?\s*(?:in)?", text, re.ASCII)):
        raise InputError(
            f"size: give a width and a height in inches, as in 3.4x2.8, not {text[:40]!r}", "size"
        )
    size = float(found[1]), float(found[2] or 0.6 * float(found[1]) + 0.8)
    if not _SMALLEST <= min(size) <= max(size) <= _LARGEST:
        raise InputError(f"size: each side lies between {_SMALLEST:g} and {_LARGEST:g} inches", "size")
    return size
