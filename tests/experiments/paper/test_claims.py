"""The scorecard must be able to fail."""

import functools

import pytest

from tests.experiments import direct
from vptui.experiments import all_experiments
from vptui.experiments.paper.scoring import DIFFERS, score
from vptui.experiments.paper.studies import STUDIES


def verdicts(name, run):
    return {claim.claim: claim.verdict for claim in score(name, STUDIES[name], run, True)}


def test_every_experiment_has_claims():
    assert STUDIES.keys() == all_experiments().keys() - {"toy"}


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("spiral-thresholds", {"beta": 1.99}),
        ("c-sweep", {"b": 0.3}),
        ("critical-function", {"c": 0.9}),
        ("critical-zoom", {"c": 0.99}),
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
    assert DIFFERS in verdicts(name, functools.partial(direct.run, **wrong)).values()


def test_a_known_difference_holds_only_for_our_confirmed_value():
    def shifted(*words, **values):
        found = direct.run(*words, **values)
        found.table["eps"][found.table["level"] == 4] += 1e-6
        return found

    differing = [
        claim for claim, verdict in verdicts("spiral-thresholds", shifted).items() if verdict == DIFFERS
    ]
    assert differing == ["Table 6, level 4, |R| = 0.5"]


def test_a_missing_value_differs():
    found = verdicts("spiral-thresholds", functools.partial(direct.run, eps_max=0.1))
    assert list(found.values()) == [DIFFERS]
