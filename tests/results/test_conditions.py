import random

import numpy as np
import pytest

from vptui.core.errors import InputError
from vptui.results.conditions import all_hold, parse, rows_where

TABLE = {
    "eps": np.array([0.0, 0.1 + 0.2, 0.5, np.nan, np.pi]),
    "delta": np.array([-0.4, -0.3, -0.2, -0.1, 0.0]),
    "n": np.array([1, 2, 3, 2**53, 2**53 + 1]),
    "best": np.array([True, False, False, False, True]),
    "status": np.array(["ok", "ok", "fold", "no convergence", "ok"], object),
    "k": np.arange(5),
    "K": -np.arange(5),
}


@pytest.mark.parametrize(
    ("typed", "rows"),
    [
        ("", [0, 1, 2, 3, 4]),
        ("eps=.5", [2]),
        ("eps==5e-1", [2]),
        ("eps=0", [0]),
        ("eps=0.3", [1]),
        ("eps>0.3", [2, 4]),
        ("eps<=0.3", [0, 1]),
        ("eps=pi", [4]),
        ("eps!=0.5", [0, 1, 4]),
        ("eps=null", [3]),
        ("eps!=null", [0, 1, 2, 4]),
        ("ε ≥ 0.5", [2, 4]),
        ("delta<=-0.3", [0, 1]),
        ("δ>−0.3 status=OK", [4]),
        ("n=2..3", [1, 2]),
        ("n!=1,3", [1, 3, 4]),
        (f"n={2**53 + 1}", [4]),
        ("best=true", [0, 4]),
        ("status!=ok", [2, 3]),
        ("status=fold,ok k<3", [0, 1, 2]),
        ("status='no convergence'", [3]),
        ("K<0 k<2", [1]),
    ],
)
def test_rows(typed, rows):
    assert rows_where(TABLE, typed).tolist() == rows


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("esp>0", "did you mean eps"),
        ("fold", "not a condition"),
        ("eps>=", "not a condition"),
        ("eps=>1", "not a number"),
        ("eps=abc", "not a number"),
        ("eps>nan", "not a number"),
        ("eps>0,5", "decimal point"),
        ("status>1", "is text"),
        (f"n>{'9' * 400}x", "not a number"),
    ],
)
def test_a_mistake_is_named(typed, why):
    with pytest.raises(InputError, match=why):
        rows_where(TABLE, typed)


@pytest.mark.parametrize(
    ("typed", "expected"),
    {
        "c=0.5": True,
        "c=0.25": False,
        "c!=0.5": False,
        "c!=0.25": True,
        "c>0.7": True,
        "c>0.2 c<0.7": True,
        "c>0.6 c<0.7": False,
        "c=0:1:3": True,
        "c=0,2": False,
    }.items(),
)
def test_a_parameter_with_several_values(typed, expected):
    assert all_hold(parse(typed)[0], [0.0, 0.5, 1.0]) is expected


def test_columns_and_single_values_agree_with_python():
    chance = random.Random(1)
    column = np.array([chance.randrange(-8, 8) / 4 for _ in range(40)])
    for _ in range(100):
        operator, number = chance.choice(["==", "!=", "<", "<=", ">", ">="]), chance.randrange(-9, 9) / 4
        expected = [eval(f"{each}{operator}{number}") for each in column.tolist()]
        (condition,), _ = parse(f"x{operator}{number}")
        assert condition.holds_in(column).tolist() == list(map(condition.holds, column.tolist())) == expected
