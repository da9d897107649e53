"""symmetry-table against Table 4 of the paper. docs/differences.md names the rows that differ."""

import pytest

from tests.experiments.direct import run


@pytest.mark.parametrize(
    ("orbit", "printed", "exponent"),
    [("2,2,3", "e- h- h- e+ e- h- h- e+", 1), ("4,3,5", "e- h+ e- h+ h+ e- h+ e-", 2)],
)
def test_kinds_signs_and_exponents_are_as_printed(orbit, printed, exponent):
    rows = run("symmetry-table", orbits=orbit).rows()
    assert " ".join(row["kind"] + row["sign"] for row in rows) == printed
    assert [row["exponent_small"] for row in rows] == pytest.approx([exponent] * 8, abs=0.02)
