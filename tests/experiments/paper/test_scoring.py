"""The scorecard must be able to fail: each claim, when its evidence is spoilt."""

import collections
import functools

import numpy as np
import pytest

from tests.experiments.paper import evidence
from vptui.experiments import all_experiments
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import AGREES, DIFFERS, KNOWN, OPEN, score
from vptui.experiments.paper.studies import STUDIES

pytestmark = pytest.mark.slow


def verdicts(name, found, quick=False):
    return {claim.claim: claim.verdict for claim in score(name, STUDIES[name], found, quick)}


@functools.cache
def unspoilt(name):
    return verdicts(name, evidence.of_study(name))


def cells(label, column, change, **where):
    """Changes a column, in the rows with these values. `change` is a function, or the new value."""

    def spoil(found):
        table = found[label].table
        rows = np.ones(len(table[column]), bool)
        for key, value in where.items():
            rows &= np.isin(table[key], value)
        assert rows.any()
        table[column][rows] = change(table[column][rows]) if callable(change) else change

    return spoil


def summary(label, *path, to):
    def spoil(found):
        holder = functools.reduce(lambda part, key: part[key], path[:-1], found[label].summary)
        assert holder[path[-1]] != to
        holder[path[-1]] = to

    return spoil


def both(*spoils):
    return lambda found: [spoil(found) for spoil in spoils]


def moved(by):
    return lambda values: values + by


def first_for_last(found):
    found["last"] = found[""]


def one_fails(found):
    found[""].table["status"][7] = "no"


def flipped(**where):
    """A sign and its residue, so that the row agrees with itself."""
    sign = cells("", "sign", lambda signs: np.where(signs == "+", "-", "+"), **where)
    return both(sign, cells("", "residue_large", np.negative, **where))


def peak(orbit):
    return f"Threshold of the paper's peak {orbit}"


FAR = [0.0262, 0.0263]
SIGNS = "Table 4, large ε: (4, 2, 5), (2, 1, 4), (3, 2, 4), (3, 2, 5), (1, 3, 4)"
SPOILS = {
    "spiral-thresholds": {
        "Table 6, all but three cells": [cells("", "eps", moved(5e-6), level=20, threshold=0.9)],
        "Table 6, level 4, |R| = 0.5": [
            cells("", "eps", moved(1e-7), level=4, threshold=0.5),
            cells("last", "eps", 0.047052, level=4),
        ],
        "Table 6, level 5, |R| = 1.5": [
            first_for_last,
            cells("", "eps", moved(1e-7), level=5, threshold=1.5),
            cells("last", "eps", moved(1e-7), level=5),
        ],
        "Table 6, level 31, |R| = 1.5": [cells("", "eps", moved(1e-11), level=31, threshold=1.5)],
        "Best approximants' periods": [summary("", "best_periods", 3, to=13)],
        "Period of llr^30": [cells("", "n", 5843, level=30)],
        "ε at which long orbits' R takes off": [
            cells("", "eps", moved(1e-3), level=range(24, 37), threshold=0.5)
        ],
        "Fig. 13: fit of ε − 0.0259": [
            cells("", "n", lambda n: 2 * n),
            cells("", "n", lambda n: 30 * n, level=range(1, 37, 2)),
        ],
        "ε_cr, from the paper's periods": [summary("", "eps_cr_interval", to=[0.0255, 0.0258])],
        "ε_cr on the line S1T01": [summary("S1T01", "eps_cr_interval", to=FAR)],
        "ε_cr on the line S1T10": [summary("S1T10", "eps_cr_interval", to=FAR)],
        "ε_cr on the line S1T11": [summary("S1T11", "eps_cr_interval", to=FAR)],
        "ε_cr, from periods up to 1,221,537": [
            summary("long", "eps_cr_interval", 1, to=0.02586),
            summary("long", "eps_cr_interval", to=[0.0250, 0.0251]),
            cells("long", "eps", 0.026, threshold=0.9),
        ],
    },
    "c-sweep": {
        "Fig. 16a: values of c with a threshold": [one_fails],
        "Fig. 16a: c at the peak, on a grid of 0.01": [summary("", "peak", "value", to=0.09)],
        "Fig. 16b: the peak of the cusp": [
            cells("cusp", "eps", moved(1e-3)),
            cells("cusp", "folds", 0),
            cells("cusp", "residue", np.abs),
        ],
    },
    "critical-function": {
        "Fig. 17: tori with a threshold": [one_fails],
        "The most robust of them": [summary("", "peak", "m1", to=3902)],
        "Its threshold": [summary("", "peak", "eps", to=0.0425)],
    },
    "critical-zoom": {
        "Fig. 18: the next two triangles": [summary("", "stages", 2, "triangle", to="rrllllllrlrrll")],
        "ω of the last torus": [summary("", "peak", "omega2", to=0.3632)],
        "Its threshold": [summary("", "peak", "eps", to=0.052)],
        peak((4276, 2081, 5806)): [cells("n=5806 first", "eps", moved(1e-9))],
        peak((4670, 2278, 6353)): [summary("n=6353", "curves", 0, "crossings", to=[0.0463755])],
        peak((4800, 2371, 6531)): [cells("n=6531 first", "eps", 0.05219)],
        peak((23749, 11731, 32316)): [summary("n=32316", "curves", 0, "crossings", to=[0.04854, 0.05])],
    },
    "crossing-time": {
        "Fig. 19a: medians for ε from 0.06 to 0.1": [summary("medians", "medians", 0, "median", to=1e7)],
        "Fig. 19a: the law's pole": [summary("", "fits", 0, "pole", to=0.0497)],
        "Fig. 19a: the law's exponent": [cells("", "steps", lambda steps: 3 * steps, eps=0.06)],
        "Fig. 19b: no δ has a pole above the last torus": [
            summary("delta-sweep", "fits", 5, "pole_interval", to=[0.052, 0.053])
        ],
    },
    "residue-curve": {
        "Fig. 4: ε at which (2, 1, 4) has its least R": [
            summary("", "curves", 0, "extremes", 0, "eps", to=0.0452)
        ],
        "Fig. 4: ε at which (2, 1, 4) has R = 1": [summary("", "curves", 0, "crossings", 0, to=0.1147)],
        "Fig. 4: ε at which (1, 3, 4) has its most": [
            summary("", "curves", 1, "extremes", 0, "eps", to=0.098)
        ],
        "Fig. 6a: R of llr^30 at ε = 0.0265": [
            cells("error", "residue", moved(1e-5)),
            cells("printed-residue", "eps", 0.0264),
        ],
    },
    "convergents": {
        "Table 5: vectors of llr^ℓ": [cells("", "m1", 115, level=20)],
        "Limit point (z, δ) at ε = 0": [summary("", "omega", 0, to=published.SPIRAL_MEAN - 1 + 1e-12)],
        "Fig. 11: z converges as n to the power": [cells("", "z", moved(1e-4), eps=0)],
        "Fig. 6b: |R| of long orbits at ε = 0.01": [cells("", "residue", 1e-6, eps=0.01, level=33)],
        "Limit point (z, δ) at ε = 0.0259": [cells("", "z", moved(2e-6), eps=0.02617)],
    },
    "residue-map": {
        "Fig. 9: vectors in rrl and llr": [summary("", "orbits", to=2142), cells("", "m1", 7, n=2)],
        "Fig. 10: orbits that continue to ε = 0.02": [one_fails],
    },
    "torus-portrait": {"δ of llr^30 at ε = 0.025, from ⟨z²⟩ − ω₂": [cells("", "delta", moved(1e-9))]},
    "symmetry-table": {
        "Table 4, small ε: (1, 3, 5)": [
            both(cells("", "kind", "e", m1=1, n=5, line="S1"), cells("", "kind", "h", m1=1, n=5, line="S2"))
        ],
        "Table 4, small ε: the other rows": [cells("", "kind", "h", m1=2, n=3, line="S1")],
        SIGNS: [
            both(flipped(m1=2, n=4, line="S2"), flipped(m1=2, n=4, line="S1")),  # still ten that differ
            cells("", "sign", "-", m1=2, n=4, line="S2"),
            cells("", "residue_large", lambda values: 1.001 * values, m1=2, n=4, line="S2"),
        ],
        "Table 4, large ε: the other rows": [flipped(m1=2, n=3, line="S1")],
        "R grows as ε or ε² for small ε": [cells("", "exponent_small", 1.5, m1=2, n=3, line="S1")],
        "Table 3: R grows as ε^n or ε^(n−1)": [
            cells("asymptotic", "exponent_large", moved(1), m1=2, n=3, line="S1"),
            cells("asymptotic", "z", moved(0.1), m1=3, n=5, line="S1"),  # one whose sign has just changed
        ],
    },
    "fixed-points": {
        "Table 2: residues of periods 1 and 2": [summary("", "symmetric", 0, "residue", to=0.5)],
        "2z of (1, 0, 2) on S2 at ε = 0.1, from g + m₁ − 2γ": [cells("S2", "z", moved(1e-9))],
    },
    "golden-circle": {
        "Greene's value, by residues": [
            summary("", "k_cr_interval", 0, to=0.9716355),
            summary("", "k_cr_interval", 0, to=0.97),
        ]
    },
    "torus-check": {
        "Greene's value, by averages": [summary("golden", "bracket", 0, to=0.154645)],
        "ε_cr of the spiral torus, by averages": [
            summary("", "bracket", 1, to=0.0259),
            summary("long", "eps_cr_interval", to=[0.02570, 0.02574]),
        ],
    },
}


def test_every_experiment_of_the_paper_has_claims():
    papers = {name for name, each in all_experiments().items() if each.kind == "paper"}
    assert papers - {"toy"} <= STUDIES.keys()


def test_the_full_scorecard_and_that_each_claim_has_a_way_to_be_spoilt():
    assert {name: list(unspoilt(name)) for name in STUDIES} == {name: list(SPOILS[name]) for name in SPOILS}
    counts = collections.Counter(verdict for name in STUDIES for verdict in unspoilt(name).values())
    assert counts == {AGREES: 31, KNOWN: 16, OPEN: 6}


@pytest.mark.parametrize(
    ("name", "claim", "spoil"),
    [(name, claim, spoil) for name in SPOILS for claim in SPOILS[name] for spoil in SPOILS[name][claim]],
)
def test_a_claim_differs_when_its_evidence_is_spoilt(name, claim, spoil):
    spoil(found := evidence.of_study(name))
    assert unspoilt(name)[claim] != DIFFERS
    assert verdicts(name, found)[claim] == DIFFERS


def test_the_crossing_law_agrees_only_inside_our_own_interval():
    found = evidence.of_study("crossing-time")
    assert unspoilt("crossing-time")["Fig. 19a: the law's pole"] == OPEN
    summary("", "fits", 0, "pole_interval", 1, to=published.CROSSING_POLE)(found)
    assert verdicts("crossing-time", found)["Fig. 19a: the law's pole"] == AGREES


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("spiral-thresholds", {"beta": 1.99}),
        ("c-sweep", {"b": 0.3}),
        ("critical-function", {"c": 0.9}),
        ("critical-zoom", {"beta": 1.99}),
        ("crossing-time", {"a": 1.5}),
        ("residue-curve", {"beta": 1.99}),
        ("convergents", {"c": 0.99}),
        ("residue-map", {"depth": 9}),
        ("torus-portrait", {"beta": 1.99}),
        ("symmetry-table", {"gamma": 0.4}),
        ("fixed-points", {"gamma": 0.6}),
        ("golden-circle", {"c": 1e-3}),
        ("torus-check", {"a": 0.99}),
    ],
)
def test_a_wrong_map_is_found_out(name, wrong):
    found = {label: evidence.compute(need, **wrong) for label, need in STUDIES[name].needs(True).items()}
    assert DIFFERS in verdicts(name, found, quick=True).values()


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("spiral-thresholds", cells("", "status", "no", level=0)),
        ("golden-circle", summary("", "k_cr_interval", to=None)),
        ("torus-check", summary("golden", "bracket", 1, to=None)),
    ],
)
def test_a_missing_value_differs(name, spoil):
    spoil(found := evidence.of_study(name))
    assert list(verdicts(name, found).values()) == [DIFFERS]
