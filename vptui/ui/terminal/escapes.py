"""The sequences that set a terminal's title and clipboard, and make it show a notification."""

import base64
from collections.abc import Mapping

from vptui.plot.glyphs import to_ascii
from vptui.text import printable

BELL = "\a"
SAVE_TITLE = "\x1b[22;2t"
RESTORE_TITLE = "\x1b]2;\a\x1b[23;2t"
"""Clears the title and then restores it, so that a terminal that cannot restore it shows no stale one."""

_LONGEST = 200
"""The most characters in one sequence. GNU screen drops a sequence of more than some hundred bytes."""


def _multiplexer(environ: Mapping[str, str]) -> str:
    """Name the multiplexer in use, if any. Through SSH only TERM tells, and tmux may call itself screen.

    tmux ignores the sequences that are meant for screen.
    """
    term = environ.get("TERM", "")
    if term.startswith("tmux") or (environ.get("TMUX") and not environ.get("STY")):
        return "tmux"
    return "screen" if term.startswith("screen") or environ.get("STY") else ""


def _inert(words: str, environ: Mapping[str, str], ascii_only: bool) -> str:
    """Make words safe inside a sequence.

    GNU screen keeps one byte of each letter, which could end the sequence.
    """
    words = printable(words)
    return (to_ascii(words) if ascii_only or _multiplexer(environ) == "screen" else words)[:_LONGEST]


def title(words: str, environ: Mapping[str, str], *, ascii_only: bool) -> str:
    return f"\x1b]2;{_inert(words, environ, ascii_only)}\a"


def notification(words: str, environ: Mapping[str, str], *, ascii_only: bool) -> str:
    """Make the sequence for a notification.

    Only one of the two kinds is sent, since some terminals show both.
    """
    words = _inert(words, environ, ascii_only)
    if environ.get("TERM", "").startswith(("rxvt", "foot")) or environ.get("VTE_VERSION"):
        sequence = f"\x1b]777;notify;vptui;{words.replace(';', ',')}\a"
    else:
        sequence = f"\x1b]9;vptui: {words}\a"  # a number in front would be a command
    match _multiplexer(environ):
        case "tmux":
            return f"\x1bPtmux;\x1b{sequence}\x1b\\"
        case "screen":
            return f"\x1bP{sequence}\x1b\\"
    return sequence


def clipboard(text: str, environ: Mapping[str, str]) -> str:
    """Make the sequence that sets the clipboard. GNU screen needs it wrapped, and in short pieces."""
    sequence = f"\x1b]52;c;{base64.b64encode(text.encode(errors='replace')).decode()}\a"
    if _multiplexer(environ) != "screen":
        return sequence
    pieces = (sequence[start : start + _LONGEST] for start in range(0, len(sequence), _LONGEST))
    # Through SSH this may be tmux under the name of screen, so the plain sequence goes too.
    return "".join(f"\x1bP{piece}\x1b\\" for piece in pieces) + ("" if environ.get("STY") else sequence)


def has_no_clipboard(environ: Mapping[str, str]) -> bool:
    """Whether the terminal ignores the clipboard's sequence, as GNOME Terminal and others built on VTE do."""
    return bool(environ.get("VTE_VERSION")) and _multiplexer(environ) != "tmux"
