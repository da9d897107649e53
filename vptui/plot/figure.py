"""A chart as a figure for a paper, drawn by matplotlib."""

import contextlib
import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import cm, colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from vptui.experiments.chart import Chart
from vptui.plot.colours import DISTINCT
from vptui.plot.pens import hues
from vptui.plot.scale import Scale
from vptui.plot.view import Placed, View, bar_ends
from vptui.text import printable

_MARKERS = "os^Dv<>p"
_MOST_VECTOR_POINTS = 20_000
_LEGEND_CHARACTERS = 84
_INCHES_TO_LEGEND = 0.43

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 6),
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,
    "svg.hashsalt": "vptui",
    "agg.path.chunksize": 10_000,
}
_NO_STYLE = ("backend", "backend_fallback", "interactive")
_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextlib.contextmanager
def _our_style() -> Iterator[None]:
    """Whatever the user has set is put aside, and comes back afterwards."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key not in _NO_STYLE}
    with matplotlib.rc_context(defaults | _STYLE):
        yield


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it, even if pyplot has never been imported."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def save_figure(chart: Chart, path: Path, window: tuple[Scale, Scale] | None = None, about: str = "") -> None:
    """Write a PNG, SVG or PDF, by the suffix. The same chart gives the same bytes."""
    with _our_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        suffix = path.suffix.lower()
        make_figure(chart, window, about).savefig(path, format=suffix[1:], dpi=300, metadata=_UNDATED[suffix])


@_our_style()
def make_figure(chart: Chart, window: tuple[Scale, Scale] | None = None, about: str = "") -> Figure:
    view = View.of(chart).through(*window) if window else View.of(chart)
    figure = _Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.add_subplot()
    axes.tick_params(which="both", direction="in")  # Ticks are made late, when the style no longer holds.
    axes.set_title(_symbols(textwrap.fill(printable(chart.title), 70), lines=True))
    axes.set(xlabel=_symbols(chart.x.label), ylabel=_symbols(chart.y.label))
    margin = 0 if any(each.mesh is not None for each in view.placed) else 0.02
    for axis, name, scale in ((axes.xaxis, "x", view.x), (axes.yaxis, "y", view.y)):
        axes.set(**{f"{name}scale": "log" if scale.log else "linear"})
        axes.set(**{f"{name}lim": (scale.value(scale.at(-margin)), scale.value(scale.at(1 + margin)))})
        if scale.names:
            named = scale.ticks(90 if name == "x" else 24, across=name == "x")
            axis.set_ticks(
                [scale.at(tick.fraction) for tick in named], [_symbols(tick.label) for tick in named]
            )
        elif scale.log and scale.high - scale.low < 2:
            ticks = [float(tick.label) for tick in scale.ticks(70, across=True)]
            axis.set_ticks(ticks, [f"{tick:.15g}" for tick in ticks])
            axis.set_minor_formatter(ticker.NullFormatter())
        elif not scale.log and name == "x" and scale.high - scale.low < abs(scale.high) / 200:
            axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))

    legend: dict[tuple[str, Any], Any] = {}
    for kind, name in enumerate(view.colour.names if view.colour else ()):
        legend[name, "kind"] = Line2D([], [], ls="none", marker="s", ms=7, color=_distinct(kind))
    for each, hue in zip(view.placed, hues(view), strict=True):
        handle = _draw(axes, view, each, hue)
        if each.series.label and len(each.x) and handle is not None:
            legend[each.series.label, each.series.style] = handle
    if view.colour and chart.colour and not view.colour.names and not view.empty:
        scale_bar = cm.ScalarMappable(**_colouring(view))
        bar = figure.colorbar(scale_bar, ax=axes, label=_symbols(chart.colour.label), pad=0.02)
        bar.ax.tick_params(direction="out")
    if view.empty:
        axes.tick_params(which="both", length=0, labelbottom=False, labelleft=False)
        axes.text(0.5, 0.5, "no points to draw", ha="center", color="0.4", transform=axes.transAxes)
    _caption(axes, legend, "; ".join(filter(None, (chart.note, view.unseen, about))))
    return figure


def _caption(axes: Axes, legend: dict[tuple[str, Any], Any], note: str) -> None:
    """The legend and the note go under the axes, where they can hide no point."""
    anchor: Any = axes.xaxis.label
    if legend:
        labels = [textwrap.shorten(label, 80) if len(label) > 80 else label for label, _ in legend]
        columns = max(1, _LEGEND_CHARACTERS // (max(map(len, labels)) + 7))
        anchor = axes.legend(
            list(legend.values()),
            [_symbols(label) for label in labels],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=axes.transAxes
            + ScaledTranslation(0, -_INCHES_TO_LEGEND, axes.figure.dpi_scale_trans),
            ncols=columns,
            columnspacing=1.2,
            handletextpad=0.4,
        )
        for handle in anchor.legend_handles:
            handle.set_markersize(max(handle.get_markersize(), 3.5))
    if note:
        text = _symbols(textwrap.fill(printable(note), 95), lines=True)
        place = {"xycoords": anchor, "xytext": (0, -4), "textcoords": "offset points"}
        axes.annotate(text, (0.5, 0), ha="center", va="top", fontsize=7.5, color="0.3", **place)


def _distinct(number: int) -> str:
    return DISTINCT[number % len(DISTINCT)]


def _colouring(view: View) -> dict[str, Any]:
    scale = view.colour
    assert scale is not None
    norm = (colors.LogNorm if scale.log else colors.Normalize)(
        scale.value(scale.low), scale.value(scale.high)
    )
    kinds = [_distinct(kind) for kind in range(len(scale.names))]
    return {"norm": norm, "cmap": colors.ListedColormap(kinds) if kinds else "viridis"}


def _draw(axes: Axes, view: View, each: Placed, hue: int) -> Any:
    """Draw one series, and give its handle for the legend."""
    series, absent = each.series, np.isnan(each.x)
    x, y = np.where(absent, np.nan, series.x), np.where(absent, np.nan, series.y)
    count = int((~absent).sum())
    colour, marker = _distinct(hue), _MARKERS[(hue + hue // len(DISTINCT)) % len(_MARKERS)]
    size = float(np.interp(np.log10(count + 1), (1.7, 3, 5), (3.8, 2, 0.45)))
    many = count > _MOST_VECTOR_POINTS
    if each.low is not None:
        low, high = (10**end if view.y.log else end for end in bar_ends(each, view.y.at(-0.02)))
        axes.vlines(x, low, high, colors="0.5" if each.shaded else colour, linewidths=0.8)
    if each.mesh is not None and view.colour:
        scales = zip(each.mesh, (view.x, view.y, view.colour), strict=True)
        cells = (10**placed if scale.log else placed for placed, scale in scales)
        axes.pcolormesh(*cells, rasterized=True, zorder=0, **_colouring(view))  # Vectors would show seams.
        return None
    if each.shaded and each.colour is not None:
        order = np.argsort(each.colour, kind="stable")[:count]  # the highest on top; NaN sorts last
        shades = {"c": np.asarray(series.colour)[order], **_colouring(view)}
        axes.scatter(x[order], y[order], s=(size * 1.6) ** 2, linewidths=0, rasterized=many, **shades)
        return None
    look: dict[str, Any] = {
        "ls": "none",
        "color": colour,
        "marker": marker,
        "ms": size,
        "mew": 0,
        "zorder": 3,
    }
    if series.style == "outline":
        look = {"color": DISTINCT[1] if hue else "0.35", "lw": 0.9 if hue else 0.6, "zorder": 2}
    elif series.style == "reference" and each.joined:
        look = {"color": "0.25", "lw": 0.9, "ls": "--", "zorder": 2}
    elif series.style == "reference":
        look |= {"marker": "o", "mfc": "none", "mec": "0.3", "mew": 0.6, "ms": size * 1.7, "zorder": 2}
    elif series.style == "peak":
        look |= {"marker": "*", "mfc": "none" if count > 3 else "#e8112d", "mec": "k", "mew": 0.6, "ms": 11}
        look["zorder"] = 4
    elif series.style == "censored":
        look |= {"marker": r"$\uparrow$", "ms": 8, "mew": 0.3}
    elif each.joined:
        neighbours = np.r_[True, absent, True]
        alone = ~absent & neighbours[:-2] & neighbours[2:]
        look |= {"ls": "-", "lw": 1.1, "markevery": None if series.style == "points" else alone.tolist()}
        if series.style == "line" and not alone.any():
            look["marker"] = "none"
    return axes.plot(x, y, rasterized=many, **look)[0]


def _symbols(text: str, *, lines: bool = False) -> str:
    """Text as it is, except that the index of a Greek letter, as in ε_cr, is set below the line."""
    text = text if lines else printable(text)
    if "$" in text or "\\" in text:
        return text.replace("$", r"\$")
    return re.sub(r"(?<=[α-ωΑ-Ω])_(cr|th|∞|[a-z0-9])(?!\w)", r"$_{\\mathregular{\1}}$", text)
