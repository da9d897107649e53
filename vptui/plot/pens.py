"""The colour and the mark of each series. Marks differ too, so that nothing rests on colour alone."""

import functools
from typing import NamedTuple

from vptui.plot.view import Placed, View

# Numbers of the 256 terminal colours: legible on dark and on light, and still apart among 16.
_COLOURS = (33, 208, 34, 164, 37, 160, 136, 99)
_FOR_DOTS = (*_COLOURS, 75, 130, 70, 205, 30, 167, 178, 62, 39, 173, 28, 133, 43, 125, 100, 141)
"""The colours for series of fine dots, which need more because no marks tell them apart."""
GREY = 244
_RED = 196


class Marks(NamedTuple):
    series: str
    reference: str
    peak: str
    censored: str
    bar: str
    shades: str
    kinds: str
    solid: str
    dashed: str


UNICODE = Marks("●■▲◆▼×+*", "○", "★", "↑", "│", "·░▒▓█", "█▒·×●+▲■", "─", "╌")
ASCII = Marks("*+x#%&=$", "o", "@", "^", "|", ":=*%#", "#+.x*%=&", "-", "~")


class Pen(NamedTuple):
    colour: int | None
    """One of the terminal's 256 colours, or None for its own foreground."""
    mark: str


@functools.cache
def ink(colour: int | None) -> str:
    """The style for a pen's colour."""
    return "bold" if colour is None else f"color({colour})"


def hues(view: View) -> list[int]:
    """For each series, its number among those that take a colour of their own.

    A series with no label continues the one before it, and series with one label are one. Outlines
    are numbered apart.
    """
    known: dict[bool, dict[str, int]] = {False: {}, True: {}}
    last = {False: 0, True: 0}
    numbers = []
    for each in view.placed:
        label, outline = each.series.label, each.series.style == "outline"
        own = outline or (each.series.style in ("points", "dots", "line") and each.colour is None)
        if own and (label or not known[outline]):
            last[outline] = known[outline].setdefault(label, len(known[outline]))
        numbers.append(last[outline])
    return numbers


def pens(view: View, marks: Marks) -> list[Pen]:
    return [
        _pen(each, hue, marks, view.colour is not None)
        for each, hue in zip(view.placed, hues(view), strict=True)
    ]


def _pen(each: Placed, hue: int, marks: Marks, on_colours: bool) -> Pen:
    colours = _FOR_DOTS if each.series.style == "dots" else _COLOURS
    colour = colours[hue % len(colours)]
    match each.series.style:
        case "outline":
            return Pen(_COLOURS[3], ",") if hue else Pen(GREY, ".")
        case "reference":
            return Pen(GREY, marks.dashed if each.joined else marks.reference)
        case "peak":
            return Pen(_RED if on_colours else None, marks.peak)
        case "censored":
            return Pen(colour, marks.censored)
    return Pen(colour, marks.series[(hue + hue // len(_COLOURS)) % len(marks.series)])
