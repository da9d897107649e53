"""How many colours the terminal can show. The app and the commands both go by this."""

import os
from collections.abc import Mapping
from typing import Literal

ColourSystem = Literal["truecolor", "256", "standard"]
"""Rich's names. `standard` is 16 colours."""


def colour_system(environ: Mapping[str, str] = os.environ) -> ColourSystem:
    """GNU screen 4 turns 24-bit colour into black, yet passes on the COLORTERM of the terminal around it.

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
