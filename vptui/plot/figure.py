"""A chart as a figure for a paper, drawn by matplotlib."""

import contextlib
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import cm, colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vptui.core.errors import caution
from vptui.experiments.chart import Chart
from vptui.plot.colours import DISTINCT, FOR_DOTS
from vptui.plot.framing import Entry, framed, legend_words
from vptui.plot.lettering import Type, folded, fonts_for, symbols, width_of
from vptui.plot.look import USUAL_SIZE, Look
from vptui.plot.origin import Origin
from vptui.plot.pens import hues
from vptui.plot.rules import draw_rules
from vptui.plot.view import Placed, View, bar_ends

_MARKERS = "os^Dv<>p"
_MOST_VECTOR_POINTS = 20_000

_SAVING: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "vptui", "agg.path.chunksize": 10_000}
"""The settings that matplotlib reads only when it saves. Journals refuse its default, Type 3 fonts."""
_STYLE: Any = {
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 6),
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
}
_NO_STYLE = ("backend", "backend_fallback", "interactive")


@contextlib.contextmanager
def _our_style() -> Iterator[None]:
    """Use vptui's matplotlib settings in this block, and restore the user's afterwards."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key not in _NO_STYLE}
    with matplotlib.rc_context(defaults | _STYLE):
        yield


class _Figure(Figure):
    origin: Origin | None = None

    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure, even if pyplot has never been imported."""
        self.savefig(png := io.BytesIO(), format="png", dpi="figure")
        return png.getvalue()

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure with its origin and no date, so that the same figure gives the same bytes."""
        kind = str(options.get("format") or str(fname).rpartition(".")[2]).lower()
        words, token = ("; ".join(self.origin.lines), self.origin.token) if self.origin else ("", "")
        ours: dict[str, dict[str, Any]] = {
            "png": {"Description": words, "Comment": token},
            "svg": {"Description": words, "Identifier": token, "Date": None},
            "pdf": {"Subject": words, "Keywords": token, "CreationDate": None},
        }
        if kind in ours:
            options["metadata"] = ours[kind] | (options.get("metadata") or {})
        options.setdefault("dpi", 300)
        # A file of several pages embeds its fonts when it is closed, by the settings that hold then.
        with matplotlib.rc_context({} if type(fname).__name__ == "PdfPages" else _SAVING):
            super().savefig(fname, **options)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PNG, SVG or PDF, by the suffix. Raises OSError."""
    # If a write fails inside matplotlib's PDF writer, its clean-up raises other errors on top.
    with _our_style():
        figure.savefig(content := io.BytesIO(), format=path.suffix.lower()[1:])
    path.write_bytes(content.getvalue())


@_our_style()
def make_figure(chart: Chart, about: str = "", look: Look = Look(), origin: Origin | None = None) -> Figure:
    """Draw a chart. The caption states `about`, and the values in a title that `look` replaces.

    Raises InputError for options that do not suit the chart, and gives `caution` whatever is left out.
    """
    stated = re.findall(r"\S+ = (?:\(.*?\)|[^\s,]+)", chart.title) if look.title is not None else []
    stated = [each for each in stated if each not in f"{about} {look.title}"]
    view, type, (width, height) = framed(chart, look), Type(look.size[0]), look.size
    chart, words = view.chart, legend_words(view, look.label)
    note = "; ".join(filter(None, (", ".join(stated), about, chart.note, view.unseen)))
    note = note if look.caption is None else look.caption
    texts = [chart.title, note, *words.values(), *(rule.label for rule in chart.rules)]
    texts += [text for axis in (chart.x, chart.y, chart.colour) if axis for text in (axis.label, *axis.names)]
    matplotlib.rcParams.update({"font.size": type.usual, "font.family": fonts_for(texts)})
    if look.remark:
        caution(look.remark)
    if look.caption is not None and (warning := chart.note.partition("Warning: ")[2]):
        caution(warning)

    figure = _Figure(figsize=look.size, layout="constrained")
    figure.origin, axes = origin, figure.add_subplot()
    # Ticks are made late, when the style no longer holds.
    axes.tick_params(which="both", direction="in", labelsize=type.usual)
    if chart.title:
        size = type.usual + (1 if width >= 5 else 0.4)
        axes.set_title(folded(chart.title, type.letters(size, 0.8), "title", 4), fontsize=size)
    upright = type.letters(type.usual, 0.6 * height / width)
    axes.set_xlabel(folded(chart.x.label, type.letters(type.usual, 0.7), "label of the x axis"))
    axes.set_ylabel(folded(chart.y.label, upright, "label of the y axis"))
    _set_axes(axes, view, type, height)

    handles: dict[Entry, Any] = {}
    size = _marker_size(view, width * height)
    for kind, name in enumerate(view.colour.names if view.colour else ()):
        handles[name, "kind"] = Line2D([], [], ls="none", marker="s", ms=7, color=_distinct(kind))
    for each, hue in zip(view.placed, hues(view), strict=True):
        if (handle := _draw(axes, view, each, hue, size)) is not None and len(each.x):
            handles[each.series.label, each.series.style] = handle
    if view.colour and chart.colour and not view.colour.names and not view.empty:
        label = folded(chart.colour.label, upright, "label of the colours")
        bar = figure.colorbar(cm.ScalarMappable(**_colouring(view)), ax=axes, label=label, pad=0.02)
        bar.ax.tick_params(which="both", direction="out", labelsize=type.usual)
    if view.empty:
        axes.tick_params(which="both", length=0, labelbottom=False, labelleft=False)
        axes.text(0.5, 0.5, "no points to draw", ha="center", color="0.4", transform=axes.transAxes)
    _caption(figure, type, [(text, handles[entry]) for entry, text in words.items()], note)
    draw_rules(axes, view, type)
    return figure


def _set_axes(axes: Axes, view: View, type: Type, height: float) -> None:
    """Give both axes their scales, limits and ticks."""
    for axis, name, scale in ((axes.xaxis, "x", view.x), (axes.yaxis, "y", view.y)):
        axes.set(**{f"{name}scale": "log" if scale.log else "linear"})
        axes.set(**{f"{name}lim": (scale.value(scale.low), scale.value(scale.high))})
        if scale.names:
            room = type.letters(type.usual, 0.9) if name == "x" else int(5 * height)
            named = scale.ticks(room, across=name == "x")
            axis.set_ticks([scale.at(tick.fraction) for tick in named], [symbols(t.label) for t in named])
        elif scale.log and scale.high - scale.low < 2:
            room = type.letters(type.usual, 0.8) if name == "x" else int(6 * height)
            ticks = [float(tick.label) for tick in scale.ticks(room, across=name == "x")]
            axis.set_ticks(ticks, [symbols(f"{tick:.15g}") for tick in ticks])
            axis.set_minor_formatter(ticker.NullFormatter())
        elif not scale.log and name == "x":
            room = type.letters(type.usual - 1, 0.65 if view.colour else 0.8)
            longest = max((len(tick.label) for tick in scale.ticks(room, across=True)), default=1)
            bins = min(max(room // (longest + 2), 2), 9)
            axis.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], min_n_ticks=3))


def _marker_size(view: View, area: float) -> float:
    """The size of the marks in points, which shrinks with more points in view and a smaller figure."""
    inside = (
        (each.x >= view.x.low) & (each.x <= view.x.high)
        for each in view.placed
        if each.series.style != "line"
    )
    crowd = sum(int(each.sum()) for each in inside) * math.prod(USUAL_SIZE) / area
    return float(np.interp(np.log10(crowd + 1), (1.7, 2.5, 3.5, 5), (3.8, 2.6, 1.4, 0.45)))


def _caption(figure: Figure, type: Type, legend: list[tuple[str, Any]], note: str) -> None:
    """Put the legend and the note under the axes, where they hide no point, and make room for them."""
    below, height = 0.03, figure.get_figheight()
    if note:
        size = type.small(note)
        text = folded(note, type.letters(size), "caption", max(int(2.2 * height), 5))
        drawn = figure.text(0.5, below / height, text, ha="center", va="bottom", fontsize=size, color="0.3")
        below += drawn.get_window_extent().height / figure.dpi + 0.03
    if legend:
        labels = [label for label, _ in legend]
        room = type.letters(size := type.small(*labels))
        rows = math.ceil(len(labels) / max(1, room // (math.ceil(max(map(width_of, labels))) + 5)))
        box = figure.axes[0].legend(
            [handle for _, handle in legend],
            [folded(label, room - 5, "legend's label") for label in labels],
            loc="lower center",
            bbox_to_anchor=(0.5, below / height),
            bbox_transform=figure.transFigure,
            ncols=math.ceil(len(labels) / rows),
            fontsize=size,
            columnspacing=1.0,
            handletextpad=0.3,
            handlelength=1.4,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.3,
        )
        box.set_in_layout(False)
        below += box.get_window_extent().height / figure.dpi + 0.02
        for handle in box.legend_handles:
            if isinstance(handle, Line2D):
                handle.set_markersize(max(handle.get_markersize(), 3.5))
    if (share := min(below / height, 0.6)) == 0.6:
        caution("The legend and the caption run into the axes. Shorten them, or raise the size.")
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))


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


def _draw(axes: Axes, view: View, each: Placed, hue: int, size: float) -> Any:
    """Draw one series, and give its handle for the legend."""
    series, absent = each.series, np.isnan(each.x)
    x, y = np.where(absent, np.nan, series.x), np.where(absent, np.nan, series.y)
    count = int((~absent).sum())
    colour, marker = _distinct(hue), _MARKERS[(hue + hue // len(DISTINCT)) % len(_MARKERS)]
    many = sum(len(other.x) for other in view.placed) > _MOST_VECTOR_POINTS
    if each.low is not None:
        low, high = (10**end if view.y.log else end for end in bar_ends(each, view.y.at(-0.02)))
        if series.style == "line" and count > 1:
            axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0.4)
        else:
            axes.vlines(x, low, high, colors="0.5" if each.shaded else colour, linewidths=min(0.8, size / 3))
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
        look |= {"marker": "*", "mfc": "none", "mec": "k" if count > 3 else "#e8112d", "mew": 0.6}
        look |= {"ms": 4 + 2 * size, "zorder": 4}
    elif series.style == "dots":
        look |= {"marker": "o", "ms": min(size, 1.5) * 1.3, "color": FOR_DOTS[hue % len(FOR_DOTS)]}
    elif series.style == "censored":
        look |= {"marker": r"$\uparrow$", "ms": 3 + 1.3 * size, "mew": 0.3}
    elif each.joined:
        neighbours = np.r_[True, absent, True]
        alone = ~absent & neighbours[:-2] & neighbours[2:]
        look |= {"ls": "-", "lw": 1.1, "markevery": None if series.style == "points" else alone.tolist()}
        if series.style == "line" and not alone.any():
            look["marker"] = "none"
    return axes.plot(x, y, rasterized=many, **look)[0]
