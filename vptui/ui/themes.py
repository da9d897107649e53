"""Themes, and the filter that keeps the screen to ASCII.

Text is coloured with the names of the terminal's own colours, and each theme says what those look like.
"""

from dataclasses import replace

from rich.segment import Segment
from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import BUILTIN_THEMES, Theme

from vptui.plot.glyphs import to_ascii_cells


def _theme(name: str, colours: str, edge: str, selected: str) -> tuple[Theme, TerminalTheme]:
    background, red, green, yellow, blue, _, _, foreground = named = colours.split()
    theme = Theme(
        name,
        primary=blue,
        warning=yellow,
        error=red,
        success=green,
        foreground=foreground,
        background=background,
        surface=background,
        panel=selected,
        dark=name == "dark",
        variables={"edge": edge, "selected": selected},
    )
    triplets = [Color.parse(colour).rgb for colour in named]
    return theme, TerminalTheme(triplets[0], triplets[-1], triplets)


DARK, DARK_INKS = _theme(
    "dark", "#15181e #f4777f #7ccf8a #e8c069 #6cb2f7 #cf9bf2 #62cbd6 #d9dee6", "#49515f", "#2a3140"
)
LIGHT, LIGHT_INKS = _theme(
    "light", "#fcfcfa #b9232f #1a7434 #8a5d00 #0b5cc0 #8438b5 #08707c #1c2128", "#a9b0ba", "#dfe6f0"
)
_ANSI = BUILTIN_THEMES["ansi-dark"]
TERMINAL = replace(
    _ANSI,
    name="terminal",
    primary="ansi_cyan",
    variables=_ANSI.variables | {"edge": "ansi_default", "selected": "ansi_default"},
)


class AsciiOnly(LineFilter):
    """A filter that turns borders and other marks into ASCII.

    Words are spelled out earlier, before layout.
    """

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            each if each.text.isascii() else each._replace(text=to_ascii_cells(each.text))
            for each in segments
        ]
