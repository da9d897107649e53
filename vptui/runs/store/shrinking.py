"""The blocks of a finished run without the numbers that results.parquet holds, and the way back.

A column is left out of a block only after comparing it with the results, so `extend` loses nothing. What
stays is which rows belong to which unit, the text, and any cell whose type the results have changed.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.table import Table
from vptui.runs.store.blocks import Block, column_kinds, pack


def _first_rows(blocks: Sequence[Block]) -> list[NDArray[Any]]:
    """Return, for each block, where each of its Rows begins in the results."""
    lengths = [len(block.units) for block in blocks]
    units = np.array([unit for block in blocks for unit in block.units], int)
    counts = np.array([count for block in blocks for count in block.counts], int)
    holders = np.repeat(np.arange(len(blocks)), lengths)
    _, first, inverse = np.unique(units, return_index=True, return_inverse=True)
    counts[holders != holders[first][inverse]] = 0  # A unit that is in two blocks counts once.
    order, starts = np.argsort(units, kind="stable"), np.empty_like(counts)
    starts[order] = np.cumsum(counts[order]) - counts[order]
    return np.split(starts, np.cumsum(lengths[:-1], dtype=int))


def _in_results(blocks: Sequence[Block], results: Table) -> Iterator[tuple[Block, Table]]:
    """Yield each block, with the numeric columns of the results at its rows, in the form that it stores."""
    numeric = {name: results[name] for name, kind in column_kinds(results).items() if kind != "str"}
    last = len(results["status"]) - 1
    for block, starts in zip(blocks, _first_rows(blocks), strict=False):
        counts, wide = np.array(block.counts, int), block.head["wide"]
        rows = np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        places = np.minimum(starts, last), np.minimum(rows, last)
        yield block, {name: each[places[name in wide]] for name, each in numeric.items() if last >= 0}


def _is_same(ours: NDArray[Any], theirs: NDArray[Any] | None) -> bool:
    """Whether two columns agree to the bit. All NaNs are alike, as they are in the results."""
    if theirs is None or (ours.dtype, ours.shape) != (theirs.dtype, theirs.shape):
        return False
    if ours.dtype != np.float64:
        return bool((ours == theirs).all())
    return bool(((ours.view(np.int64) == theirs.view(np.int64)) | (np.isnan(ours) & np.isnan(theirs))).all())


def _packed(head: dict[str, Any], columns: Table) -> bytes:
    return pack(head, *(columns[name].tobytes() for name, kind in head["kinds"].items() if kind != "str"))


def shrunk(blocks: Sequence[Block], results: Table) -> Iterator[bytes]:
    """Yield each block without the columns that the results hold."""
    for block, theirs in _in_results(blocks, results):
        if "kinds" not in block.head:  # Blocks of older formats do not name their columns.
            yield pack(block.head, bytes(block.body))
            continue
        ours, kinds = block.columns({}), block.head["kinds"]
        kept = {name: kind for name, kind in kinds.items() if not _is_same(ours[name], theirs.get(name))}
        yield _packed(block.head | {"kinds": kept, "all_kinds": kinds}, ours)


def restored(blocks: Sequence[Block], results: Table) -> Iterator[Block]:
    """Yield the blocks that `shrunk` was given."""
    for block, theirs in _in_results(blocks, results):
        if (kinds := (head := dict(block.head)).pop("all_kinds", None)) is None:
            yield block
        else:
            yield Block(memoryview(_packed(head | {"kinds": kinds}, {**theirs, **block.columns({})})))
