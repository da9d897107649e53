"""Text that is safe and short enough to print."""

import unicodedata

_DIRECTION_MARKS = frozenset("\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_FORBIDDEN_IN_XML = frozenset("\ufffe\uffff")


def printable(text: str, *, lines: bool = False) -> str:
    r"""Spell out what a terminal or a file would act on, as in `\x1b[31m`. `lines` keeps line ends.

    The result is plain text, not markup: brackets stay as they are.
    """
    if text.isprintable():
        return text
    if lines:
        return "\n".join(map(printable, text.replace("\r\n", "\n").expandtabs().split("\n")))
    return "".join(ascii(letter)[1:-1] if _is_unsafe(letter) else letter for letter in text)


def _is_unsafe(letter: str) -> bool:
    if letter in _DIRECTION_MARKS or letter in _FORBIDDEN_IN_XML:
        return True
    return unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")


def sentence(text: str) -> str:
    """Give an error's words a capital letter, so that they can stand alone."""
    return text[:1].upper() + text[1:]


def duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.1f} s" if seconds < 0.95 else f"{seconds:.0f} s"
    if seconds < 99.5 * 60:
        return f"{seconds / 60:.0f} min"
    if seconds < 48 * 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 86400:.0f} days"


def size(count: float) -> str:
    """Write a number of bytes, as `12 kB` or `3.4 GB`."""
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.{int(count < 9.95 and unit != 'B')}f} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def counted(count: int, thing: str, things: str = "") -> str:
    """Write a count, as `1 run` or `2,048 runs`. `things` is the plural, where an s does not make it."""
    return f"{count:,} {thing if count == 1 else things or f'{thing}s'}"


def percent(fraction: float, *, done: bool = False) -> str:
    """Write a fraction as a percentage, which is never 100% before the end."""
    return "100%" if done else f"{min(int(fraction * 100), 99)}%"
