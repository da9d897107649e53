import math
from fractions import Fraction

import numpy as np
import pytest

from vptui.core.rotation import cells

GOLDEN = (math.sqrt(5) - 1) / 2


def value(terms):
    number = 1 + GOLDEN
    for term in reversed(terms):
        number = term + 1 / number
    return number


def terms_of(number, count):
    rest, terms = Fraction(number), []
    for _ in range(count):
        terms.append(math.floor(rest))
        rest = 1 / (rest - terms[-1])
    return terms


@pytest.mark.parametrize(
    ("low", "high", "terms"),
    [
        (0, 1, [0]),
        (0.3815, 0.3825, [0, 2]),
        (-0.39, -0.38, [-1]),
        (0.27, 0.28, [0, 3]),
        (0.29, 0.3, [0, 3, 2]),
        (0.41, 0.415, [0, 2, 2, 2]),
        (0, 1e-9, [0, 10**9]),
    ],
)
def test_the_simplest_noble_number_has_the_shortest_continued_fraction(low, high, terms):
    assert cells.simplest_noble(low, high) == pytest.approx(value(terms), rel=1e-14)


def test_each_cell_of_a_grid_gets_a_noble_number_of_its_own():
    for centre in np.linspace(0, 0.5, 501).tolist():
        (omega,) = cells.representative((centre,), (0.001,))
        assert abs(omega - centre) <= 0.0005
        assert "1, 1, 1, 1, 1, 1" in str(terms_of(omega, 14))


def remoteness(omega):
    p1, p2 = np.mgrid[1:100, -100:100].reshape(2, -1)
    turns = p1 * omega[0] + p2 * omega[1]
    return (np.abs(turns - np.rint(turns)) * (p1**2 + p2**2))[abs(np.hypot(p1, p2) - 55) < 45].min()


@pytest.mark.parametrize("widths", [(0.001, 0), (0.001, 0.01)])
def test_a_cells_vector_is_farther_from_resonances_than_most_random_ones(widths):
    chance, ours, theirs = np.random.default_rng(1), [], []
    for first in np.linspace(0.55, 0.75, 15).tolist():
        centre = first, math.sqrt(2) - 1
        chosen = cells.representative(centre, widths)
        assert (np.abs(np.subtract(chosen, centre)) <= np.divide(widths, 2)).all()
        others = centre + chance.uniform(-0.5, 0.5, (10, 2)) * widths
        ours.append(remoteness(chosen))
        theirs += map(remoteness, others)
    assert min(ours) > np.quantile(theirs, 0.25) and np.median(ours) > np.quantile(theirs, 0.8)


def test_the_strongest_resonances_are_those_that_the_fewest_waves_make():
    assert [name for _, name in cells.strongest_resonances(0.02, 0.5)][:5] == [
        "1/2",
        "1/3",
        "1/4",
        "1/5",
        "2/5",
    ]
    root = math.sqrt(2) - 1
    plain = cells.strongest_resonances(0.3, 0.7, root)
    assert {"(1, 1)": pytest.approx(1 - root), "(1, −1)": pytest.approx(root), "(2, 0)": 0.5} == {
        name: place for place, name in plain[:3]
    }
    assert cells.strongest_resonances(0.3, 0.7, root, waves=[(1, 0), (1, 1)])[0][1] == "(1, 1)"
    assert cells.strongest_resonances(0.3, 0.7, root, along=1, waves=[(1, 0), (0, 3)])[0] == (
        pytest.approx(1 / 3),
        "(0, 3)",
    )
