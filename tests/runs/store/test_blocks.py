"""Rows come back from blocks and from Parquet as `to_table` would give them, to the bit."""

import numpy as np
import pytest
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


OK = {"status": "ok", "message": ""}


def table_of(units, *batches):
    found = []
    for batch in filter(None, batches):
        own = [(number, row | OK) for number in batch for row in units[number]]
        found.append(blocks.Block(memoryview(blocks.encode(None, *zip(*own, strict=True), {}))))
    return blocks.assemble(dict.fromkeys(OK, str), found)


@st.composite
def free_row(draw):
    length = draw(st.integers(0, 2))
    kinds = {float: st.floats(), np.int64: st.integers(-(2**63), 2**63 - 1), bool: st.booleans()}
    kinds[object] = st.one_of(st.none(), st.integers(), st.text("aε", max_size=2), *kinds.values())
    arrays = [
        st.lists(cell, min_size=length, max_size=length).map(lambda cells, kind=kind: np.array(cells, kind))
        for kind, cell in kinds.items()
    ]
    return draw(st.dictionaries(st.sampled_from("abcd"), st.one_of(kinds[object], *arrays), max_size=3))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(free_row(), min_size=1, max_size=2), min_size=1, max_size=4), st.data())
def test_free_rows_in_any_batches(units, data):
    order = data.draw(st.permutations(range(len(units))))
    whole, cut = table_of(units, range(len(units))), table_of(units, order[:2], order[1:])
    assert list(as_lists(cut).items()) == list(as_lists(whole).items())
    parquet.to_arrow(Run("", None), whole).validate(full=True)


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ([True, False], [True, False]),
        ([True, 2**63 - 1], [1, 2**63 - 1]),
        ([1, 0.5, None], [1.0, 0.5, float("nan")]),
        ([2**53 + 1, None], [str(2**53 + 1), ""]),
        ([np.array([1, 2**53 + 1]), 0.5], ["1", str(2**53 + 1), "0.5"]),
        ([np.array([-(2**63) + 1]), 0.5], [str(-(2**63) + 1), "0.5"]),
        ([0.1, "none"], ["0.1", "none"]),
    ],
)
def test_a_columns_type_loses_no_digit(cells, column):
    units = [[{"a": cell}] for cell in cells]
    assert repr(table_of(units, range(len(units)))["a"].tolist()) == repr(column)
