"""Parameter declarations. One gives the command line, the form, the check and the help."""

import itertools
import math
import numbers
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, ClassVar, Literal, NamedTuple

from vptui.core import formulas
from vptui.core.errors import InputError, caution
from vptui.core.rotation import farey
from vptui.experiments.spelling import find_name

MAX_VALUES = 100_000

Section = Literal["question", "map", "solver"]

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑", "-"))
_ONE_NUMBER = re.compile(r"(?<![\d.e])(-0,\d+|\d+,0\d+)(?![\d.])|\d+,\d+(?=;|:\S*\d,\d+:)")
_WRITE_POINTS = "If these are decimal commas, write points, as in 0.1"
_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?(\d+(_\d+)*)?|\.\d+(_\d+)*)(e[+-]?\d{1,4})?", re.ASCII)


@dataclass(frozen=True)
class Parameter(ABC):
    name: str
    default: str
    """The default value, as one would type it."""
    help: str
    required: bool = field(default=False, kw_only=True)
    """Whether the parameter has no default."""
    section: Section = field(default="question", kw_only=True)
    """The section of a form that shows the parameter."""
    is_set: ClassVar[bool] = False
    """Whether a value that is repeated in a list counts once."""

    def read(self, raw: Any) -> Any:
        """The value of typed text, or of a value from TOML, JSON or Python. Raises InputError."""
        try:
            value = self.parse(_as_text(raw))
            return _distinct(value) if self.is_set and isinstance(value, list) else value
        except InputError as error:
            raise InputError(f"{self.name}: {error}", self.name) from None

    def write(self, value: Any) -> str:
        """Short text that `read` turns back into exactly this value."""
        return ",".join(map(str, value)) if isinstance(value, list) else str(value)

    def as_typed(self, raw: Any, value: Any) -> str:
        """Write a value as `write` does, but keep a list or an expression as it was typed."""
        return self.write(value)

    def split(self, text: str) -> list[str]:
        """Split the values of `--each`, and write each as it would be typed for one run.

        A parameter that holds a list gets one item for each run. Raises InputError.
        """
        try:
            return self.parse_each(_as_text(text))
        except InputError as error:
            raise InputError(f"{self.name}: {error}", self.name) from None

    def parse_each(self, text: str) -> list[str]:
        parts = text.split(";" if ";" in text else ",")
        return [self.write(self.parse(part.strip())) for part in parts if part.strip()]

    def understood(self, value: Any) -> str:
        """The value in the paper's notation, if that says more than what was typed."""
        return ""

    @property
    def options(self) -> tuple[str, ...]:
        """Every value of the parameter as text, if a form can let the user pick one."""
        return ()

    @abstractmethod
    def parse(self, text: str) -> Any: ...

    @property
    @abstractmethod
    def accepts(self) -> str:
        """The parameter's type and limits, in a few words."""


def _as_text(raw: Any) -> str:
    if isinstance(raw, str):
        return raw.translate(_MINUS_SIGNS).strip()
    if hasattr(raw, "tolist"):
        raw = raw.tolist()
    if isinstance(raw, bool | bytes | Mapping) or not isinstance(raw, numbers.Real | Iterable):
        raise InputError(f"expected a number, text or a list, not {raw!r:.60}")
    if isinstance(raw, int) and abs(raw) > 10**30:
        raise InputError("the number is too large")
    if isinstance(raw, numbers.Real):
        return str(raw) if isinstance(raw, int) else repr(float(raw))
    parts = [_as_text(part) for part, _ in zip(raw, range(MAX_VALUES + 1), strict=False)]
    return ", ".join(parts)


def _decimal(text: str) -> Decimal:
    text = text.strip().lower()
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+", text) and text.lstrip("+-")[0] != "0":
        raise InputError(f"{text!r} is not one number; use a decimal point, and no comma between thousands")
    if re.fullmatch(r"[+-]?\d*,\d+(e[+-]?\d+)?", text):
        raise InputError(f"{text!r} is not one number; use a decimal point: {text.replace(',', '.')}")
    if text.lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"{text} is not a finite number (NaN and infinity cannot be used)")
    if not text:
        raise InputError("a number is missing")
    if _NUMBER.fullmatch(text) and len(text) <= 100:
        return Decimal(text)
    if re.fullmatch(r"-?[\d.]+-[\d.]+", text):
        raise InputError(f"{text!r} is not a number; write a range as 0..9, and a difference with spaces")
    if (
        len(text) > 200
        or text[0] == "#"
        or re.search(r"[$#&~]|[.,;]$|^[\w_]*$(?<!pi)(?<!tau)(?<![π¼-¾²³])", text)
    ):
        raise InputError(f"{text[:60]!r} is not a number")
    return Decimal(repr(formulas.constant(text)))


def _short(number: float) -> str:
    """The shortest text for exactly this number."""
    if isinstance(number, int) and (number == 0 or number % 1_000_000):
        return str(number)
    plain = repr(number).removesuffix(".0")
    scientific = f"{Decimal(plain).normalize():e}".replace("e+", "e")
    return scientific if len(scientific) < len(plain) - 2 else plain


def _items(text: str) -> list[str]:
    """The items of a list, in brackets or not, with commas, semicolons or spaces between them."""
    text = re.sub(r"\s*(\.\.|:)\s*", r"\1", unicodedata.normalize("NFKC", text).strip("[]() "))
    items = re.split(r"\s*[,;]\s*|\s+", text.rstrip(",; "))
    if items == [""]:
        raise InputError("the list is empty")
    return items


def number_items(text: str) -> list[str]:
    """Split a list of numbers into its items.

    A space parts plain numbers, as in `1 2 3`, but not an expression, as in `2 pi`.
    """
    if not re.search(r"[a-df-z*/^²³¹¼-¾α-ω⁰-⁻√∛]|\s[+-]\s|[\d)]\s*\(", re.sub(r":\s*log", "", text.lower())):
        return _items(text)
    text = text.strip().rstrip(",; ")
    if text[0] + text[-1] in ("()", "[]") and not re.match(r"[^([]*[)\]]", _without_brackets(text[1:-1])):
        text = text[1:-1]
    items = [re.sub(r"\s*(\.\.|:)\s*", r"\1", part.strip()) for part in re.split("[,;]", text)]
    for item in items:
        if re.match(r"[\d.]+\s+[\dπpτt]", item) and ":" not in item:
            caution(f"{item} is read as one value, a product. For a list, put commas between its values.")
    return items


def has_decimal_commas(text: str) -> bool:
    """Whether a list seems to have decimal commas, as `0,1 0,2` and `0,25` do, and `1,5` does not."""
    words = re.findall(r"[^\s;,[\]()]+(?:,[^\s;,[\]()]+)*", text.lower())
    if not words or re.search(r"[^-+\d,e:]", "".join(words)):
        return False
    if len(words) > 1:
        return any(re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?", word) for word in words)
    parts = words[0].split(",")
    repeats = len(set(parts)) < len(parts) and len(parts) % 2 == 0 and all(map(str.isdigit, parts[1::2]))
    return repeats or bool(
        re.fullmatch(r"0,(\d+[1-9]|[2-9])|0,\d+:.*|[+-]?\d+,\d{2,}[1-9]|[1-9],[2-9]\d*e-\d+", words[0])
    )


def _without_brackets(text: str) -> str:
    """Remove each pair of brackets that closes within the text, with what it holds."""
    while text != (text := re.sub(r"[([][^()[\]]*[)\]]", "", text)):
        pass
    return text


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


@dataclass(frozen=True)
class Number(Parameter):
    low: float = -1e6
    high: float = 1e6
    whole: bool = False

    def parse(self, text: str) -> Any:
        return self.check(_decimal(text))

    def as_typed(self, raw: Any, value: Any) -> str:
        is_expression = isinstance(raw, str) and not _NUMBER.fullmatch(_as_text(raw).lower())
        return _as_text(raw) if is_expression else self.write(value)

    def parse_each(self, text: str) -> list[str]:
        return list(map(_short, Numbers("", "", "", self.low, self.high, self.whole).parse(text)))

    def check(self, number: Decimal) -> Any:
        if not self.low <= float(number) <= self.high:
            raise InputError(f"{number:g} is outside the limits, {self.limits}")
        if self.whole and number != int(number):
            raise InputError(f"{number:g} is not a whole number")
        return int(number) if self.whole else float(number) + 0.0

    def write(self, value: Any) -> str:
        return _short(value)

    @property
    def limits(self) -> str:
        return f"{_short(self.low)} to {_short(self.high)}"

    @property
    def accepts(self) -> str:
        return f"{'a whole number' if self.whole else 'a number'}, {self.limits}"


def _grid(start: Decimal, stop: Decimal, count: int) -> list[Decimal]:
    """Space values evenly, in decimal arithmetic, so that -2:2:401 holds the same 0.3 as one types."""
    return [start + (stop - start) * i / max(count - 1, 1) for i in range(count)]


def _log_grid(start: Decimal, stop: Decimal, count: int) -> list[Decimal]:
    """Space values by equal ratios, to 15 digits, so that 1e-4:1e-1:4:log holds the 0.01 that one types."""
    inner = (start * (stop / start) ** (Decimal(i) / (count - 1)) for i in range(1, count - 1))
    return [start, *(Decimal(f"{each:.14e}") for each in inner), stop][:count]


@dataclass(frozen=True)
class Numbers(Number):
    """Numbers, ranges `0..36`, and grids `-2:2:401` or `1:100:3:log`. A repeated value counts once."""

    is_set: ClassVar[bool] = True

    def parse(self, text: str) -> Any:
        if comma := _ONE_NUMBER.search(text):
            raise InputError(f"{comma[0]!r} looks like one number; use a decimal point, as in 0.05")
        values: list[Any] = []
        is_doubtful = not self.whole and has_decimal_commas(text)
        try:
            for item in number_items(text):
                values += map(self.check, self.expand(item, MAX_VALUES - len(values)))
        except InputError as error:
            raise InputError(f"{error}. {_WRITE_POINTS}") if is_doubtful else error from None
        if is_doubtful:
            read = ", ".join(map(_short, _distinct(values)[:8])) + (", …" if len(set(values)) > 8 else "")
            caution(f"{' '.join(text.split())[:60]} is read as the values {read}. {_WRITE_POINTS}.")
        if grouped := re.search(r"(?<![\d.])\d{1,3}( 0\d\d)(?![\d.])", text):
            caution(f"{grouped[0]} is read as two values. For one number, leave the space out.")
        if "/" in text:
            for low, high in itertools.pairwise(sorted(set(values))):
                if math.isclose(low, high, rel_tol=1e-15):
                    caution(f"{low!r} and {high!r} differ only by rounding, and count as two values.")
                    break
        return values

    def as_typed(self, raw: Any, value: Any) -> str:
        typed = ",".join(number_items(_as_text(raw))) if isinstance(raw, str) and len(raw) < 1000 else ""
        return typed if typed and not _ONE_NUMBER.search(typed) else self.write(value)

    def expand(self, item: str, room: int) -> list[Decimal]:
        item, is_log = re.subn(":log$", "", item, flags=re.IGNORECASE)
        if ":" in item or is_log:
            if item.count(":") != 2:
                raise InputError(
                    f"write a grid as start:stop:count or start:stop:count:log, not {item[:60]!r}"
                )
            start, stop, count = map(_decimal, item.split(":"))
            if count != int(count) or count < 1:
                raise InputError(f"the grid {item} is empty: its last part is a count of values, not a step")
            if count == 1 and start != stop:
                raise InputError(f"the grid {item} cannot hold both ends; its last part is a count of values")
            if is_log and start * stop <= 0:
                raise InputError(f"the grid {item}:log has equal ratios, so it cannot reach or cross 0")
            if start == stop and count > 1:
                caution(f"The grid {item} has equal ends, so it is just one value.")
        elif ".." in item:
            start, stop = map(_decimal, item.split("..", 1))
            if start != int(start) or stop != int(stop) or "..." in item:
                raise InputError(f"a range such as 0..36 has whole ends; for {item} write start:stop:count")
            if stop < start:
                raise InputError(f"the range {item} is empty: its end is before its start")
            count = stop - start + 1
        else:
            start = stop = _decimal(item)
            count = Decimal(1)
        if count > room:
            raise InputError(f"{item} makes more values than the limit of {MAX_VALUES:,}")
        ends = [each.strip().lower() for each in item.split(":")[:-1]]
        if is_log or all(map(_NUMBER.fullmatch, ends)):
            values = (_log_grid if is_log else _grid)(start, stop, int(count))
        else:
            first, last = (f"{float(each)}" if _NUMBER.fullmatch(each) else each for each in ends)
            values = [Decimal(repr(each)) for each in formulas.grid(first, last, int(count))]
        if start != stop and (kept := len(set(map(float, values)))) < count:
            caution(f"The grid {item} is finer than a double, so it has only {kept:,} different values.")
        return values

    def write(self, value: Any) -> str:
        parts, first = [], 0
        while first < len(value):
            last = first + 1
            while last + 1 < len(value) and math.isclose(
                value[last + 1] - value[last], value[first + 1] - value[first], rel_tol=1e-6
            ):
                last += 1
            run = value[first : last + 1]
            if len(run) < 4:
                run = run[:1]
            parts.append(self.write_run(run))
            first += len(run)
        return ",".join(parts)

    def write_run(self, run: list[Any]) -> str:
        start, stop = _short(run[0]), _short(run[-1])
        if len(run) == 1 or list(map(float, _grid(Decimal(start), Decimal(stop), len(run)))) != run:
            return ",".join(map(_short, run))
        return f"{start}..{stop}" if self.whole and run[1] - run[0] == 1 else f"{start}:{stop}:{len(run)}"

    @property
    def accepts(self) -> str:
        return f"{'a list or a range 0..9' if self.whole else 'a list or a grid 0:1:11'}, {self.limits}"


@dataclass(frozen=True)
class OneOrMore(Numbers):
    """A number or a list of numbers. A single value stays a number, and `listed` gives either as a list."""

    def parse(self, text: str) -> Any:
        values = _distinct(super().parse(text))
        return values if len(values) > 1 else values[0]

    def write(self, value: Any) -> str:
        return super().write(listed(value))

    @property
    def accepts(self) -> str:
        return f"a number, {super().accepts}"


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class Choice(Parameter):
    choices: tuple[str, ...] = ()
    many: bool = False
    others: tuple[str, ...] = ()
    """Choices that `all` leaves out."""
    is_set: ClassVar[bool] = True

    def parse(self, text: str) -> Any:
        if not self.many:
            return find_name(text, self.choices + self.others, "a choice")
        if text.lower() == "all":
            return list(self.choices)
        return [find_name(item, self.choices + self.others, "a choice") for item in _items(text)]

    def parse_each(self, text: str) -> list[str]:
        return list(replace(self, many=True).parse(text))

    @property
    def options(self) -> tuple[str, ...]:
        return () if self.many else self.choices + self.others

    def write(self, value: Any) -> str:
        return "all" if value == list(self.choices) else super().write(value)

    @property
    def accepts(self) -> str:
        return f"{'all, or some' if self.many else 'one'} of {', '.join(self.choices + self.others)}"


@dataclass(frozen=True)
class Path(Parameter):
    """A Farey path, or a list of them. Values are kept in the form `llr^30`."""

    many: bool = False
    is_set: ClassVar[bool] = True

    def parse(self, text: str) -> Any:
        items = re.split("[,;]", text.strip("[],; ")) if self.many else [text]
        paths = [farey.format_path(farey.parse_path(item)) for item in items]
        if not all(paths):
            raise InputError("the path is empty; the root of the tree has period 0")
        return paths if self.many else paths[0]

    def parse_each(self, text: str) -> list[str]:
        return list(Path("", "", "", many=True).parse(text))

    @property
    def accepts(self) -> str:
        return "Farey paths, such as rrl,llr" if self.many else "a Farey path, such as r^2l^6(rlr)^2"


class NamedOrbit(NamedTuple):
    path: str
    """The Farey path, which is empty for an orbit that was given by its integers."""
    m1: int
    m2: int
    n: int

    @property
    def vector(self) -> farey.Vector:
        return farey.Vector(self.m1, self.m2, self.n)


def orbit_unit(orbit: str) -> NamedOrbit:
    """The orbit that a value of an `Orbit` parameter stands for."""
    if "," in orbit:
        return NamedOrbit("", *map(int, orbit.split(",")))
    return NamedOrbit(orbit, *farey.vector(farey.parse_path(orbit)))


@dataclass(frozen=True)
class Orbit(Parameter):
    """A path or `m1,m2,n`, or a list of them. Values are kept as `llr^30` or `2,1,4`."""

    many: bool = False
    is_set: ClassVar[bool] = True

    def parse(self, text: str) -> Any:
        orbits: list[str] = []
        for part in text.split(";"):
            integers: list[str] = []
            for item in filter(str.strip, part.split(",")):
                if re.search("[a-df-z]", item, re.IGNORECASE):
                    if integers:
                        break
                    orbits.append(Path.parse(Path(self.name, "", ""), item.strip("[] ")))
                    continue
                integers += re.findall(r"[^\s()\[\]]+", item)
                while len(integers) >= 3:
                    orbits.append(",".join(str(_WHOLE.parse(word)) for word in integers[:3]))
                    del integers[:3]
            if integers:
                raise InputError(f"an orbit is a path or three integers m1,m2,n, not {part.strip()[:60]!r}")
        if not orbits or (len(orbits) > 1 and not self.many):
            raise InputError(f"give {'at least' if self.many else 'just'} one orbit, as a path or m1,m2,n")
        for orbit in orbits:
            farey.check_orbit(orbit_unit(orbit).vector, f"the orbit {orbit}")
        return orbits if self.many else orbits[0]

    def parse_each(self, text: str) -> list[str]:
        return list(Orbit("", "", "", many=True).parse(text))

    def write(self, value: Any) -> str:
        if not self.many:
            return str(value)
        return ("; " if any("," in orbit for orbit in value) else ",").join(value)

    @property
    def accepts(self) -> str:
        return "paths or triples, as in llr^30; 2,1,4" if self.many else "a path such as llr^30, or m1,m2,n"


_WHOLE = Number("", "", "", -farey.MAX_PERIOD, farey.MAX_PERIOD, whole=True)
