"""The colours of figures, and the nearest ones that the terminal can show."""

import functools
import os
from collections.abc import Mapping
from typing import Literal

ColourSystem = Literal["truecolor", "256", "standard"]
"""How many colours a terminal has, by Rich's names. `standard` is 16 colours."""


def colour_system(environ: Mapping[str, str] = os.environ) -> ColourSystem:
    """Tell from the environment how many colours the terminal has.

    GNU screen 4 turns 24-bit colour into black, yet passes on the COLORTERM of the terminal around it.

    tmux may also call itself `screen`, but it translates what the terminal around it cannot show.
    """
    term = environ.get("TERM", "").lower()
    if term == "linux" or term.startswith("vt"):
        return "standard"
    in_screen = bool(environ.get("STY")) or (term.startswith("screen") and not environ.get("TMUX"))
    if environ.get("COLORTERM", "").lower() in ("truecolor", "24bit") or term.endswith("-direct"):
        return "256" if in_screen else "truecolor"
    if "256" in term or term.removeprefix("xterm-") in ("kitty", "ghostty", "alacritty", "foot", "wezterm"):
        return "256"
    return "standard"


VIRIDIS = (
    *("#460a5d", "#481c6e", "#472d7b", "#443b84", "#3e4a89", "#38598c", "#31668e", "#2c728e", "#277e8e"),
    *("#238a8d", "#1f968b", "#1fa287", "#28ae80", "#38b977", "#50c46a", "#6ccd5a", "#8bd646", "#addc30"),
    *("#cde11d", "#efe51c"),
)
"""The middles of twenty steps of the figures' colour scale, by van der Walt and Smith (CC0)."""
DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#555555")
"""Okabe and Ito's colours, which stay apart for colour-blind readers, without their pale yellow."""
FOR_DOTS = (
    *DISTINCT,
    *("#e31a1c", "#66a61e", "#1b2a80", "#a6761d", "#17becf", "#e7298a", "#00592d", "#9e9ac8"),
    *("#8c2d04", "#b5bd00", "#000000", "#fb8072", "#3f6fff", "#74c69d", "#b100e8", "#8d99a6"),
)
"""The colours for series of fine dots, which need more because no marks tell them apart."""

_AMONG_SIXTEEN = {
    **dict(zip(VIRIDIS, [number for number in (5, 4, 6, 2, 11) for _ in range(4)], strict=True)),
    **dict(zip(DISTINCT, (4, 1, 2, 13, 3, 14, 5, 8), strict=True)),
}
_CUBE = (0, 95, 135, 175, 215, 255)


@functools.cache
def nearest(colour: str, system: ColourSystem) -> str:
    """One of the colours above as the terminal can show it, in Rich's notation.

    Rich's own conversion would turn the scale's dark end grey, and among 16 colours most of it.
    """
    if system == "truecolor":
        return colour
    if system == "standard":
        return f"color({_AMONG_SIXTEEN[colour]})"
    red, green, blue = (
        min(range(6), key=lambda step: abs(_CUBE[step] - part)) for part in bytes.fromhex(colour[1:])
    )
    return f"color({16 + 36 * red + 6 * green + blue})"
