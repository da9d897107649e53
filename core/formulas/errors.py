"""The error that points at a place in a formula."""

import unicodedata

from vptui.core.errors import InputError

Span = tuple[int, int]
"""Offsets into the text as it was typed: the first character, and the one after the last."""

_SHOWN = 34  # characters on either side of the place


class FormulaError(InputError):
    """An error at one place in a formula.

    `reason` is one line, and the message adds two more: the text, and marks under the place.
    """

    def __init__(self, reason: str, span: Span, text: str = "", parameter: str | None = None) -> None:
        self.reason = f"{parameter}: {reason}" if parameter else reason
        self.span, self._given = span, (reason, span, text, parameter)
        super().__init__(f"{self.reason}\n{_marked(text, span)}" if text.strip() else self.reason, parameter)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return FormulaError, self._given

    def within(self, text: str, parameter: str) -> "FormulaError":
        return FormulaError(self._given[0], self.span, text, parameter)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)


def _marked(text: str, span: Span) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    start, end = span
    first = 0 if len(text) <= 2 * _SHOWN + 4 else max(0, start - _SHOWN)
    last = first + 2 * _SHOWN + 4
    before = ("…" if first else "") + text[first:start]
    line = before + text[start:last] + ("…" if last < len(text) else "")
    return f"  {line}\n  {' ' * _width(before)}{'^' * max(1, _width(text[start : min(end, last)]))}"
