"""Carrying into a run the globals that a program has set before it calls `vptui.run(function)`.

Workers import the user's files afresh, so that multiprocessing and numba find functions by their names. The
run keeps a cloudpickle of each value that differs from such an import, and workers set those on the modules.
"""

import contextlib
import io
import pickle
import sys
import types
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import cloudpickle

from vptui.core.errors import InputError
from vptui.experiments.user.reach import Mark, Place, Reach, holder, rebuilt, value_at

_MOST_UNNAMED = 1 << 20
"""The most bytes that are kept of a value which the function's code does not name."""
_PLAIN = (type(None), bool, int, float, complex, str, bytes, tuple, frozenset)
"""Types for which it does not matter whether two equal values are one object."""
_PYTHON = "{}.{}".format(*sys.version_info)


class _Packer(cloudpickle.Pickler):
    """Pickles changed values. Whatever a fresh import has too is referred to by its place."""

    def __init__(self, reach: Reach, unchanged: Iterable[Place]) -> None:
        self.content, self.has_code, self._spaces = io.BytesIO(), False, reach.space_names
        super().__init__(self.content, 5)
        values = ((reach.values[place], place) for place in unchanged)
        self._references = {id(each): ("value", *place) for each, place in values if type(each) not in _PLAIN}
        self._references |= {key: ("globals", name, "") for key, name in self._spaces.items()}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType) and id(vars(value)) in self._spaces:
            return "module", self._spaces[id(vars(value))], ""
        return self._references.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        self.has_code |= isinstance(value, types.CodeType) or str(type(value).__module__).startswith("numba.")
        if isinstance(value, types.FunctionType) and id(value.__globals__) in self._spaces:
            # cloudpickle would give it a copy of its globals, in place of its module's.
            made = value.__code__, value.__globals__, value.__name__, None, value.__closure__
            rest = {name: getattr(value, name) for name in ("__defaults__", "__kwdefaults__", "__qualname__")}
            return types.FunctionType, made, (vars(value), rest)
        return rebuilt(value) or super().reducer_override(value)


class Cargo:
    """What a program's function reaches, sorted by how it compares with a fresh import."""

    def __init__(self, function: Any) -> None:
        self.reach = Reach(function)
        self._named = self.reach.search()
        self.changed: list[Place] = []
        self._unchanged: list[Place] = []
        self._left: set[Place] = set()
        """The places that are taken from the files, though the program may have other values there."""
        self._redefined: list[Place] = []

    def compare(self, fresh: Mapping[Place, Mark]) -> None:
        """Sort the places, given their marks after a fresh import."""
        values, ours, theirs = self.reach.values, dict[int, int](), dict[int, int]()
        for place, mark in self.reach.marks.items():
            is_same = (other := fresh.get(place)) and other.digest == mark.digest
            if (
                other and is_same and type(values[place]) not in _PLAIN
            ):  # Two names may have become one object.
                is_same = ours.setdefault(mark.identity, other.identity) == other.identity
                is_same &= theirs.setdefault(other.identity, mark.identity) == mark.identity
            if _parent(place) in self.changed:
                continue
            if is_same:
                self._unchanged.append(place)
                self._left |= {place} if mark.is_opaque and place in self._named else set()
            elif (other and other.is_generator and mark.is_generator) or (
                place not in self._named and mark.size > _MOST_UNNAMED
            ):
                self._left.add(place)  # Each worker would repeat a carried generator's samples.
            else:
                self.changed.append(place)
                is_named = issubclass(type(values[place]), type | types.FunctionType)
                if other and is_named and values[place].__qualname__ == place[1]:
                    self._redefined.append(place)
        self.changed += [
            place for place in fresh if place not in values and _parent(place) in self._unchanged
        ]

    def leave(self, places: Iterable[Place]) -> None:
        """Give up carrying these places."""
        self._left.update(places)
        self.changed = [place for place in self.changed if place not in self._left]

    def pack(self) -> bytes:
        """Pickle the changed values for `apply`, leaving behind any that cannot be pickled."""
        registered = cloudpickle.list_registry_pickle_by_value()
        names = {space["__name__"] for space in self.reach.spaces.values()} & sys.modules.keys() - registered
        with contextlib.ExitStack() as undo:
            for module in (sys.modules[name] for name in names):  # A changed class travels by value.
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
            while self.changed:
                packer = _Packer(self.reach, self._unchanged)
                try:
                    for place in self.changed:
                        packer.dump([self.reach.values[place]] if place in self.reach.values else [])
                except Exception:
                    self.leave([place])
                    continue
                python = _PYTHON if packer.has_code else ""
                return pickle.dumps((python, self.reach.called, self.changed, packer.content.getvalue()))
        return b""

    def warnings(self) -> list[str]:
        edited = [place for place in self._redefined if place in self.changed]
        texts = (
            (self.changed, "The run keeps your program's values of {}. Its command does not set them."),
            (
                edited,
                "Your files define {} differently. If you edited them after the import, import them again.",
            ),
            (
                self._left,
                "The run takes {} from a fresh import of your files, and misses any change by your program. "
                "It cannot carry open files, random generators, whatever else cannot be pickled, or large "
                "values that the function does not name.",
            ),
        )
        return [text.format(listing(places)) for places, text in texts if places]


def _parent(place: Place) -> Place:
    return place[0], place[1].rpartition(".")[0]


def listing(places: Iterable[Place]) -> str:
    """List names for a message, each with its module if several have that name."""
    ordered = sorted(places)
    names = Counter(name for _, name in ordered)
    return ", ".join(f"{module}.{name}" if module and names[name] > 1 else name for module, name in ordered)


class _Unpacker(pickle.Unpickler):
    def __init__(self, content: bytes, called: str, main: str) -> None:
        super().__init__(io.BytesIO(content))
        self._called, self._main = called, main

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(self._main if module == self._called else module, name)

    def persistent_load(self, reference: tuple[str, str, str]) -> Any:
        kind, place = reference[0], reference[1:]
        if kind == "value":
            return value_at(place, self._main)
        module = holder(place, self._main)[0]
        return vars(module) if kind == "globals" else module


def places_in(kept: bytes) -> list[Place]:
    content = pickle.loads(kept) if kept else {}
    return list(content if isinstance(content, dict) else content[2])


def apply(kept: bytes, main: str) -> dict[Place, str]:
    """Set the kept values on the imported modules. Return the places that failed, each with the reason.

    Raises InputError if the values hold code for another version of Python.
    """
    content, failed = pickle.loads(kept) if kept else {}, {}
    if is_format_3 := isinstance(content, dict):  # It has a plain pickle for each place.
        content = "", "__main__", content, b""
    python, called, places, pickles = content
    if python not in ("", _PYTHON):
        raise InputError(
            f"the values that your program set hold functions compiled by Python {python}, and this is "
            f"{_PYTHON}. Go on under Python {python}, or launch the run again from your program"
        )
    unpacker = _Unpacker(pickles, called, main)
    for place in places:
        value = None
        try:
            value = [_Unpacker(places[place], called, main).load()] if is_format_3 else unpacker.load()
            if value:
                setattr(*holder(place, main), value[0])
            else:
                delattr(*holder(place, main))
        except (Exception, SystemExit) as error:
            failed[place] = f"{type(error).__name__}: {error}"
            if value is None:  # The pickles after it may refer to its parts.
                break
    return failed
