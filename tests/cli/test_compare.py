"""vptui compare."""

import json
from pathlib import Path

import pandas
import pytest

from tests.results.samples import OWN_FORCE, store_group, store_run
from tests.results.samples import store as store
from tests.results.samples import vptui as vptui


def test_compare_lists_only_what_differs_and_overlays_the_charts(vptui, store):
    store_run(store, "a1done")
    store_run(store, "b2fold", name="strong", c=3)
    store_run(store, "f6name", "paused", name="[b]\x1b[31m\nx", line="S2")
    text = vptui("compare", "a1done", "strong", "f6name", "--out", "both.pdf").stdout
    assert [line.split() for line in text.splitlines()[:4]] == [
        ["run", "state", "failures", "c", "line", "ε_cr"],
        ["a1done", "done", "0", "1", "S1", "0.02500", "±", "0.00004"],
        ["b2fold", "strong", "done", "9", "3", "S1", "0.01250", "±", "0.00004"],
        ["f6name", r"[b]\x1b[31m\nx", "paused", "0", "1", "S2"],
    ]
    assert "ε_cr against c" in text and "■ strong" in text and "\x1b" not in text
    assert "Wrote the chart thresholds" in text and Path("both.pdf").read_bytes().startswith(b"%PDF")
    assert vptui("compare", "a1done", "strong", "--ascii").stdout.isascii()
    found = json.loads(vptui("compare", "a1done", "strong", "--json").stdout)
    assert found["differences"] == {"c": ["1", "3"]} and found["charts"] == ["thresholds", "log", "against-c"]


def test_a_group_sorts_and_its_table_and_chart_export(vptui, store):
    store_group(store, "g7", {"c": [9, 10, 0, 1]}, states=["failed"])
    text = vptui("compare", "g7", "--sort", "-eps_cr", "--out", "table.csv").stdout
    assert [line.split()[0] for line in text.splitlines()[1:5]] == ["g7-2", "g7-3", "g7-1", "g7-0"]
    assert "no ε_cr for 1 of 4 runs: 1 failed" in text
    table = pandas.read_csv("table.csv")
    assert list(table) == ["run", "c", "eps_cr", "low", "high", "state", "failures", "summary.eps_cr"]
    assert table["c"].tolist() == [0, 1, 10, 9] and table["low"][0] == pytest.approx(0.05 - 4e-5)
    vptui("compare", "g7", "--sort", "c", "--out", "table.tex")
    lines = Path("table.tex").read_text().splitlines()
    assert r"c & $\varepsilon$$_{cr}$ & low & high & state & failures \\" in lines
    assert r"$1$ & $0.02500$ & $0.02496$ & $0.02504$ & done & $0$ \\" in lines
    assert "Wrote the chart against-c" in vptui("compare", "g7", "--out", "chart.svg").stdout
    assert "c = 10" in vptui("compare", "g7", "--chart", "log").stdout
    assert json.loads(vptui("compare", "g7", "--json").stdout)["table"][0]["eps_cr"] is None


def test_a_comparison_names_a_map_that_its_runs_share(vptui, store):
    store_group(store, "g7", {"c": [0, 1]}, force=OWN_FORCE)
    assert OWN_FORCE in vptui("compare", "g7", "--out", "table.csv").stdout
    assert pandas.read_csv("table.csv")["force"].tolist() == [OWN_FORCE] * 2


def test_a_damaged_run_does_not_cost_the_others(vptui, store):
    store_run(store, "a1done")
    store_run(store, "b2fold", c=3)
    (store_run(store, "c3gone").path / "run.json").write_text("{")
    text = vptui("compare", "a1done", "b2fold", "c3gone").stdout
    assert text.splitlines()[3].split()[:2] == ["c3gone", "damaged"] and "experiment" not in text
    assert "ε_cr against c" in text and "no such chart in c3gone" in text
