"""What was stored by the first release, or written for it, still works."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from tests.experiments.direct import compute_rows, run
from vptui.core.compiler import calls
from vptui.core.errors import InputError
from vptui.experiments import declarations, find_experiment, maps
from vptui.experiments.contract import Summary
from vptui.experiments.orbits.thresholds import ThresholdExperiment, threshold_columns
from vptui.experiments.parameters import Number
from vptui.experiments.table import to_table

STORED = json.loads((Path(__file__).parents[1] / "data" / "first-release.json").read_text())


def keys(value):
    if isinstance(value, dict):
        return {key: keys(item) for key, item in value.items()}
    return [keys(item) for item in value[:1]] if isinstance(value, list) else None


@pytest.mark.parametrize("name", STORED)
def test_units_columns_and_the_summarys_keys_are_the_same(name):
    experiment, stored = find_experiment(name), STORED[name]
    params = experiment.resolve(stored["given"])
    table = to_table(experiment.columns, compute_rows(experiment, params))
    units = [
        unit for stage in range(experiment.stages(params)) for unit in experiment.units(params, stage, table)
    ]
    assert hashlib.sha256("".join(map(repr, units)).encode()).hexdigest() == stored["units"]
    assert [name for name in experiment.columns if name not in experiment.added_columns] == stored["columns"]
    assert keys(experiment.summary(params, table).values) == keys(stored["values"])


def test_stored_summaries_have_headlines():
    def headline(name):
        experiment = find_experiment(name)
        return experiment.headline(experiment.resolve(STORED[name]["given"]), STORED[name]["values"])

    assert {name: headline(name).text for name in STORED} == {
        "spiral-thresholds": "ε_cr ≈ 0.0275",
        "c-sweep": "peak 0.05312",
        "critical-function": "peak 0.03857",
        "critical-zoom": "peak 0.04478",
        "crossing-time": "pole 0.0445",
        "residue-curve": "crosses near 0.0322",
        "convergents": "z → -0.30032",
        "residue-map": "100% with |R| < 1",
        "torus-portrait": "|R| = 0.00572",
        "symmetry-table": "4 of 8 elliptic",
        "fixed-points": "50% stable",
        "golden-circle": "k_cr ≈ 0.97163496",
        "torus-check": "lost by 0.03",
    }
    spiral = STORED["spiral-thresholds"]["values"]
    assert headline("spiral-thresholds")[2:] == (spiral["eps_cr"], *spiral["eps_cr_interval"])


def test_portraits_are_coloured_by_z_and_keep_their_numbered_names():
    experiment, given = find_experiment("torus-portrait"), {"orbits": "llr^12; 2,1,4", "eps": 0.02}
    table = run("torus-portrait", **given).table
    charts = experiment.charts(experiment.resolve(given), table)
    assert [(chart.name, *chart.aliases) for chart in charts] == [
        ("angles-llr12-eps0.02", "angles-1"),
        ("angles-2_1_4-eps0.02", "angles-2"),
        ("side-llr12-eps0.02", "side-1"),
        ("side-2_1_4-eps0.02", "side-2"),
    ]
    assert charts[1].series[0].colour.tolist() == table["z"][-4:].tolist()


class Older(ThresholdExperiment):
    name = "older"
    parameters = (
        Number("n", "5", "", 1, 99, whole=True),
        declarations.THRESHOLD,
        *declarations.SEARCH,
        *maps.MODEL,
    )
    columns = threshold_columns(mark=str)
    unit_columns = ("mark",)
    prepared = False

    def settle(self, params):
        if params["n"] == 13:
            raise InputError("unlucky")
        return params | {"n": params["n"] | 1}

    def prepare(self):
        self.prepared = True

    def total(self, params):
        return 1

    def seconds(self, params, workers):
        return 0.1

    def units(self, params, stage, earlier):
        return [("", 1, 2, params["n"], "mine")]

    def summary(self, params, table):
        return Summary()

    def charts(self, params, table):
        return []


def test_a_subclass_with_settle_prepare_and_plain_tuples(monkeypatch):
    older = Older()
    with pytest.raises(InputError, match="unlucky"):
        older.resolve({"n": 13})
    params = older.resolve({"n": 6})
    (row,) = compute_rows(older, params)
    assert (row["n"], row["mark"], row["status"]) == (7, "mine", "ok")
    assert older.weight(params, ("", 1, 2, 7, "")) < older.weight(params, ("", 1, 2, 9, ""))
    monkeypatch.delattr(calls, "load")
    older.load_kernels(params)
    assert older.prepared


def test_numpy_values_in_a_summary_are_made_plain():
    values = {
        "n": np.int64(3),
        "ok": np.True_,
        "all": np.array([1.5, np.nan]),
        "by": {np.int32(2): (np.float32(0.5),)},
    }
    assert (
        json.dumps(Summary([], values).values)
        == '{"n": 3, "ok": true, "all": [1.5, null], "by": {"2": [0.5]}}'
    )
