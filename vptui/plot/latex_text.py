"""Text and numbers as LaTeX source."""

import re
import unicodedata

from vptui.core.errors import caution
from vptui.plot.glyphs import to_ascii
from vptui.text import printable

_LATEX = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "`": "{`}",
    "−": "$-$", "±": r"$\pm$", "≈": r"$\approx$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$",
    "→": r"$\to$", "…": r"\dots{}", "ε": r"$\varepsilon$", "λ": r"$\lambda$", "Ω": r"$\Omega$",
    **{letter: f"$\\{to_ascii(letter)}$" for letter in "αβγδζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨ"},
    "Λ": r"$\Lambda$", "≠": r"$\ne$", "∞": r"$\infty$", "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}",
    "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}",
}  # fmt: skip
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvdc", strict=True))
"""LaTeX's command for each combining accent that its default fonts have."""

_PATH = re.compile(r"([lr()](\^[0-9]+)?)+")
_BREAK = r"\allowbreak{}"


def _spell(glyph: str) -> str:
    """Write one character in LaTeX. One that gets lost on the way is itself given to `caution`."""
    name = unicodedata.name(glyph, "")
    if name.startswith(("SUBSCRIPT", "SUPERSCRIPT")):
        return f"${'_' if name.startswith('SUB') else '^'}{{{to_ascii(glyph).lstrip('^')}}}$"
    if glyph.isascii() or glyph in _LATEX:
        return _LATEX.get(glyph, glyph)
    letter, *marks = list(unicodedata.normalize("NFD", glyph))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if (plain := to_ascii(glyph)) in ("?", "") or marks:
        caution(glyph)
    return "".join(_LATEX.get(each, each) for each in plain)


def latex_text(text: str) -> str:
    return "".join(map(_spell, unicodedata.normalize("NFC", printable(text))))


def latex_heading(text: str) -> str:
    """Set a column's heading in LaTeX, with the index of a Greek letter, as in ε_cr, below the line."""
    if indexed := re.fullmatch(r"(.*[α-ω])_([a-z]{1,3})", text):
        return f"{latex_text(indexed[1])}$_{{{indexed[2]}}}$"
    return latex_text(text)


def latex_number(text: str) -> str:
    """Set in LaTeX a number that the module `rounding` wrote, such as `1.5e-7`."""
    if text.endswith("inf"):
        return rf"${text.removesuffix('inf')}\infty$"
    digits, _, power = text.partition("e")
    return rf"${digits}\times10^{{{power}}}$" if power else f"${digits}$"


def latex_words(text: str, *, breakable: bool = False) -> str:
    """Set text in LaTeX, and a Farey path as mathematics. If `breakable`, long words break anywhere."""
    if _PATH.fullmatch(text):
        letters = re.findall(r"[lr()](?:\^\{[0-9]+\})?", re.sub(r"\^([0-9]+)", r"^{\1}", text))
        return f"${(_BREAK if breakable else '').join(letters)}$"
    words = unicodedata.normalize("NFC", printable(text)).split(" ")
    return " ".join(
        _BREAK.join(map(latex_text, word)) if breakable and len(word) > 8 else latex_text(word)
        for word in words
    )
