"""The globals that a user's function can reach, each with a digest by which two processes can compare it.

Pickling a value visits all that it holds. So each value is pickled into a hash, and every function, class
and module of the user's that turns up on the way adds its own globals or attributes to the search.
"""

import contextlib
import copyreg
import functools
import hashlib
import importlib
import inspect
import io
import logging
import pickle
import re
import sys
import threading
import types
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from vptui.core.model import Model
from vptui.experiments.own_code import is_own
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import declaration_of
from vptui.experiments.user.watching import is_generator

Place = tuple[str, str]
"""A module's name, empty for the experiment's own file, and a name in it such as `N` or `Config.steps`."""


_SETTINGS = (("mpmath", "mp.prec"), ("decimal", "getcontext().prec"))
"""The settings of libraries that are carried like globals."""
_BY_COMPUTED_NAME = {"globals", "eval", "exec", "evaluate", "query", "modules", "__globals__", "f_globals"}
"""Code that uses one of these names may look up any global of its module."""
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_DECIDE_NO_ROW = (Declaration, logging.Logger, weakref.WeakKeyDictionary)


class Mark(NamedTuple):
    """The digest, identity and size of a global's value, by which two processes compare it."""

    digest: bytes
    identity: int
    size: int
    is_opaque: bool
    """Whether the value holds something that pickle cannot look into, such as an open file."""
    is_generator: bool


def holder(place: Place, main: str) -> tuple[Any, str]:
    """Return the module or class that has a place, and the last name. `main` is the experiment's module."""
    found, (*owners, name) = importlib.import_module(place[0] or main), place[1].split(".")
    for owner in owners:
        found = getattr(found, owner[:-2])() if owner.endswith("()") else getattr(found, owner)
    return found, name


def value_at(place: Place, main: str) -> Any:
    found, name = holder(place, main)
    return vars(found)[name] if isinstance(found, type | types.ModuleType) else getattr(found, name)


def _look_up(namespace: dict[str, Any], qualified_name: str) -> Any:
    first, *others = qualified_name.split(".")
    return functools.reduce(lambda found, name: getattr(found, name, None), others, namespace.get(first))


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _codes(inner)


@functools.lru_cache(4096)
def _globals_used(code: types.CodeType) -> list[str]:
    """Ask cloudpickle which globals it would send with this code. It overlooks those in a class's body."""
    names = dict.fromkeys(name for each in _codes(code) for name in each.co_names)
    cells = tuple(types.CellType() for _ in code.co_freevars)
    sent = pickle.loads(cloudpickle.dumps(types.FunctionType(code, names, "<copy>", None, cells))).__globals__
    bodies = [each for each in _codes(code) if not each.co_flags & inspect.CO_NEWLOCALS]
    return [name for name in names if name in sent or any(name in each.co_names for each in bodies)]


def _members(namespace: Any) -> dict[str, Any]:
    """Return the contents of a class or module, without those that Python keeps there for itself."""
    return {
        name: each
        for name, each in list(namespace.items())
        if not re.fullmatch(r"__\w+__|_abc_impl", str(name))
        or (inspect.isfunction(getattr(each, "__func__", each)) and not name.startswith("__annotate"))
    }


def rebuilt(value: Any) -> Any:
    """Return a recipe, as `__reduce__` does, for common things that cloudpickle cannot send. Else None."""
    if (kind := type(value)) in _LOCKS:
        return _LOCKS[kind], ()
    if kind is np.vectorize:
        return copyreg.__newobj__, (kind,), vars(value) | {"_ufunc": {}}  # type: ignore[attr-defined]
    if kind is functools._lru_cache_wrapper:
        return functools.lru_cache if value.cache_info().maxsize else functools.cache, (value.__wrapped__,)
    if kind is types.CellType:
        with contextlib.suppress(ValueError):  # It is empty.
            return kind, (), (None, {"cell_contents": value.cell_contents})
        return kind, ()
    return None


class _Hash:
    """A file that keeps only the digest and the size of what is written to it."""

    def __init__(self) -> None:
        self.hash, self.size = hashlib.sha256(), 0

    def write(self, content: Any) -> None:
        self.hash.update(view := pickle.PickleBuffer(content).raw())
        self.size += len(view)


class _Hasher(cloudpickle.Pickler):
    """Pickles a value so that equal values give equal bytes in two processes. Nothing loads these bytes."""

    def __init__(self, reach: "Reach", inside: tuple[int, ...] = ()) -> None:
        self.reach, self.inside, self.written, self.is_opaque = reach, inside, _Hash(), False
        super().__init__(self.written, 5)

    def digest(self, value: Any) -> bytes:
        try:
            self.dump(value)
        except Exception:
            self.is_opaque = True
        return self.written.hash.digest()

    def persistent_id(self, value: Any) -> Any:
        if (kind := type(value)) is str:  # Equal texts may be one object or two.
            return value.encode(errors="surrogatepass")
        if kind in (set, frozenset) and id(value) not in self.inside:  # Their order differs by process.
            parts = [(_Hasher(self.reach, (*self.inside, id(value))), each) for each in value]
            digests = sorted(part.digest(each) for part, each in parts)
            self.is_opaque |= any(part.is_opaque for part, _ in parts)
            self.written.size += sum(part.written.size for part, _ in parts)
            return b"".join([kind.__name__.encode(), *digests])
        return b"itself" if kind in (set, frozenset) else None

    def reducer_override(self, value: Any) -> Any:
        if value is tuple:
            return NotImplemented
        if (parts := self.reach.parts_of(value)) is not None:
            return tuple, (), parts
        try:
            if isinstance(value, io.IOBase | np.memmap) and not isinstance(value, io.StringIO | io.BytesIO):
                raise TypeError("the content of a file is not read")
            reduce = self.dispatch_table.get(type(value))
            recipe = rebuilt(value) or (reduce(value) if reduce else value.__reduce_ex__(5))
        except Exception:
            self.is_opaque = True
            return tuple, (), [re.sub(r"0x\w+", "", repr(value)), getattr(value, "filename", None)]
        return (tuple, (), [getattr(value, "__module__", ""), recipe]) if isinstance(recipe, str) else recipe


class Reach:
    """The search from one experiment's function. `values` and `marks` hold what it has found."""

    def __init__(self, function: Any) -> None:
        home = inspect.unwrap(function).__globals__
        self.called: str = home["__name__"]
        self.spaces: dict[str, dict[str, Any]] = {"": home}
        """The namespaces of the user's modules."""
        for name, module in list(sys.modules.items()):
            file = str((space := getattr(module, "__dict__", {})).get("__file__"))
            is_users = file.endswith(".py") and file != home.get("__file__")
            in_package = name.partition(".")[0] == self.called.partition(".")[0]
            if is_users and name == space.get("__name__") != "__main__" and (in_package or is_own(file)):
                self.spaces[name] = space
        self.space_names = {id(space): name for name, space in self.spaces.items()}
        declared = getattr(declaration_of(function), "name", "")
        holders = (
            name for name, each in home.items() if getattr(declaration_of(each), "name", 0) == declared
        )
        self.root: Place = "", next(holders, function.__name__)
        self.values: dict[Place, Any] = {self.root: function}
        self.marks: dict[Place, Mark] = {}
        self._words: set[str] = set()
        self._modules: set[str] = set()
        self._sentinels = {
            id(each): key
            for space in self.spaces.values()
            for key, each in [*space.items()][::-1]
            if type(each) is object
        }

    def _add(self, module: str, names: Iterable[str]) -> None:
        for name in names:
            if name in (space := self.spaces[module]) and not re.fullmatch(r"__\w+__", name):
                self.values.setdefault((module, name), space[name])

    def _place_of(self, value: Any) -> Place | None:
        """Return where a function or class stands under its own name in a module of the user's."""
        module = "" if value.__module__ == self.called else value.__module__
        if module in self.spaces and _look_up(self.spaces[module], value.__qualname__) is value:
            return module, value.__qualname__
        return None

    def _is_of_library(self, value: Any) -> bool:
        """Whether any process can import this function or class, with no help from the user's modules."""
        if value.__module__ in (self.called, "__main__", *self.spaces):
            return False
        space = getattr(sys.modules.get(value.__module__), "__dict__", {})
        return value.__module__ == "builtins" or _look_up(space, value.__qualname__) is value

    def parts_of(self, value: Any) -> list[Any] | None:
        """Return what decides a function, class or module, and extend the search. None for other values."""
        if isinstance(value, type | types.FunctionType):
            if self._is_of_library(value):
                return [value.__module__, value.__qualname__]
            return self._class(value) if isinstance(value, type) else self._function(value)
        if isinstance(value, types.ModuleType):
            if (name := self.space_names.get(id(vars(value)))) is not None:
                self._modules.add(name)
                return ["module", name]
            return [value.__name__] if value.__name__ in sys.modules else [_members(vars(value))]
        if isinstance(value, types.CodeType):  # Without its file and lines.
            return [value.co_code.hex(), [*value.co_consts], [*value.co_names], [*value.co_varnames]]
        if isinstance(value, _DECIDE_NO_ROW) or value is sys.stdout or value is sys.stderr:
            return ["idle"]
        library = str(type(value).__module__).partition(".")[0]
        if library == "numba" and (
            source := getattr(value, "__wrapped__", getattr(value, "class_def", None))
        ):
            return ["numba", source]  # Without what it has compiled so far.
        if type(value) is Model:  # Without what it has cached so far.
            return [repr(value)]
        return ["object", self._sentinels.get(id(value))] if type(value) is object else None

    def _class(self, kind: type) -> list[Any]:
        parts = [kind.__qualname__, [*kind.__bases__], type(kind)]
        if not (place := self._place_of(kind)):
            return [*parts, _members(vars(kind))]
        self.values.setdefault(place, kind)
        for name, each in _members(vars(kind)).items():
            self.values.setdefault((place[0], f"{place[1]}.{name}"), each)
        return [*parts, place[0]]

    def _function(self, function: types.FunctionType) -> list[Any]:
        code, space = function.__code__, function.__globals__
        parts = [code, function.__defaults__, function.__kwdefaults__, function.__closure__, vars(function)]
        if (place := self._place_of(function)) and "." not in place[1]:
            self.values.setdefault(place, function)
        module, name = self.space_names.get(id(space)), space.get("__name__", "")
        if (
            module is None
            and name != "__main__"
            and space is getattr(sys.modules.get(name), "__dict__", None)
        ):
            return parts  # It was made by a library, as a decorator's wrapper is.
        words = {
            word for each in _codes(code) for word in (*each.co_names, *each.co_consts) if type(word) is str
        }
        self._words |= {word.rpartition(".")[2] for word in words}
        if module is None:  # It is in a notebook or a script, and travels with its globals.
            return [*parts, {name: space[name] for name in _globals_used(code) if name in space}]
        self._add(module, _globals_used(code))
        if any(_BY_COMPUTED_NAME.intersection(each.co_names) for each in _codes(code)):
            self._modules.add(module)
        return [*parts, module]

    def _mark_all(self) -> None:
        while waiting := [place for place in self.values if place not in self.marks]:
            for place in waiting:
                hasher, value = _Hasher(self), self.values[place]
                digest = hasher.digest(value)
                self.marks[place] = Mark(
                    digest, id(value), hasher.written.size, hasher.is_opaque, is_generator(value)
                )

    def _search(self, *, named_only: bool) -> None:
        """Mark what has been found, with the contents of the modules among it, until no more turns up."""
        while len(self.marks) < len(self.values) or not named_only:
            self._mark_all()
            # A function may import a module in its body.
            self._modules |= {
                name for name in self.spaces if (name or self.called).rpartition(".")[2] in self._words
            }
            for module in sorted(self._modules):
                items = _members(self.spaces[module]).items()
                others = () if named_only else {name for name, each in items if not inspect.ismodule(each)}
                self._add(module, (name for name, _ in items if name in self._words or name in others))
            if len(self.marks) == len(self.values):
                return

    def search(self) -> set[Place]:
        """Find and mark all that the function can reach. Return the places that its code names.

        The others are the rest of a module that it holds, which it may look up by a name that it computes.
        """
        self.values |= {place: value_at(place, "") for place in _SETTINGS if place[0] in sys.modules}
        self._search(named_only=True)
        named = set(self.values)
        self._search(named_only=False)
        return named

    @classmethod
    def marks_at(cls, places: tuple[Place, ...], main: str) -> dict[Place, Mark]:
        """Mark those of these places that exist in this process. The first is the experiment's function."""
        values = {}
        for place in sorted(places, reverse=True):  # A package has a submodule only once that is imported.
            with contextlib.suppress(Exception, SystemExit):
                values[place] = value_at(place, main)
        if declaration_of(values.get(places[0])) is None:
            return {}
        reach = cls(values[places[0]])
        reach.values |= values
        reach._mark_all()
        return reach.marks
