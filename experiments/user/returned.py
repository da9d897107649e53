"""What a user's function returns, as rows whose cells are None, bool, int, float, str or arrays of them."""

import dataclasses
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from vptui.core.errors import InputError, caution
from vptui.experiments.table import Row
from vptui.text import printable

_PLAIN = (float, str, bool, type(None))
_MOST_BITS = 10_000
_EXAMPLE = 'a row, such as {"height": 0.5}, or a list of rows'


def rows_in(returned: Any, given: Row) -> Iterator[Row]:
    """Yield the rows in what a function returned.

    Each gets the `given` values of its unit, a status and a message. Raises InputError.
    """
    if returned is None:
        raise InputError(f"the function returned nothing; it must return {_EXAMPLE}")
    several = isinstance(returned, Iterable) and not isinstance(returned, str | np.ndarray)
    fields = _fields(returned)
    for each in returned if several and fields is None else [returned if fields is None else fields]:
        fields = _fields(each)
        if fields is None and isinstance(each, numbers.Number | np.bool_ | np.ndarray | str):
            fields = {"value": each}
            if isinstance(returned, tuple) and len(returned) > 1:
                caution(
                    f"The function returns a tuple, so its {len(returned)} parts become rows of one column, "
                    "which the summary mixes. For a column each, return a dict: "
                    '{"mean": mean, "spread": spread}.'
                )
        if fields is None:
            raise InputError(f"the function must return {_EXAMPLE}, not {type(each).__name__}")
        yield _row(fields, given)


def _fields(value: Any) -> Mapping[Any, Any] | None:
    """Return the named parts of a dict, named tuple, dataclass or table, and None for anything else."""
    if type(value) is dict or isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if (pandas := sys.modules.get("pandas")) and isinstance(value, pandas.DataFrame | pandas.Series):
        if value.ndim == 2:
            return _distinct(
                [*_labels(value.index), *((_flat(name), each.to_numpy()) for name, each in value.items())]
            )
        is_row = value.index.is_unique and all(
            isinstance(each, str | numbers.Integral) for each in value.index
        )
        return dict(value.items()) if is_row else _fields(value.to_frame(value.name or "value"))
    return None


def _flat(name: Any) -> Any:
    """Join the parts of a column's name, which after pandas' `agg` is like ("eps", "mean")."""
    return "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else name


def _labels(index: Any) -> Iterator[tuple[Any, Any]]:
    """A table's index as columns, unless it only numbers the rows."""
    for level, name in enumerate(index.names):
        labels = index.get_level_values(level)
        if name is not None or labels.dtype.kind not in "iu":
            plain = [each if isinstance(each, str | numbers.Number) else str(each) for each in labels]
            yield name if name is not None else f"index{level + 1 if index.nlevels > 1 else ''}", plain


def _distinct(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """Collect columns by name. One may stand twice only with the same values, as a kept index does."""
    found: dict[Any, Any] = {}
    for name, values in pairs:
        if found.setdefault(name, values) is not values and list(found[name]) != list(values):
            raise InputError(f"the row has two columns named `{name}`")
    return found


def _row(fields: Mapping[Any, Any], given: Row) -> Row:
    cells: Row = {}
    if pandas := sys.modules.get("pandas"):
        series = [each for each in fields.values() if isinstance(each, pandas.Series)]
        fields = _distinct([*(pair for each in series for pair in _labels(each.index)), *fields.items()])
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
    """Yield the cells of one value.

    A tuple makes the columns name1, name2…, and a complex number name_re and name_im.
    """
    if type(value) in _PLAIN or type(value) is int:
        yield name, _plain(name, value)
    elif isinstance(value, tuple):
        for number, part in enumerate(value, 1):
            yield from _cells(f"{name}{number}", part)
    elif isinstance(value, list | range) or np.ndim(value) > 0:
        yield from _arrays(name, value)
    elif isinstance(value, np.ndarray):
        yield from _cells(name, value.tolist())
    elif _is_complex(value):
        yield from ((f"{name}_re", _plain(name, value.real)), (f"{name}_im", _plain(name, value.imag)))
    else:
        yield name, _plain(name, value)


def _is_complex(value: Any) -> bool:
    return isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield an array's columns, always as copies, since the function may use its array again."""
    mixed = isinstance(value, list | range | np.ma.MaskedArray)
    array = np.array(
        value.tolist() if isinstance(value, np.ma.MaskedArray) else value, object if mixed else None
    )
    if array.ndim > 1:
        raise InputError(f"`{name}` has the shape {array.shape}; give each of its columns a name of its own")
    if array.dtype.kind == "c":
        yield from (*_arrays(f"{name}_re", array.real), *_arrays(f"{name}_im", array.imag))
    elif array.dtype == object and any(map(_is_complex, array)):
        for part, ending in (("real", "re"), ("imag", "im")):
            yield from _arrays(f"{name}_{ending}", [getattr(each, part, each) for each in array])
    elif array.dtype.kind in "bif" and array.itemsize <= 8:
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
        return _with_all_digits(value)
    if (pandas := sys.modules.get("pandas")) and value is pandas.NA:
        return None
    raise InputError(f"`{name}` is a {type(value).__name__}, but a column holds numbers, text or booleans")


def _with_all_digits(value: Any) -> float | str:
    """Return a number as a float, or as text if a double would lose some of its digits."""
    try:
        rounded = float(value)
    except (OverflowError, ValueError):
        return str(value)
    if (
        rounded != rounded
        or rounded == value
        or (isinstance(value, Decimal) and Decimal(repr(rounded)) == value)
    ):
        return rounded
    if hasattr(value, "_mpf_") and (
        mpmath := sys.modules.get("mpmath")
    ):  # `str` goes by the present precision.
        return str(mpmath.libmp.to_str(value._mpf_, mpmath.libmp.repr_dps(max(value._mpf_[3], 53))))
    return str(value)
