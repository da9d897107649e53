"""ASCII forms of text, for terminals that have nothing else."""

import codecs
import locale
import os
import re
import sys
import unicodedata
from pathlib import Path

_WORDS = {
    "±": "+/-", "≈": "~", "∼": "~", "≃": "~", "∝": "~", "×": "x", "−": "-", "–": "-", "—": "--", "…": "...",
    "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "←": "<-", "↔": "<->", "∞": "inf", "√": "sqrt", "°": " deg",
    "∈": "in", "≪": "<<", "≫": ">>", "∂": "d", "∑": "sum", "½": "1/2", "¼": "1/4", "¾": "3/4", "§": "Sec. ",
    "ε": "eps", "ϵ": "eps", "λ": "lambda", "Λ": "Lambda", "ℓ": "l", "µ": "mu", "ϕ": "phi", "″": '"',
}  # fmt: skip

_LOOKALIKES = {
    "-": "─╌┄╴╶−–—▔", "=": "━═╸╺‖", "|": "│┃║╎┆▏▕▎▊▐", "+": "┌┐└┘╭╮╰╯├┤┬┴┼┏┓┗┛✓✔", ".": "·⋅…░",
    "*": "•●★◆", "o": "○◦◌◇", "#": "█■▓▉", ":": "▒", ">": "▌▶▸►›→❯🔎", "<": "◀◂‹←", "^": "▲▴↑△", "v": "▼▾↓",
    "x": "✗✘×⊘", "_": "▁", " ": "\xa0\u2009\u202f▂▃▄▅▆▇▀", "'": "‘’′", '"': "“”", "~": "≈",
}  # fmt: skip
_CELLS = {glyph: plain for plain, glyphs in _LOOKALIKES.items() for glyph in glyphs}

_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹⁺⁻ⁿⁱᵏ]+")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def _spell(glyph: str) -> str:
    if known := _WORDS.get(glyph) or _CELLS.get(glyph):
        return known
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(glyph, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    bare = unicodedata.normalize("NFKD", glyph).replace("−", "-").encode("ascii", "ignore").decode()
    return bare or ("" if unicodedata.combining(glyph) else "?")


def to_ascii(text: str) -> str:
    """Spell out Greek letters, indices and symbols: `ω₁² ≈ 0.5` becomes `omega1^2 ~ 0.5`."""
    text = _SUPERSCRIPTS.sub(lambda found: f"^{found[0]}", text).replace("· ", "| ").replace("·", "*")
    return _NOT_ASCII.sub(lambda found: _spell(found[0]), text)


def to_ascii_cells(text: str) -> str:
    """Turn text into ASCII of the same width, for borders and whatever else is already laid out."""
    from rich.cells import cell_len

    return _NOT_ASCII.sub(lambda found: _CELLS.get(found[0], "?").ljust(2)[: cell_len(found[0])], text)


def _own_ctype() -> str | None:
    """LC_CTYPE as the user set it. In the C locale Python overwrites it, and turns its UTF-8 mode on."""
    value = os.environ.get("LC_CTYPE")
    if not sys.flags.utf8_mode or value not in ("C.UTF-8", "C.utf8", "UTF-8"):
        return value
    try:
        found = re.search(b"(?:^|\0)LC_CTYPE=([^\0]*)", Path("/proc/self/environ").read_bytes())
    except OSError:
        return value
    return os.fsdecode(found[1]) if found else None


def needs_ascii() -> bool:
    """Whether the user's locale is something other than UTF-8."""
    named = os.environ.get("LC_ALL") or _own_ctype() or os.environ.get("LANG") or "C"
    # The name decides even if this machine lacks that locale: SSH passes it on from the terminal's side.
    if re.search(r"utf-?8", named, re.IGNORECASE):
        return False
    return named in ("C", "POSIX") or "." in named or codecs.lookup(locale.getencoding()).name != "utf-8"
