"""Rows come back from blocks and from Parquet as `to_table` would give them, to the bit."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.runs.harness import as_lists
from vptui.experiments.table import to_table
from vptui.runs import Run
from vptui.runs.store import blocks, parquet

COLUMNS = {"x": float, "n": int, "flag": bool, "status": str}
CELLS = {
    "x": st.floats(),
    "n": st.integers(-(2**63), 2**63 - 1),
    "flag": st.booleans(),
    "status": st.text("aε\n"),
}


@st.composite
def any_row(draw):
    length = draw(st.integers(0, 3))
    arrays = {name: st.lists(cell, min_size=length, max_size=length) for name, cell in CELLS.items()}
    row = draw(st.fixed_dictionaries({}, optional={name: CELLS[name] | arrays[name] for name in CELLS}))
    return {
        name: np.array(cell, COLUMNS[name]) if isinstance(cell, list) else cell for name, cell in row.items()
    }


def block_of(units, numbers):
    own = [(number, row) for number in numbers for row in units[number]]
    return blocks.Block(memoryview(blocks.encode(COLUMNS, *zip(*own, strict=True), {})))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(any_row(), min_size=1, max_size=2), min_size=1, max_size=5), st.data())
def test_any_rows_in_any_order_and_some_twice(units, data):
    order = data.draw(st.permutations(range(len(units))))
    found = [block_of(units, numbers) for numbers in (order[:2], order[1:]) if numbers]
    before = data.draw(st.integers(0, len(units)))
    expected = to_table(COLUMNS, [row for own in units[:before] for row in own])
    table = blocks.assemble(COLUMNS, found, before)
    assert as_lists(table) == as_lists(expected)

    arrow = parquet.to_arrow(Run("", None, columns={n: kind.__name__ for n, kind in COLUMNS.items()}), table)
    arrow.validate(full=True)
    plain = {name: [None if cell != cell else cell for cell in expected[name].tolist()] for name in COLUMNS}
    assert arrow.to_pydict() == plain


def test_a_long_column_of_one_value_takes_no_memory():
    assert blocks.compact(np.full(200_000, np.nan)).strides == (0,)
    zeros = np.r_[np.zeros(200_000), -0.0]
    assert np.signbit(blocks.compact(zeros)[-1])
