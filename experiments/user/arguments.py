"""A parameter of a user's function, as a parameter of an experiment."""

import contextlib
import json
import os
import sys
from dataclasses import dataclass
from typing import Any, Literal

from vptui.core.errors import InputError
from vptui.experiments.parameters import Number, Numbers, Parameter
from vptui.experiments.spelling import find_name

Kind = Literal["bool", "int", "float", "str", "path"]
KINDS: dict[str, type] = {"bool": bool, "int": int, "float": float, "str": str, "path": str}

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_LARGEST = {"int": 9e18, "float": sys.float_info.max}


def _spelled(value: Any) -> str:
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Argument(Parameter):
    kind: Kind = "float"
    choices: tuple[Any, ...] = ()
    """The values of a `Literal`."""
    many: bool = False
    """Whether the parameter is in `over`, and so takes a list."""
    optional: bool = False
    """Whether the parameter may be None."""

    def read(self, raw: Any) -> Any:
        try:
            return self._value(raw.tolist() if hasattr(raw, "tolist") else raw)
        except InputError as error:
            raise InputError(f"{self.name}: {error}", self.name) from None

    def _value(self, raw: Any) -> Any:
        if isinstance(raw, str):
            return self.parse(raw)
        if isinstance(raw, os.PathLike):
            return self._value([os.fspath(raw)] if self.many else os.fspath(raw))
        if raw is None and self.optional:
            return None
        if self._is_number:
            return self._number(raw)
        items = raw if self.many and isinstance(raw, list | tuple | range) else [raw]
        if not all(item is None or isinstance(item, str | int | float | os.PathLike) for item in items):
            raise InputError(f"expected {self.accepts}, not {raw!r:.60}")
        values = [self._one(_spelled(item)) for item in items]
        if not values:
            raise InputError("the list is empty")
        return list(dict.fromkeys(values)) if self.many else values[0]

    def parse(self, text: str) -> Any:
        if self.required and not text.strip():
            raise InputError(f"it has no default; give {self.accepts}")
        if self.optional and text.strip().lower() in ("none", "null"):
            return None
        if self._is_number:
            return self._number(text)
        return self._value(self._items(text)) if self.many else self._one(text)

    def parse_each(self, text: str) -> list[str]:
        if self._is_number and not (self.optional and "none" in text.lower()):
            return self._numbers.parse_each(text)
        return [self.write(self._value([item] if self.many else item)) for item in self._items(text)]

    def as_typed(self, raw: Any, value: Any) -> str:
        return (
            self._numbers.as_typed(raw, value) if self._is_number and value is not None else self.write(value)
        )

    @property
    def verbatim(self) -> bool:
        """Whether a value may hold anything, even what looks like another parameter."""
        return KINDS[self.kind] is str and not self.choices

    @property
    def _is_number(self) -> bool:
        return self.kind in _LARGEST and not self.choices

    @property
    def _numbers(self) -> Number:
        largest = _LARGEST[self.kind]
        return (Numbers if self.many else Number)("", "", "", -largest, largest, whole=self.kind == "int")

    def _number(self, raw: Any) -> Any:
        try:
            return self._numbers.read(raw)
        except InputError as error:
            raise InputError(str(error).removeprefix(": ")) from None

    def _items(self, text: str) -> list[Any]:
        """Split a list at its commas, or read it as JSON, in which items may hold commas themselves."""
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(listed := json.loads(text), list):
                return listed
        if text.strip() == "all" and self._options and "all" not in self._options:
            return list(self._options)
        return [item.strip() for item in text.split(",") if item.strip()]

    @property
    def options(self) -> tuple[str, ...]:
        if self.many or not self._options:
            return ()
        return tuple(map(_spelled, (*self._options, None) if self.optional else self._options))

    @property
    def _options(self) -> tuple[Any, ...]:
        return self.choices or ((False, True) if self.kind == "bool" else ())

    def _one(self, text: str) -> Any:
        if self.choices:
            options = {_spelled(choice): choice for choice in self.choices}
            return options[text if text in options else find_name(text, options, "a choice")]
        if KINDS[self.kind] is str:
            return text
        if (truth := _TRUTH.get(text.strip().lower())) is None:
            raise InputError(f"{text[:60]!r} is neither true nor false")
        return truth

    def write(self, value: Any) -> str:
        if self._is_number and value is not None:
            return self._numbers.write(value)
        if not self.many:
            return _spelled(value)
        words = list(map(_spelled, value))
        return plain if self._items(plain := ",".join(words)) == words else json.dumps(words)

    @property
    def accepts(self) -> str:
        if self._options:
            listed = ", ".join(map(_spelled, self._options))
            words = f"all, or some of {listed}" if self.many else f"one of {listed}"
        elif self.many:
            words = {"int": "a list or a range 0..9", "float": "a list or a grid 0:1:11"}.get(
                self.kind, "texts, with commas between them"
            )
        else:
            words = {"int": "a whole number", "float": "a number", "path": "a path"}.get(self.kind, "text")
        return f"{words}, or none" if self.optional else words
