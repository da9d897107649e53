"""What a user's function returns, as rows whose cells are None, bool, int, float, str or arrays of them."""

import dataclasses
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.experiments.table import Row
from vptui.text import printable

_PLAIN = (float, str, bool, type(None))
_MOST_BITS = 10_000
_EXAMPLE = 'a row, such as {"height": 0.5}, or a list of rows'


def rows_in(returned: Any, given: Row) -> Iterator[Row]:
    """Each with the `given` values of its unit, a status and a message. Raises InputError."""
    if returned is None:
        raise InputError(f"the function returned nothing; it must return {_EXAMPLE}")
    several = isinstance(returned, Iterable) and not isinstance(returned, str | np.ndarray)
    for each in returned if several and _fields(returned) is None else [returned]:
        fields = _fields(each)
        if fields is None and isinstance(each, numbers.Number | np.bool_ | np.ndarray | str):
            fields = {"value": each}
        if fields is None:
            raise InputError(f"the function must return {_EXAMPLE}, not {type(each).__name__}")
        yield _row(fields, given)


def _fields(value: Any) -> Mapping[Any, Any] | None:
    """None if it is not something with named parts."""
    if type(value) is dict or isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if (pandas := sys.modules.get("pandas")) and isinstance(value, pandas.DataFrame | pandas.Series):
        return dict(value.items())
    return None


def _row(fields: Mapping[Any, Any], given: Row) -> Row:
    cells: Row = {}
    for key, value in fields.items():
        if not isinstance(key, str | numbers.Integral) or key == "":
            raise InputError(f"a column's name must be text, not {key!r:.60}")
        for name, cell in _cells(printable(str(key)), value):
            if name in cells:
                raise InputError(f"the row has two columns named `{name}`")
            cells[name] = cell
    lengths = {name: len(cell) for name, cell in cells.items() if type(cell) is np.ndarray}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"`{name}` has {length}" for name, length in lengths.items())
        raise InputError(f"arrays in one row must have one length, but {listed}")
    row = given | {"status": "ok", "message": ""}
    if _is_text(cells.get("status")) and _is_text(cells.get("message")):
        row |= {"status": cells.pop("status"), "message": cells.pop("message")}
    for name, cell in cells.items():
        if name not in row:
            row[name] = cell
        elif not np.all(cell == row[name]):
            while name in row or name in cells:
                name += "_returned"
            row[name] = cell
    return row


def _is_text(cell: Any) -> bool:
    return all(type(each) is str for each in cell) if type(cell) is np.ndarray else type(cell) is str


def _cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A tuple makes the columns name1, name2…, and a complex number name_re and name_im."""
    if type(value) in _PLAIN or type(value) is int:
        yield name, _plain(name, value)
    elif isinstance(value, tuple):
        for number, part in enumerate(value, 1):
            yield from _cells(f"{name}{number}", part)
    elif isinstance(value, list | range) or np.ndim(value) > 0:
        yield from _arrays(name, value)
    elif isinstance(value, np.ndarray):
        yield from _cells(name, value.tolist())
    elif isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        yield from ((f"{name}_re", float(value.real)), (f"{name}_im", float(value.imag)))
    else:
        yield name, _plain(name, value)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Always a copy, since the function may use its own again."""
    mixed = isinstance(value, list | range | np.ma.MaskedArray)
    array = np.array(
        value.tolist() if isinstance(value, np.ma.MaskedArray) else value, object if mixed else None
    )
    if array.ndim > 1:
        raise InputError(f"`{name}` has the shape {array.shape}; give each of its columns a name of its own")
    if array.dtype == object and any(isinstance(each, complex | np.complexfloating) for each in array):
        array = array.astype(complex)
    if array.dtype.kind == "c":
        yield from ((f"{name}_re", array.real.astype(float)), (f"{name}_im", array.imag.astype(float)))
    elif array.dtype.kind in "bif":
        yield name, array.astype({"b": bool, "i": np.int64, "f": float}[array.dtype.kind], copy=False)
    else:
        yield name, np.array([_plain(name, each) for each in array], object)


def _plain(name: str, value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        if int(value).bit_length() > _MOST_BITS:
            raise InputError(f"`{name}` is a whole number of more than {_MOST_BITS:,} bits")
        return int(value)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, np.timedelta64):
        return float(value)
    if (pandas := sys.modules.get("pandas")) and value is pandas.NA:
        return None
    raise InputError(f"`{name}` is a {type(value).__name__}, but a column holds numbers, text or booleans")
