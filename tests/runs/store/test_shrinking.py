"""A finished run's journal gives up what results.parquet holds, and `extend` loses nothing."""

import numpy as np
import pytest

from tests.runs.harness import expected_rows, finish, rows
from vptui import runs
from vptui.runs.store import blocks, shrinking

CELLS = (1, 2**60 + 1, 0.5, -0.0, 0.0, np.nan, None, True, "text")


def some_row(chance, unit):
    count = chance.integers(0, 4)
    wide = {"x": chance.normal(size=count), "n": np.arange(count)} if chance.random() < 0.5 else {"x": 1.5}
    odd = {"odd": CELLS[chance.integers(len(CELLS))]} if chance.random() < 0.5 else {}
    return {"unit": unit, **wide, **odd, "status": "ok"}


def read(payloads):
    return [blocks.Block(memoryview(each)) for each in payloads]


@pytest.mark.parametrize("seed", range(30))
def test_any_blocks_come_back_to_the_byte(seed):
    """Units come in any order, some twice, with no rows or many, and with cells of changing types."""
    chance = np.random.default_rng(seed)
    made = {unit: some_row(chance, unit) for unit in range(12)}
    batches = [chance.choice(12, chance.integers(1, 5), replace=False).tolist() for _ in range(6)]
    whole = read(blocks.encode(None, units, [made[unit] for unit in units], {}) for units in batches)
    results = blocks.assemble({"status": str}, whole)
    small = read(shrinking.shrunk(whole, results))
    assert sum(len(each.body) for each in small) < sum(len(each.body) for each in whole)
    back = shrinking.restored(small, results)
    assert [(repr(b.head), bytes(b.body)) for b in back] == [(repr(b.head), bytes(b.body)) for b in whole]


def test_a_large_run_is_extended_from_its_shrunk_journal(lab):
    def extend():
        return runs.find(lab.store, lab.json("extend", first.id, "units=9", "--detach")["id"])

    first = finish(lab.launch(width=5000, failing=2))
    assert (first.path / "rows.journal").stat().st_size < first.bytes / 50
    assert first.bytes == sum(path.stat().st_size for path in first.path.iterdir())
    second = finish(extend())
    assert (second.warnings, second.reused, rows(second)) == ([], 8, expected_rows(second))

    content = bytearray((first.path / "results.parquet").read_bytes())
    content[1000] ^= 1
    (first.path / "results.parquet").write_bytes(content)
    third = extend()
    assert third.reused == 0
    assert "results.parquet" in third.warnings[0]
