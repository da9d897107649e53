"""From text, as it is typed or pasted from a page or a program, to the few tokens of the grammar."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from vptui.core.errors import caution
from vptui.core.formulas import names
from vptui.core.formulas.errors import FormulaError, Span

MAX_LENGTH = 4000


class Token(NamedTuple):
    kind: Literal["number", "name", "mark", "end"]
    text: str
    span: Span


_MARKS = {"**": "^", ".*": "*", "./": "/", ".^": "^", "cdot": "*", "times": "*"}
_MARKS |= {mark: mark for mark in "+-*/^,()[]{}"}
_LETTERS = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·⋅×∗∙", "*") | {"⁄": "/", "∕": "/", "÷": "/"}
_LETTERS |= {"∛": r"\sqrt[3]", "∜": r"\sqrt[4]"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
# In a quoted string of Python or TOML, \b, \f, \r, \t, \a and \v have become control characters.
_ESCAPED = (
    r"\x08(?=[a-z]) | \x0c(?=rac) | \r(?=ight|ho\b) | \t(?=frac|imes|au\b|ext\{|heta) | \x07 | \x0b(?=ar)"
)
_UNESCAPED = {"\x08": r"\b", "\x0c": r"\f", "\r": r"\r", "\t": r"\t", "\x07": r"\a", "\x0b": r"\v"}
_TYPESET = re.compile(
    rf"""(?P<escaped> {_ESCAPED} )
    | (?: (?<![\w.^⁄/]) (?P<whole> [0-9]+ ) [ \u2009\u202f]? )?
      (?P<fraction> [¼-¾⅐-⅞] | [{_RAISED}]+ [⁄/] [{_LOWERED}]+ )
    | (?<![\w)\]}}]) (?P<root> [{_RAISED}]+ ) √
    | (?P<power> [{_RAISED}⁻]+ )
    | .""",
    re.VERBOSE | re.DOTALL,
)

_LAYOUT = r"""
    [\s$&~]+ | \#[^\n]* | \\(?!\[[A-Z][a-z]+\])[][(),;:!\ \n]
    | \\(?:begin|end|label|beq|bsplit|tag\*?)\s*\{[^{}]*\}
    | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle|nonumber|eeq|esplit)(?![a-zA-Z])
"""
_LEFT_SIDE = re.compile(
    rf"""(?:{_LAYOUT})*+
    (?: \\?(?:g|Ω|[oO]mega|force|frequency) \s* (?:(?:\\left)?[(\[][^()=]*[)\]])? [\s&]* (?::=|=|\\equiv|≡)
      | lambda [\w\s,]* : | @\([\w\s,]*\) | (?:def \s+ \w+ \s* \([^()]*\) \s* : \s*)? return\b )?""",
    re.VERBOSE,
)
_BELOW = r"(?: [0-9]+ | \s* _ \s* (?: [0-9a-zA-Z]+ | \{ \s* [0-9a-zA-Z]+ \s* \} ) )"
_LIBRARY = r"(?:np|numpy|math|sp|sympy|mp|mpmath|jnp)\."
_TOKEN = re.compile(
    rf"""(?<=[βγδ]z) \ (?P<raised> [2-9] ) (?![0-9.])  # a page's βz² arrives as βz 2
    | (?P<layout> {_LAYOUT} | (?:np|numpy|jnp)\.array(?=\() | \\(?=[α-ω]) )
    | (?P<break> \\\\ )
    | (?P<fortran> (?:[0-9]+\.?[0-9]*|\.[0-9]+) [dD][+-]?[0-9]+ )
    | (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)? )
    | [xX] \s* (?: _ \s* (?P<below> [0-9] | \{{\s*[0-9]+\s*\}} ) | \[ \s* (?P<index> [0-9]+ ) \s* \]
        | (?: \( | \[\[ | ⟦ ) \s* (?P<part> [0-9]+ ) \s* (?: \) | \]\] | ⟧ ) )
    | (?: \\sqrt \s* | sqrt (?=\[[^]]*\]\s*\{{) ) \[ (?P<root> [^]]* ) \]
    | (?P<unclear> \\sqrt \s* [0-9][0-9.] )
    | \\(?:mathrm|operatorname|text) \s* \{{ \s* (?P<upright> [a-zA-Z]+ ) \s* \}}
    | (?P<word> \\\[[A-Z][a-z]+\] | (?: \\[a-zA-Z]+ | [Α-Ωα-ω] ) (?:(?=\s*_){_BELOW}|(?<=[α-ω])(?<!π)[0-9]+)?
        | (?:{_LIBRARY}(?!gamma|beta))? [a-zA-Z_][a-zA-Z_0-9]* (?:(?<=_)\{{\s*[0-9a-zA-Z]+\s*\}})? )
    | \\(?P<brace> [{{}}] )
    | (?P<other> \*\* | \.[*/^] | . )""",
    re.VERBOSE | re.DOTALL,
)
_PYTHON = re.compile(rf"\b{_LIBRARY}|\*\*|\blambda\b.*:|\bdef\b")
_COUNTS_FROM_ONE = re.compile(r"π|[0-9]pi|sinpi|cospi|(Sin|Cos)\[")
"""What marks a formula as Julia or Mathematica, whose indices start at 1."""


def _normal(text: str) -> str:
    return "".join(_LETTERS.get(each, each) for each in unicodedata.normalize("NFKC", text))


def _plain(text: str) -> tuple[str, list[int]]:
    """Rewrite typeset text in ordinary characters, and give each one's offset in the original."""
    letters: list[str] = []
    origins: list[int] = []
    for found in _TYPESET.finditer(text):
        piece, start = found[0], found.start()
        if found["escaped"]:
            plain = _UNESCAPED[piece]
        elif found["fraction"]:
            if not found["whole"] and text[:start].rstrip()[-1:].isdecimal():
                raise FormulaError("is this fraction added or multiplied? Write + or *", found.span())
            plain = f"({found['whole'] + '+' if found['whole'] else ''}{_normal(found['fraction'])})"
        elif found["root"]:
            plain = rf"\sqrt[{_normal(found['root'])}]"
        elif found["power"]:
            plain = f"^{_normal(piece)}"
        elif _would_lose_its_meaning(piece, text[:start]):
            raise FormulaError(f"{piece!r} has no meaning here", found.span())
        else:
            plain = " " if unicodedata.category(piece) == "Cf" else _normal(piece)
        letters += plain
        origins += [start] * (len(plain) - 1) + [found.end() - 1]
    return "".join(letters), origins


def _would_lose_its_meaning(letter: str, before: str) -> bool:
    """Whether a character means something else on the line, as a raised letter or a circled digit does."""
    kind = unicodedata.decomposition(letter).partition(" ")[0]
    if letter in _LOWERED:
        return not re.search(rf"([^\W\d]|[{_LOWERED}])\s*$", before[-8:])
    return kind in ("<super>", "<sub>", "<circle>", "<fraction>")


def _first_index(matches: list[re.Match[str]], plain: str, span: Span) -> int:
    """Return the index of the first angle in this formula: 0 for x[0], or 1 for x[1]."""
    used = {int(each["index"][:9]) for each in matches if each["index"]}
    if 0 in used or not used or _PYTHON.search(plain):
        return 0
    if 2 in used:
        return 1
    if _COUNTS_FROM_ONE.search(plain):
        raise FormulaError("x[1] is the second angle in Python, and the first in Julia; write x1 or x2", span)
    caution("x[1] is read as in Python: it is x2, the second angle. For the first angle, write x1.")
    return 0


def _read(found: re.Match[str], span: Span, rows: bool, first_index: int) -> Iterator[Token]:
    kind = str(found.lastgroup)
    text = found[kind]
    if kind == "layout" or (kind == "break" and not rows):
        return
    if kind == "break":
        yield Token("mark", ",", span)
    elif kind == "raised":
        yield from (Token("mark", "^", span), Token("number", text, span))
    elif kind == "number":
        yield Token("number", text, span)
    elif kind == "fortran":
        number, letter, rest = re.split("([dD])", text)
        advice = f"write {number}e{rest} for a number, or {number}*{letter}{rest} for a coefficient"
        raise FormulaError(f"{text[:30]} can be read in two ways; {advice}", span)
    elif kind == "unclear":
        raise FormulaError(r"put what the root is taken of in braces, as in \sqrt{23}", span)
    elif kind == "root":
        if not re.fullmatch(r"[2-9]|[1-9][0-9]", text.strip()):
            raise FormulaError("the index of a root is a whole number from 2 to 99", span)
        yield from (Token("name", "root", span), Token("number", text.strip(), span))
    elif kind in ("below", "index", "part"):
        place = int(text.strip("{ }")[:9]) - (first_index if kind == "index" else 1)
        if place not in (0, 1):
            raise FormulaError("there are two angles: x1 and x2, or as in Python, x[0] and x[1]", span)
        yield Token("name", names.ANGLES[place], span)
    elif (mark := text.removeprefix("\\") if kind == "word" else text) in _MARKS:
        yield Token("mark", _MARKS[mark], span)
    elif kind != "other" or text == "√":
        for part in names.read(re.sub(f"^{_LIBRARY}", "", text), span):
            yield Token("mark" if part == "^" else "number" if part.isdigit() else "name", part, span)
    elif text == "=":
        raise FormulaError("only g(x) or Ω(z, δ) may stand before an =; give just the right side", span)
    elif text == ";":
        raise FormulaError(
            "a semicolon only separates the formulas of --each; frequencies take a comma", span
        )
    else:
        raise FormulaError(f"{text!r} has no meaning in a formula", span)


def tokens(text: str) -> list[Token]:
    """Split a formula into tokens, the last of the kind `end`.

    A left side, such as `g(x) =`, and the punctuation of a sentence are skipped.
    """
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the text is past the limit of {MAX_LENGTH} characters", (MAX_LENGTH, len(text)))
    plain, origins = _plain(text)
    left_side = _LEFT_SIDE.match(plain)
    matches = list(_TOKEN.finditer(plain, left_side.end() if left_side else 0))
    while matches and (matches[-1].lastgroup in ("layout", "break") or matches[-1][0] in ".,;"):
        matches.pop()
    spans = {each: (origins[each.start()], origins[each.end() - 1] + 1) for each in matches}
    first_index = _first_index(
        matches, plain, next((spans[each] for each in matches if each["index"]), (0, 1))
    )
    names.require_distinct((each["word"], spans[each]) for each in matches if each["word"])
    found = [token for each in matches for token in _read(each, spans[each], "matrix}" in plain, first_index)]
    end = found[-1].span[1] if found else 0
    return [*found, Token("end", "", (end, end + 1))]
