"""Fewer bytes for the same picture: Textual sets and resets both colours for each cell of a colour map."""

import re

_COLOUR = r"8;(?:2;\d+;\d+;\d+|5;\d+)"
_SEGMENT = re.compile(rf"\x1b\[(3{_COLOUR});(4{_COLOUR})m([^\x1b]*)\x1b\[0m")
_NEIGHBOURS = re.compile(f"(?:{_SEGMENT.pattern}){{2,}}")


def _join(neighbours: re.Match[str]) -> str:
    parts, before = [], ("", "")
    for ink, ground, text in _SEGMENT.findall(neighbours[0]):
        changes = ";".join(new for new, old in zip((ink, ground), before, strict=True) if new != old)
        parts.append(f"\x1b[{changes}m{text}" if changes else text)
        before = ink, ground
    return "".join(parts) + "\x1b[0m"


def abridged(output: str) -> str:
    """Shorten the output for neighbouring coloured cells: each names just the colours that change."""
    return _NEIGHBOURS.sub(_join, output)
