import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vptui.core.errors import InputError
from vptui.core.rotation import farey, tails

SIGMA = 1.3247179572447460
MATRICES = {"l": [[0, 0, 1], [1, 0, 1], [0, 1, 0]], "r": [[0, 1, 1], [0, 0, 1], [1, 0, 0]]}


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.text("lr", max_size=300))
def test_a_path_is_the_product_of_the_papers_matrices(path):
    product = np.identity(3, dtype=object)
    for letter in path:
        product = product @ np.array(MATRICES[letter], dtype=object)
    assert list(map(list, farey.cone(path))) == product.T.tolist()
    assert list(farey.vector(path)) == (product @ [1, 1, 0]).tolist()
    assert math.gcd(*farey.vector(path)) == 1
    assert farey.parse_path(farey.format_path(path)) == path


@pytest.mark.parametrize(
    ("text", "orbit"),
    [
        ("rrlll", (2, 1, 3)),
        ("rrlrr", (2, 1, 3)),
        ("LLR^{30}", (1897, 4410, 5842)),
        ("$llr³⁶$", (10252, 23833, 31572)),
        ("r^2 l^6 r^3 l^2 r^19", (3901, 1718, 5268)),
        ("r^2l^6 (rlr)^2 r (rl)^4 r^3l^3r^3(lr)^3 r^8", (23749, 11731, 32316)),
    ],
)
def test_paths_as_the_paper_prints_them(text, orbit):
    assert farey.vector(farey.parse_path(text)) == orbit


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("llx", "cannot read"),
        ("l^", "cannot read"),
        ("lr)", "cannot read"),
        ("r^-1", "cannot read"),
        ("(lr", "not closed"),
        ("llr^99999999", "limit"),
        ("((r^999)^999)^999", "limit"),
    ],
)
def test_bad_paths(text, cause):
    with pytest.raises(InputError, match=cause):
        farey.parse_path(text)


def test_a_tail_stops_at_the_first_period_that_is_long_enough():
    path, orbit = farey.extend("rrllllllrrrll", "r", 5000)
    assert (path, orbit) == ("rrllllllrrrll" + "r" * 19, (3901, 1718, 5268))
    assert farey.vector(path[:-1]).n < 5000


def test_the_spiral_limit():
    limit = tails.limit("ll", "r")
    assert limit.omega == pytest.approx((SIGMA - 1, SIGMA**2 - 1), abs=1e-15)
    assert tails.format_cubic(limit.polynomial) == "x³ − x − 1"


@pytest.mark.parametrize("tail", ["l", "r", "rrl", "llr", "rrrrl", "rrlrlrl"])
def test_a_limit_is_where_the_path_goes_and_a_root_of_its_polynomials(tail):
    limit = tails.limit("rrl", tail)
    assert limit.omega == pytest.approx(farey.vector("rrl" + tail * 300).omega, abs=1e-14)
    for omega, cubic in zip(limit.omega, limit.omega_polynomials, strict=True):
        assert min(abs(np.roots(cubic) - omega)) < 1e-9


@pytest.mark.parametrize("tail", ["lr", "rl", "lrlr"])
def test_a_tail_with_a_resonant_limit_is_refused(tail):
    with pytest.raises(InputError, match="rational or resonant"):
        tails.limit("ll", tail)


def test_best_approximants_are_the_records_of_a_plain_search():
    omega, records, best = tails.limit("rrllr", "rrl").omega, [], math.inf
    for n in range(1, 30_001):
        if (distance := math.hypot(*(n * each - round(n * each) for each in omega))) < best:
            records, best = [*records, n], distance
    assert [each.n for each in tails.best_approximants(omega, 30_000)] == records
