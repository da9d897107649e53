"""What a resume recognises its work by."""

import pytest

from vptui.experiments import find_experiment
from vptui.experiments.table import to_table
from vptui.runs.store.stage_digest import stage_digest

FIRST_RELEASE = {
    "spiral-thresholds": "08db9aebb60b59d2",
    "c-sweep": "7b1599a549daa9c8",
    "critical-function": "56a9cedd2d6bfbe6",
    "critical-zoom": "a921a614f8c43485",
    "crossing-time": "028665c3623b7737",
    "residue-curve": "3a6cafb45caec3e7",
    "convergents": "915d5c8974515418",
    "residue-map": "ca6bedc8fdb107eb",
    "torus-portrait": "61ad3531296dfd01",
    "symmetry-table": "8a1cc2fd80d6674e",
    "fixed-points": "201fa63472a8756b",
    "golden-circle": "4237795fc441637c",
    "torus-check": "ed76d8a9a3906eca",
}
"""What the journals of format 1 hold for the first stage, with the default parameters."""


@pytest.mark.parametrize("name", FIRST_RELEASE)
def test_the_first_releases_journals_still_match(name):
    experiment = find_experiment(name)
    params = {
        key: value for key, value in experiment.resolve().items() if key not in experiment.added_parameters
    }
    units = experiment.units(params, 0, to_table(experiment.columns, []))
    assert stage_digest(params, 0, units).startswith(FIRST_RELEASE[name])


@pytest.mark.parametrize("other", [{"force": "sin(x1)"}, {"frequency": "z, z^2 - delta"}, {"z_near": 0.5}])
def test_another_map_is_other_work(other):
    assert stage_digest({"a": 1.0} | other, 0, [(1, 2)]) != stage_digest({"a": 1.0}, 0, [(1, 2)])
