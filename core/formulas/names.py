"""The names in a formula: its variables, its functions, and coefficients, which are all other names."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from vptui.core.errors import caution
from vptui.core.formulas.errors import FormulaError, Span

COEFFICIENTS = ("a", "b", "c", "beta", "gamma")
"""The paper's five coefficients, which have defaults."""
ANGLES = ("x1", "x2")
VARIABLES = ("delta", "z", *ANGLES)
FUNCTIONS = ("sin", "cos", "sqrt", "cbrt", "exp", "log")
OPERATIONS = (*FUNCTIONS, "frac", "root")

GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_KNOWN = {name: name for name in (*COEFFICIENTS, *VARIABLES, *FUNCTIONS, "pi", "tau", "frac")}
_KNOWN |= {
    "x": "x1",
    "y": "x2",
    "ln": "log",
    "tfrac": "frac",
    "dfrac": "frac",
    "√": "sqrt",
    "cuberoot": "cbrt",
}
_GLUED = re.compile(r"(beta|gamma|delta|[abc])??(sin|cos)?(pi)?(?:(x_?[12]|[xyz])|(z)([2-9]))?")
_OTHER_FUNCTION = re.compile(
    r"(.|arc)?(sin|cos|tan|cot|sec|csc|sqrt|exp|log)(h|d|\d+)?|abs|pow|power|mod|root"
)
_NAME = re.compile(r"[a-zA-Z][a-zA-Z0-9_]{0,29}")


def in_letters(word: str) -> str:
    r"""Spell a Greek name in Latin letters: `φ`, `\phi`, `\varphi` and `\[Phi]` are all `phi`."""
    if word.isascii() and not re.search(r"[\\{]", word):
        return word
    word = re.sub(r"[\s{}]", "", unicodedata.normalize("NFKC", word))
    word = re.sub(r"^\\\[(\w+)\]", lambda found: found[1].lower(), word)
    word = re.sub(r"^\\(var)?", "", word)
    if (name := GREEK.get(word[:1].lower())) is None:
        return word
    return (name.title() if word[0].isupper() else name) + word[1:]


def _say_how_read(name: str, meaning: str, reason: str) -> None:
    caution(
        f"{name} is read as {meaning}, since {reason}. For a coefficient of your own, choose another name."
    )


def read(word: str, span: Span) -> list[str]:
    """Read a word as one name, or as several with no space between: `bsin`, `pix1`, or `z2` for z²."""
    name = in_letters(word)
    folded, stem = name.lower(), name.partition("_")[0].lower()
    if word[0] == "\\" and stem not in (*_KNOWN, *GREEK.values()):
        raise FormulaError(f"{word[:30]} is not a command that a formula knows", span)
    if folded in _KNOWN and not (name != word and name != folded):
        if name != folded and _KNOWN[folded] in (*COEFFICIENTS, "delta", "z"):
            _say_how_read(name, folded, "names are read in either case")
        return [_KNOWN[folded]]
    if folded in ("eps", "epsilon"):
        raise FormulaError("leave ε out: the map multiplies the force by it", span)
    if (parts := _GLUED.fullmatch(folded)) and name == word and not folded.startswith(("asin", "acos")):
        *found, power = parts.groups()
        known = [_KNOWN[each.replace("_", "")] for each in found if each]
        if found[0] and (not found[1] or not name.startswith(found[0])):
            _say_how_read(name, " ".join(known) + (f"^{power}" if power else ""), "it is a product")
        return known + (["^", power] if power else [])
    if folded in _KNOWN:
        raise FormulaError(
            f"{word} is not the same letter as {folded}; write {folded}, or another name", span
        )
    if re.fullmatch(r"[xy]_?\d+", folded):
        raise FormulaError("there are two angles: x1 and x2, or as in Python, x[0] and x[1]", span)
    if not _NAME.fullmatch(name):
        raise FormulaError(f"{word[:30]!r} is an unknown name; a name is letters and digits", span)
    if _OTHER_FUNCTION.fullmatch(folded):
        advice = likely_fix(name) or f"a formula knows {', '.join(FUNCTIONS)}"
        raise FormulaError(f"{name} is an unknown function; {advice}", span)
    return [name]


def require_distinct(words: Iterable[tuple[str, Span]]) -> None:
    """Refuse two coefficients that differ only in case, such as `A` and `a`: names are read in either."""
    seen: dict[str, str] = {}
    for word, span in words:
        name = in_letters(word)
        if is_coefficient(_KNOWN.get(name.lower(), name)) and seen.setdefault(name.lower(), name) != name:
            raise FormulaError(
                f"{seen[name.lower()]} and {name} differ only in case; rename one of them", span
            )


def is_coefficient(name: object) -> bool:
    return isinstance(name, str) and name not in (*VARIABLES, *OPERATIONS, "pi", "tau")


def likely_fix(name: str, given: Iterable[str] = ()) -> str:
    """Suggest what a name with no value was meant to be. `given` are the names that have values."""
    known = [*given, *(each for each in _KNOWN if each.isalpha() or each in ANGLES)]
    if name.lower() == "e":
        return "for Euler's number, write exp(1)"
    for cut in range(1, len(name)):
        left, right = name[:cut], name[cut:]
        if right in known and (left in known or right in (*FUNCTIONS, *VARIABLES)):
            return f"for a product, write {left} {right}"
    near = difflib.get_close_matches(name.lower(), known, 1, 0.7)
    return f"did you mean {near[0]}?" if near else ""
