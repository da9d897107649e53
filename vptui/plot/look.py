"""A figure's options, declared once for the commands, the app's form, Python and a file's origin.

The commands' help imports this file, so it must not import numpy.
"""
# ruff: noqa: RUF009

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from vptui.core.errors import InputError

USUAL_SIZE = (6.4, 4.6)
_SMALLEST, _LARGEST = 2.0, 20.0
_MOST_REPEATS = 100

Limits = tuple[float | None, float | None]
Typed = Mapping[str, str | bool | list[str]]
"""The options that were given, as one would type them."""


def _number(text: str) -> float:
    from vptui.core.formulas import constant

    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = constant(text)
    if not abs(number) < 1e300:
        raise InputError(f"{text[:40]!r} is not a number that an axis can show")
    return number


def _limits(text: str) -> Limits:
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise InputError(f"give the two ends as in 0:0.5, or one as in 0: or :0.5, not {text[:40]!r}")
    low, high = (_number(end) if end else None for end in ends)
    if low is not None and high is not None:
        if low > high:
            raise InputError(f"the lower end comes first, as in {ends[1]}:{ends[0]}")
        if high - low <= 1e-13 * max(abs(high), 1e-280):
            raise InputError(f"there is no room between {ends[0]} and {ends[1]}")
    return low, high


def _line(text: str) -> tuple[float, str]:
    value, _, label = text.partition("=")
    try:
        return _number(value), label.strip()
    except InputError as error:
        raise InputError(f"{error}. Give a value, and then any label, as in 0.03=TEXT") from None


def read_size(text: str | None) -> tuple[float, float]:
    """Read a size in inches, such as `3.4x2.8`. A width alone gets a height to suit. Raises InputError."""
    if not (text := (text or "").strip().lower()):
        return USUAL_SIZE
    if not (found := re.fullmatch(r"(\d+\.?\d*)(?:\s*[x×]\s*(\d+\.?\d*))?\s*(?:in)?", text, re.ASCII)):
        raise InputError(f"give a width and a height in inches, as in 3.4x2.8, not {text[:40]!r}")
    size = float(found[1]), float(found[2] or 0.6 * float(found[1]) + 0.8)
    if not _SMALLEST <= min(size) <= max(size) <= _LARGEST:
        raise InputError(f"each side lies between {_SMALLEST:g} and {_LARGEST:g} inches")
    return size


class Option(NamedTuple):
    metavar: str
    help: str
    read: Callable[[str], Any] = str
    kind: Literal["single", "repeated", "switch"] = "single"
    beside: bool = False
    """Whether the option shares a line of the app's form with the one before it."""


def _option(metavar: str, help: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(metavar, help, **more)})


def _reference(which: str, **more: Any) -> Any:
    help = f"A {which} reference line at V, with an optional label."
    return _option("V[=TEXT]", help, (), read=_line, kind="repeated", **more)


@dataclass(frozen=True)
class Look:
    """A figure's options. None keeps the chart's own choice, and an empty text leaves its words out."""

    title: str | None = _option("TEXT", "The figure's title.")
    xlabel: str | None = _option("TEXT", "The words on the x axis.")
    ylabel: str | None = _option("TEXT", "The words on the y axis.")
    size: tuple[float, float] = _option(
        "WxH", "The figure's size in inches. A journal's column is 3.4x2.8.", USUAL_SIZE, read=read_size
    )
    caption: str | None = _option("TEXT", "The line under the figure.")
    xlim: Limits | None = _option("A:B", "The ends of the x axis. Either may be left out.", read=_limits)
    ylim: Limits | None = _option(
        "A:B", "The ends of the y axis. Either may be left out.", read=_limits, beside=True
    )
    logx: bool | None = _option("", "Whether the x axis has a log scale.", kind="switch")
    logy: bool | None = _option("", "Whether the y axis has a log scale.", kind="switch", beside=True)
    logcolour: bool | None = _option("", "Whether the colours have a log scale.", kind="switch", beside=True)
    hline: tuple[tuple[float, str], ...] = _reference("horizontal")
    vline: tuple[tuple[float, str], ...] = _reference("vertical", beside=True)
    label: tuple[str, ...] = _option(
        "TEXT", "The legend's words, in the order of the series.", (), kind="repeated"
    )
    x: str | None = _option("COLUMN", "The column along x, for a chart of your own.")
    y: str | None = _option("COLUMN", "The column along y, for a chart of your own.", beside=True)
    by: str | None = _option("COLUMN", "The column that colours a chart of your own.", beside=True)
    where: str = _option("CONDITIONS", "Only the rows that meet these, as in: eps>0.03 status=ok", "")
    chart: str | None = _option("NAME", "Which chart, if not the main one.")
    typed: Typed = field(default_factory=dict)

    @property
    def remark(self) -> str:
        lines = (label for _, label in (*self.hline, *self.vline))
        words = (self.title, self.xlabel, self.ylabel, self.caption, *self.label, *lines)
        has_latex = any(re.search(r"\$.*\$", each or "") for each in words)
        return "A figure prints $…$ as it is. Type the symbols themselves, as in ε_cr." if has_latex else ""

    def as_words(self) -> list[str]:
        """The options as the words of a command, not yet quoted for a shell."""
        words = []
        for name, value in self.typed.items():
            if isinstance(value, bool):
                words.append(f"--{name}" if value else f"--no-{name}")
            else:
                words += [word for each in _listed(value) for word in (f"--{name}", each)]
        return words


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Look) if each.metadata}


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(value: Any) -> list[Any]:
    return list(value) if _is_sequence(value) else [value]


def _as_typed(option: Option, value: Any) -> str | bool | list[str]:
    """Write a Python value as one would type it: the limits `(0, None)` become `0:`."""
    if option.kind == "switch":
        if isinstance(value, str) or _is_sequence(value) or value not in (True, False):
            raise InputError(f"give True or False, not {value!r:.40}")
        return bool(value)
    joint = {"A:B": ":", "WxH": "x", "V[=TEXT]": "="}.get(option.metavar, " ")

    def text(item: Any) -> str:
        return joint.join("" if part is None else str(part) for part in _listed(item))

    if option.kind == "single":
        return text(value)
    items = _listed(value.items() if isinstance(value, Mapping) and option.read is _line else value)
    if len(items) > _MOST_REPEATS:
        raise InputError(f"{len(items):,} are too many; the limit is {_MOST_REPEATS}")
    if isinstance(value, Mapping) and option.read is not _line:
        raise InputError("give a list of texts, in the order of the series")
    return list(map(text, items))


def read_look(given: Mapping[str, Any]) -> Look:
    """Check options that come as text or as Python values. None means not given. Raises InputError."""
    if unknown := given.keys() - OPTIONS.keys():
        raise InputError(f"a figure has no option {min(unknown)[:40]!r}; it has {', '.join(OPTIONS)}")
    typed, values = {}, dict[str, Any]()
    for name, option in OPTIONS.items():
        try:
            if given.get(name) is None or (text := _as_typed(option, given[name])) == []:
                continue
            typed[name] = values[name] = text
            if not isinstance(text, bool):
                values[name] = option.read(text) if isinstance(text, str) else tuple(map(option.read, text))
        except InputError as error:
            raise InputError(f"{name}: {error}", name) from None
    if (own := typed.keys() & {"x", "y", "by"}) and not own >= {"x", "y"}:
        raise InputError("a chart of your own needs both x and y; each names a column")
    if own and "chart" in typed:
        raise InputError("give either a chart's name, or the columns x and y for a chart of your own")
    return Look(**values, typed=typed)
