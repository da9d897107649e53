"""Columns that come from the rows do not depend on how the units were batched."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.runs.harness import as_lists
from vptui.runs import Run
from vptui.runs.store import blocks, parquet

COLUMNS = {"status": str, "message": str}
OK = {"status": "ok", "message": ""}


def table_of(units, *batches):
    found = []
    for batch in filter(None, batches):
        own = [(number, row | OK) for number in batch for row in units[number]]
        found.append(blocks.Block(memoryview(blocks.encode(None, *zip(*own, strict=True), {}))))
    return blocks.assemble(COLUMNS, found)


@st.composite
def any_row(draw):
    length = draw(st.integers(0, 2))
    kinds = {float: st.floats(), np.int64: st.integers(-(2**63), 2**63 - 1), bool: st.booleans()}
    kinds[object] = st.one_of(st.none(), st.integers(), st.text("aε", max_size=2), *kinds.values())
    arrays = [
        st.lists(cell, min_size=length, max_size=length).map(lambda cells, kind=kind: np.array(cells, kind))
        for kind, cell in kinds.items()
    ]
    return draw(st.dictionaries(st.sampled_from("abcd"), st.one_of(kinds[object], *arrays), max_size=3))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(any_row(), min_size=1, max_size=2), min_size=1, max_size=4), st.data())
def test_any_rows_in_any_batches(units, data):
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
