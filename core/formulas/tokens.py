"""From text, as it is typed or pasted from a page, LaTeX or Python, to the few tokens of the grammar."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from vptui.core.formulas.errors import FormulaError, Span

COEFFICIENTS = ("a", "b", "c", "beta", "gamma")
ANGLES = ("x1", "x2")
FUNCTIONS = ("sin", "cos", "sqrt", "exp", "log")
MAX_LENGTH = 4000


class Token(NamedTuple):
    kind: Literal["number", "name", "mark", "end"]
    text: str
    span: Span


_NAMES = {name: name for name in (*COEFFICIENTS, *ANGLES, *FUNCTIONS, "z", "delta", "pi", "tau", "frac")}
_NAMES |= {"x": "x1", "y": "x2", "ln": "log", "tfrac": "frac", "dfrac": "frac"}
_NAMES |= {"β": "beta", "γ": "gamma", "δ": "delta", "π": "pi", "τ": "tau", "√": "sqrt"}
_NAMES |= {name.title(): name for name in (*FUNCTIONS, "pi")}
_MARKS = {"**": "^", "cdot": "*", "times": "*"} | {mark: mark for mark in "+-*/^,()[]{}"}
_LETTERS = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·⋅×∗∙", "*") | {"⁄": "/", "∕": "/", "÷": "/"}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
# In a quoted string of Python or TOML, \b, \f, \r and \t have become control characters.
_ESCAPED = re.compile(r"\x08(?=[a-z])|\x0c(?=rac)|\r(?=ight)|\t(?=frac|imes|au\b|ext\{)")
_UNESCAPED = {"\x08": r"\b", "\x0c": r"\f", "\r": r"\r", "\t": r"\t"}

_LAYOUT = r"""
    [\s$&~]+ | \#[^\n]* | \\[][(),;:!\ \n] | \\(?:begin|end|label|beq|bsplit)\s*\{[^{}]*\}
    | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle|nonumber|eeq|esplit)(?![a-zA-Z])
"""
_LEFT_SIDE = re.compile(
    rf"""(?:{_LAYOUT})*+
    (?: \\?(?:g|Ω|[oO]mega|force|frequency) \s* (?:(?:\\left)?\([^()=]*\))? [\s&]* (?::=|=|\\equiv|≡)
      | lambda [\w\s,]* : | (?:def \s+ \w+ \s* \([^()]*\) \s* : \s*)? return\b )?""",
    re.VERBOSE,
)
_TOKEN = re.compile(
    rf"""(?<=[βγδ]z) \ (?P<raised> [2-9] ) (?![0-9.])  # a page's βz² arrives as βz 2
    | (?P<layout> {_LAYOUT} | (?:np|numpy|jnp)\.array(?=\() | \\(?=[βγδπ]) )
    | (?P<break> \\\\ )
    | (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)? )
    | x \s* (?: _ \s* (?P<below> [0-9] | \{{\s*[0-9]+\s*\}} ) | \[ \s* (?P<index> [0-9]+ ) \s* \] )
    | \\(?:mathrm|operatorname|text) \s* \{{ \s* (?P<upright> [a-z]+ ) \s* \}}
    | \\(?P<command> [a-zA-Z]+ | [{{}}] )
    | (?:(?:np|numpy|math|sp|sympy|mp|mpmath|jnp)\.)? (?P<word> [a-zA-Z_][a-zA-Z_0-9]* )
    | (?P<other> \*\* | . )""",
    re.VERBOSE | re.DOTALL,
)
_GLUED = re.compile(r"(beta|gamma|delta|[abc])??(sin|cos)?(pi)?(?:(x_?[12]|[xyz])|(z)([2-9]))?")


def _plain(text: str) -> tuple[str, list[int]]:
    """Ordinary characters, and for each the offset of the one that it came from."""
    letters: list[str] = []
    origins: list[int] = []
    for place, letter in enumerate(text):
        plain = "".join(_LETTERS.get(each, each) for each in unicodedata.normalize("NFKC", letter))
        if _ESCAPED.match(text, place):
            plain = _UNESCAPED[letter]
        elif letter in _SUPERSCRIPTS and not (place and text[place - 1] in _SUPERSCRIPTS):
            plain = f"^{plain}"
        elif unicodedata.category(letter) == "Cf":
            plain = " "
        elif unicodedata.decomposition(letter).startswith("<fraction>"):
            plain = f"({plain})"
        letters += plain
        origins += [place] * len(plain)
    return "".join(letters), origins


def _unknown(word: str, span: Span) -> FormulaError:
    known = "a formula knows a, b, c, beta, gamma, x1, x2, z, delta, pi, " + ", ".join(FUNCTIONS)
    if word in ("eps", "epsilon", "varepsilon", "ε"):
        return FormulaError("leave ε out: the map multiplies the force by it", span)
    if word in ("asin", "acos"):
        return FormulaError(f"{word} is an unknown name; for a product, write a {word[1:]}", span)
    near = difflib.get_close_matches(word.lower()[:20], [name for name in _NAMES if name.islower()], 1, 0.7)
    hint = f"did you mean {near[0]}?" if near else known
    return FormulaError(f"{word[:30]!r} is an unknown name; {hint}", span)


def _word(word: str, span: Span) -> Iterator[Token]:
    """A name, or several with no space between them: `bsin`, `pix1`, and `z2` for a pasted z²."""
    if word in _NAMES:
        yield Token("name", _NAMES[word], span)
        return
    if not (parts := _GLUED.fullmatch(word)) or word.startswith(("asin", "acos")):
        raise _unknown(word, span)
    *names, power = parts.groups()
    yield from (Token("name", _NAMES[name.replace("_", "")], span) for name in names if name)
    if power:
        yield from (Token("mark", "^", span), Token("number", power, span))


def _read(found: re.Match[str], span: Span, rows: bool) -> Iterator[Token]:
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
    elif kind in ("below", "index"):
        angles = dict(zip("12" if kind == "below" else "01", ANGLES, strict=True))
        if (number := text.strip("{ }")) not in angles:
            raise FormulaError("there are two angles: x1 and x2, or as in Python, x[0] and x[1]", span)
        yield Token("name", angles[number], span)
    elif text in _MARKS:
        yield Token("mark", _MARKS[text], span)
    elif kind != "other" or text in _NAMES or text.isalpha():
        yield from _word(text, span)
    elif text == "=":
        raise FormulaError("only g(x) or Ω(z, δ) may stand before an =; give just the right side", span)
    elif text == ";":
        raise FormulaError("a semicolon only separates the formulas of --each", span)
    else:
        raise FormulaError(f"{text!r} has no meaning in a formula", span)


def tokens(text: str) -> list[Token]:
    """With one of the kind `end` last. A left side and the sentence's punctuation are passed over."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the text is past the limit of {MAX_LENGTH} characters", (MAX_LENGTH, len(text)))
    plain, origins = _plain(text)
    left_side = _LEFT_SIDE.match(plain)
    matches = list(_TOKEN.finditer(plain, left_side.end() if left_side else 0))
    while matches and (matches[-1].lastgroup in ("layout", "break") or matches[-1][0] in ".,;"):
        matches.pop()
    found = [
        token
        for each in matches
        for token in _read(each, (origins[each.start()], origins[each.end() - 1] + 1), "matrix}" in plain)
    ]
    end = found[-1].span[1] if found else 0
    return [*found, Token("end", "", (end, end + 1))]
