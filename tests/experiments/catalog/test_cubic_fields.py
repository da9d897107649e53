"""The comparison of fields is fair, and finds the noble numbers in the standard map."""

import math

import numpy as np
import pytest

from tests.experiments.direct import compute_rows
from vptui.core.errors import InputError
from vptui.core.rotation import farey
from vptui.experiments import find_experiment
from vptui.experiments.table import to_table

FIELDS = find_experiment("cubic-fields")


def identified(params):
    return [FIELDS.identify(params, unit) for unit in FIELDS.units(params, 0, {})]


def test_the_noble_numbers_win_in_the_standard_map():
    params = FIELDS.resolve({"min_period": 1000, "depth": 4}, "control")
    table = to_table(FIELDS.columns, compute_rows(FIELDS, params))
    values = FIELDS.summary(params, table).values
    assert values["winner"] == 5
    assert math.tau * values["fields"][0]["most_robust"]["eps"] == pytest.approx(0.971635406, abs=1e-5)
    assert set(table["discriminant"]) == {5, 8, 12, 13, 21}


def test_every_tail_has_the_same_heads_and_like_periods():
    params = FIELDS.resolve({"depth": 4, "min_period": 5000})
    table = to_table(FIELDS.columns, identified(params))
    assert len(table["n"]) == FIELDS.total(params)
    own = [table["tail"] == tail for tail in set(table["tail"])]
    assert len({tuple(table["head"][rows]) for rows in own}) == 1
    assert 5000 <= min(table["n"]) <= max(table["n"]) < 10000
    by_whole_tails = np.array(
        [farey.extend(*each, 5000)[1].n for each in zip(table["head"], table["tail"], strict=True)]
    )
    ours, naive = (np.ptp([periods[rows].mean() for rows in own]) for periods in (table["n"], by_whole_tails))
    assert ours < naive / 4
    for path, head, tail, n in zip(*(table[name] for name in ("path", "head", "tail", "n")), strict=True):
        spelled = farey.parse_path(path)
        assert (head + tail * 100).startswith(spelled) and farey.vector(spelled).n == n


def standings(threshold_of):
    params = FIELDS.resolve({"tails": "l,r,llrlr,llr", "depth": 5, "spread": 1, "min_period": 5000})
    rows = []
    for row in identified(params):
        eps = threshold_of(row)
        rows.append(
            row | ({"status": "ok", "eps": eps} if eps else {"status": "imprecise", "eps_reached": 0.001})
        )
    return FIELDS.summary(params, to_table(FIELDS.columns, rows)).values


def test_more_tails_do_not_make_a_winner_but_larger_thresholds_do():
    random = np.random.default_rng(5).random
    even = standings(lambda row: 1 + random())
    assert even["winner"] is None and even["fields"][0]["outright_wins"] > 40
    assert standings(lambda row: 1 + random() + (row["tail"] == "llr") / 2)["winner"] == -31


def test_a_field_does_not_win_because_of_where_its_tails_lead():
    random = np.random.default_rng(7).random
    params = FIELDS.resolve({"tails": "lrlrr,llr", "depth": 5, "min_period": 5000})
    rows = identified(params)
    for first in range(0, len(rows), 8):
        omegas = np.array([(row["omega1"], row["omega2"]) for row in rows[first : first + 8]])
        omegas -= omegas.mean(axis=0)
        uphill = max(omegas[::2], key=np.linalg.norm)
        for row, height in zip(rows[first : first + 8], omegas @ uphill / (uphill @ uphill), strict=True):
            row |= {"status": "ok", "eps": 10 + height + random() / 100}
    values = FIELDS.summary(params, to_table(FIELDS.columns, rows)).values
    assert values["fields"][0]["interval"][0] > 0.5 and values["winner"] is None


def test_a_field_does_not_win_because_its_rival_failed():
    random = np.random.default_rng(6).random
    values = standings(lambda row: None if row["tail"] == "llr" and random() < 0.8 else 1 + random())
    assert values["contests"] == 64 and values["fields"][0]["share"] > 0.75
    assert values["winner"] is None


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"tails": "r,lr"}, "tails: repeating lr"),
        ({"tails": "r,l^30r"}, "more than 20 letters"),
        ({"tails": "r,llr,rr"}, "the same tori"),
        ({"force": "cos(x1)", "line": "S1"}, "no symmetry lines"),
        ({"triangles": "rrl,rrlr"}, "count twice"),
        ({"min_period": 20}, "no room"),
    ],
)
def test_an_unfair_comparison_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        FIELDS.resolve(given)
