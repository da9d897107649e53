"""A figure's reference lines, with each label placed along its line where it covers least."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from vptui.core.errors import caution
from vptui.plot.lettering import Type, symbols
from vptui.plot.raster import Grid
from vptui.plot.scale import Floats
from vptui.plot.view import View

_CELLS = 100
_GAP = 2.5
"""The distance between a line and its label, in points."""
_LONGEST_UPRIGHT = 5
"""The most letters that the label of a vertical line may have without being turned."""


def _ink(view: View) -> Floats:
    """Mark the cells of the axes, by x and then y, that hold a point, a curve, a bar or a reference line."""
    grid, inked = Grid(_CELLS, _CELLS), np.zeros((_CELLS, _CELLS))
    for each in (each for each in view.placed if each.mesh is None):
        x = view.x.fraction(each.x)
        for y in (view.y.fraction(ends) for ends in (each.y, each.low, each.high) if ends is not None):
            inked.T.flat[grid.line(x, y) if each.joined else grid.highest(x, y, y)[0]] = 1
    for rule, place in view.rules:
        (inked if rule.axis == "x" else inked.T)[min(int(place * _CELLS), _CELLS - 1)] += 0.1
    return inked


def draw_rules(axes: Axes, view: View, type: Type) -> None:
    """Draw the reference lines. The rest of the figure must be in place, since labels are measured."""
    for rule, _ in view.rules:
        draw = axes.axvline if rule.axis == "x" else axes.axhline
        draw(rule.value, color="0.25", lw=0.7, ls=(0, (1.5, 2)), zorder=1.5)
    if not (labelled := [(rule, place) for rule, place in view.rules if rule.label]):
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    inked, taken, to_axes = _ink(view), list[Bbox](), axes.transAxes.inverted()
    size = type.small(*(rule.label for rule, _ in labelled))
    gap_x, gap_y = _GAP * axes.figure.dpi / 72 / np.array(axes.bbox.size)
    backing = {"fc": "white", "lw": 0, "pad": 0.8, "alpha": 0.8} if view.colour else None

    def cost(box: Bbox) -> float:
        if min(box.min) < 0 or max(box.max) > 1 or box.count_overlaps(taken):
            return np.inf
        (left, bottom), (right, top) = (box.padded(0.012).get_points() * _CELLS).clip(0).astype(int)
        return float(inked[left : right + 1, bottom : top + 1].sum())

    for rule, place in labelled:
        turn = 90 if rule.axis == "x" and len(rule.label) > _LONGEST_UPRIGHT else 0
        text = axes.text(0, 0, symbols(rule.label), fontsize=size, color="0.2", rotation=turn, bbox=backing)
        text.set(transform=axes.transAxes, ha="left", va="bottom", in_layout=False, zorder=5)
        width, height = text.get_window_extent().transformed(to_axes).size
        boxes = []
        for along, beyond in itertools.product(np.linspace(1, 0, 13), (True, False)):
            if rule.axis == "x":
                corner = place + gap_x if beyond else place - gap_x - width, 0.05 + along * (0.9 - height)
            else:
                corner = 0.04 + along * (0.92 - width), place + gap_y if beyond else place - gap_y - height
            boxes.append(Bbox.from_bounds(*corner, width, height))
        if cost(best := min(boxes, key=cost)) == np.inf:
            text.remove()
            caution(
                f"The label “{rule.label[:40]}” finds no room by its line. Shorten it, or raise the size."
            )
        else:
            text.set_position((best.x0, best.y0))
            taken.append(best.padded(3 * gap_x, 0))
