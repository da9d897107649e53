"""What every experiment promises."""

import functools
import json

import numpy as np
import pytest

from tests.experiments.direct import compute_rows
from tests.runs.harness import as_lists
from vptui.experiments import all_experiments, find_experiment
from vptui.experiments.table import row_at, to_table
from vptui.plot.figure import make_figure
from vptui.plot.text import chart_text

SMALL = {
    "spiral-thresholds": {"levels": "0..30"},
    "c-sweep": {"values": "-2:2:21"},
    "critical-function": {"depth": 4},
    "critical-zoom": {"depth": 4, "stages": 3, "final_period": 8000},
    "crossing-time": {"eps": "0.055:0.1:6", "orbits": 6, "max_steps": "3e6"},
    "residue-curve": {"orbits": "2,1,4; llr^26", "eps": "0:0.05:11", "line": "S1,S2"},
    "convergents": {"levels": "0..30"},
    "residue-map": {"depth": 5},
    "torus-portrait": {"orbits": "llr^20", "eps": "0.02,0.5"},
    "symmetry-table": {},
    "fixed-points": {},
    "golden-circle": {},
    "cubic-fields": {"depth": 1, "spread": 1, "min_period": "300,600"},
    "orbit-survey": {"eps": "0.01,0.03", "delta": "-0.5:-0.3:3", "z0": "-0.3:0.3:5", "steps": "4e5"},
    "orbit-portrait": {"steps": "3e5", "z0": "-0.3:0.3:4", "slice": 0.001},
    "breakup": {"c": "0:1:3", "b": "0.5,1", "max_period": 3000},
    "invariant-torus": {"eps": "0,0.01,0.02,0.03,0.04", "max_grid": 20000},
    "last-torus": {"delta": "-0.33,-0.4", "max_period": 4000, "samples": 200, "steps": "4e5"},
    "torus-check": {"eps": "0.02,0.03", "steps": "1e5"},
}
NAMES = [name for name, each in all_experiments().items() if each.listed and name != "toy"]

pytestmark = pytest.mark.parametrize("name", NAMES)


@functools.cache
def small_run(name):
    experiment = find_experiment(name)
    params = experiment.resolve(SMALL[name])
    return experiment, params, compute_rows(experiment, params)


def test_rows_are_the_same_however_the_work_is_cut(name):
    experiment, params, whole = small_run(name)
    cut = compute_rows(experiment, params, 0, 7)
    assert as_lists(to_table(experiment.columns, whole)) == as_lists(to_table(experiment.columns, cut))
    assert {key for row in whole for key in row} <= experiment.columns.keys()


@pytest.mark.filterwarnings("error")
def test_summary_charts_and_links_work_on_any_part_of_the_rows(name):
    experiment, params, rows = small_run(name)
    units = experiment.units(params, 0, to_table(experiment.columns, []))
    dead = [experiment.identify(params, unit) | {"status": "worker_died", "message": "x"} for unit in units]
    for part in ([], rows[:1], rows[-1:], rows[::3], dead, dead[:1] + rows[1:], rows):
        table = to_table(experiment.columns, part)
        summary, charts = experiment.summary(params, table), experiment.charts(params, table)
        assert summary.lines
        headline = experiment.headline(params, json.loads(json.dumps(summary.values, allow_nan=False)))
        assert headline is None or 0 < len(headline.text) <= 24
        assert len({chart.name for chart in charts}) == len(charts) > 0
        for chart in charts:
            assert chart_text(chart, 70, 18, colour=True, ascii_only=False)
        if part:
            row = row_at(table, 0)
            assert experiment.label(row)
            for link in experiment.links(params, row).values():
                assert find_experiment(link.experiment).resolve(link.values)
    assert headline.label
    assert experiment.main_columns
    assert {*experiment.main_columns, *experiment.error_columns.values()} <= experiment.columns.keys()
    for chart in charts:
        assert any(np.isfinite(np.asarray(each.y, float)).any() for each in chart.series), chart.name
    make_figure(charts[0]).draw_without_rendering()


def test_defaults_and_presets_survive_being_written_and_read(name):
    experiment = find_experiment(name)
    for preset in (None, *experiment.presets):
        params = experiment.resolve(preset=preset)
        assert experiment.resolve(experiment.changed(params)) == params
        assert experiment.resolve(json.loads(json.dumps(params))) == params
        assert experiment.seconds(params, 2) > 0
        assert {"a", "b", "c", "beta", "gamma"} <= params.keys()
