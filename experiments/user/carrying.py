"""Carrying into a run the globals that a program has set before it calls `vptui.run(function)`.

Workers import the file afresh, and so would see its first values. The program lists the globals that the
function can reach. The probe compares them with a fresh import, and the run keeps those that differ.
"""

import contextlib
import dis
import functools
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from types import CodeType
from typing import Any

from vptui.core.errors import caution
from vptui.experiments.own_code import digest, is_own
from vptui.experiments.user.watching import is_generator

Place = tuple[str, str]
"""A module's name, and a name in it, such as `N` or `Config.steps`."""
Offer = dict[Place, tuple[str, bytes | None]]
"""Each value's description, and its pickle if it has one."""

_MISSING = object()


def _function_in(value: Any) -> Any:
    """Also behind a decorator such as numba's."""
    with contextlib.suppress(Exception):
        value = (
            inspect.unwrap(getattr(value, "fget", value))
            if callable(value) or type(value) is property
            else None
        )
    return value if inspect.isfunction(value) else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _is_ours(module: Any) -> bool:
    return is_own(getattr(module, "__file__", None) or inspect.__file__)


def _reached(start: Any) -> dict[Place, Any]:
    found: dict[Place, Any] = {}
    waiting = [start]
    seen: set[Place] = set()
    while waiting:
        value = waiting.pop()
        kind = value if inspect.isclass(value) else type(value)
        new: dict[Place, Any] = {}
        if (function := _function_in(value)) and _is_ours(
            home := sys.modules.get(function.__globals__["__name__"])
        ):
            steps = [step for code in _codes(function.__code__) for step in dis.get_instructions(code)]
            used = {
                step.argval for step in steps if step.opname == "LOAD_GLOBAL"
            } & function.__globals__.keys()
            new = {(function.__globals__["__name__"], name): vars(home)[name] for name in used}
            attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
            for module in filter(_is_ours, filter(inspect.ismodule, list(new.values()))):
                new |= {
                    (module.__name__, name): vars(module)[name] for name in attributes & vars(module).keys()
                }
        elif _is_ours(sys.modules.get(kind.__module__)) and "<" not in kind.__qualname__:
            members = {
                name: each for name, each in vars(kind).items() if name[0] != "_" or _function_in(each)
            }
            new = {(kind.__module__, f"{kind.__qualname__}.{name}"): each for name, each in members.items()}
        waiting += [each for place, each in new.items() if place not in seen]
        seen |= new.keys()
        found |= {place: each for place, each in new.items() if not inspect.isdatadescriptor(each)}
    return found


def _description(value: Any) -> str:
    """What a pickle would not show: a function's code."""
    if function := _function_in(value):
        codes = _codes(function.__code__)
        constants = (str, int, float, complex, tuple)
        parts = [
            (c.co_code, c.co_names, [each for each in c.co_consts if isinstance(each, constants)])
            for c in codes
        ]
        return f"function {digest(repr(parts).encode())}"
    return value.__name__ if inspect.ismodule(value) else type(value).__qualname__


class _Sorting(pickle.Pickler):
    """Only for comparing. Equal sets may list their members in different orders."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) in (set, frozenset):
            return type(value).__name__, *sorted(_pickled(each, _Sorting) or b"" for each in value)
        return None


def _pickled(value: Any, kind: type[pickle.Pickler] = pickle.Pickler) -> bytes | None:
    """Equal values give equal bytes, whichever of their parts are the same object."""
    pickler = kind(buffer := io.BytesIO())
    pickler.fast = True
    try:
        pickler.dump(value)
    except Exception:
        return None
    return buffer.getvalue()


def offer(function: Any) -> bytes:
    found = _reached(function) | {(function.__module__, function.__name__): function}
    if mpmath := sys.modules.get("mpmath"):
        found["mpmath", "mp.prec"] = mpmath.mp.prec
    plain = {
        place: value if inspect.isfunction(value) or not _function_in(value) else sys
        for place, value in found.items()
    }
    return pickle.dumps({place: (_description(found[place]), _pickled(plain[place])) for place in found})


def _unpickled(content: bytes, main: str) -> Any:
    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            return super().find_class(main if module == "__main__" else module, name)

    return Unpickler(io.BytesIO(content)).load()


def _holder(place: Place) -> tuple[Any, str]:
    *owners, name = place[1].split(".")
    return functools.reduce(getattr, owners, importlib.import_module(place[0])), name


def choose(offered: bytes, main: str, called: str) -> bytes:
    """In the probe, after a fresh import: what the run must keep. The program calls `main` `called`."""
    values: Offer = pickle.loads(offered)
    kept, lost = {}, []
    for (module, name), (description, content) in sorted(values.items()):
        place, fresh = (main if module == called else module, name), _MISSING
        with contextlib.suppress(Exception):
            fresh = inspect.getattr_static(*_holder(place))
        same_kind = fresh is not _MISSING and _description(fresh) == description
        if same_kind and (content is None or _function_in(fresh) or is_generator(fresh)):
            continue
        try:
            _holder(place)
            value = _unpickled(content or b"", main)
            if description.startswith("function ") and _description(value) != description:
                raise ValueError("the file holds another function of that name")
            if not same_kind or _pickled(value, _Sorting) != _pickled(fresh, _Sorting):
                kept[place] = _pickled(value)
        except Exception:
            lost.append(name)
    if kept:
        caution(
            f"The run keeps your program's values of {', '.join(name for _, name in kept)}. Its "
            "command does not set them."
        )
    if lost:
        caution(
            f"The run takes {', '.join(lost)} from the file as it is now. Your program has another, which "
            "cannot be sent to workers. Was the file edited after you imported it?"
        )
    return pickle.dumps(kept) if kept else b""


def apply(kept: bytes, main: str) -> None:
    for place, content in pickle.loads(kept).items() if kept else ():
        setattr(*_holder(place), _unpickled(content, main))
