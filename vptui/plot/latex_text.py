"""Text and numbers as LaTeX source, and the room that they take on the page."""

import re
import unicodedata

from vptui.plot.glyphs import to_ascii
from vptui.text import printable

_LATEX = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "`": "{`}",
    "−": "$-$", "±": r"$\pm$", "≈": r"$\approx$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$",
    "→": r"$\to$", "…": r"\dots{}", "ε": r"$\varepsilon$", "λ": r"$\lambda$", "Ω": r"$\Omega$",
    **{letter: f"$\\{to_ascii(letter)}$" for letter in "αβγδζηθκμνξπρστφχψωΔ"},
}  # fmt: skip

# Points, in Computer Modern at 10 pt, rounded up. Any other glyph or command counts as _WIDE.
_WIDTHS = {
    **dict.fromkeys("il.,:;'`![]", 2.8),
    **dict.fromkeys("fj ~", 3.4),
    **dict.fromkeys("rstI()", 4.0),
    **dict.fromkeys("cez", 4.5),
    **dict.fromkeys('0123456789ago*/?"-', 5.0),
    **dict.fromkeys("bdhknpquvxy", 5.6),
    **dict.fromkeys("m%", 8.4),
    **dict.fromkeys("MW", 10.3),
    **dict.fromkeys("{}", 0.0),
    **{r"\times": 12.3, r"\dots": 13.4, r"\infty": 10.0, r"\to": 10.0, r"\_": 3.7, r"\%": 8.4},
}
_IN_MATHS = _WIDTHS | {"l": 3.2, "r": 4.8, "-": 7.8}
_WIDE = 7.8
_TOKEN = re.compile(r"[_^]\{[^{}]*\}|\\[a-zA-Z]+|\\.|.")
_PATH = re.compile(r"([lr()](\^\d+)?)+")
_BREAK = r"\allowbreak{}"


def _spell(glyph: str) -> str:
    name = unicodedata.name(glyph, "")
    if name.startswith(("SUBSCRIPT", "SUPERSCRIPT")):
        return f"${'_' if name.startswith('SUB') else '^'}{{{to_ascii(glyph).lstrip('^')}}}$"
    return _LATEX.get(glyph) or "".join(_LATEX.get(plain, plain) for plain in to_ascii(glyph))


def latex_text(text: str) -> str:
    return "".join(map(_spell, printable(text)))


def latex_heading(text: str) -> str:
    """The index of a Greek letter, as in ε_cr, is set below the line."""
    if indexed := re.fullmatch(r"(.*[α-ω])_([a-z]{1,3})", text):
        return f"{latex_text(indexed[1])}$_{{{indexed[2]}}}$"
    return latex_text(text)


def latex_number(text: str) -> str:
    """Of a number as `rounding` writes it."""
    if text.endswith("inf"):
        return rf"${text.removesuffix('inf')}\infty$"
    digits, _, power = text.partition("e")
    return rf"${digits}\times10^{{{power}}}$" if power else f"${digits}$"


def latex_words(text: str, room: float | None = None) -> str:
    """A Farey path is set as mathematics. A word that is wider than `room` points may break anywhere."""
    if _PATH.fullmatch(text):
        letters = [re.sub(r"\^(\d+)", r"^{\1}", each[0]) for each in re.finditer(r"[lr()](\^\d+)?", text)]
        return f"${('' if room is None else _BREAK).join(letters)}$"
    if room is None:
        return latex_text(text)
    return " ".join(_breakable(word, room) for word in printable(text).split(" "))


def _breakable(word: str, room: float) -> str:
    parts = [part for part in re.split(r"(?<=[_,/])", word) if part]
    if width(latex_text(word)) <= room:
        return latex_text(word)
    pieces = (piece for part in parts for piece in ([part] if width(latex_text(part)) <= room else part))
    return _BREAK.join(map(latex_text, pieces))


def width(source: str) -> float:
    """In points at 10 pt, of what the functions above give. It errs on the wide side."""
    total, widths = 0.0, _WIDTHS
    for token in _TOKEN.findall(source):
        if token == "$":
            widths = _IN_MATHS if widths is _WIDTHS else _WIDTHS
        elif token[0] in "_^" and len(token) > 1:
            total += 0.5 + sum(0.82 * _IN_MATHS.get(glyph, _WIDE) for glyph in token[2:-1])
        else:
            total += widths.get(token, _WIDE)
    return total
