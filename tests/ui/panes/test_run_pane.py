import csv
from pathlib import Path

import numpy as np
import pytest

from tests.ui.samples import CATALOG, FOLD, store_run
from vptui import runs
from vptui.experiments.table import to_table
from vptui.ui.dialogs.launch_form import LaunchForm
from vptui.ui.widgets.table_view import sort_order


def test_the_cursor_reads_out_the_row_that_it_leads_to(user):
    user.press("enter", "right", "right", "up", ",")
    row = user.panes.pane.row()
    assert f"period n = {row['n']}  ε = {row['eps']:.10g}  {row['path']} at R" in user.screen
    user.press("g")
    assert isinstance(user.app.screen, LaunchForm)
    assert user.app.screen.request.given["orbit"] == row["path"]


def test_zoom_pan_log_and_reset(user):
    chart = user.panes.pane.chart
    whole = chart.frame.view.x
    user.burst("enter", "+", "+")
    near = chart.frame.view.x
    assert near.high - near.low == pytest.approx((whole.high - whole.low) / 4) and "(zoomed)" in user.screen
    user.press("L")
    assert chart.frame.view.x.low == pytest.approx(near.at(0.25))
    user.press("0")
    assert chart.frame.view.x == whole
    user.press("X", "Y")
    assert "ε (log)" in user.screen and "period n →" in user.screen
    user.burst(*"+" * 80)
    user.burst(*"-" * 1200)
    assert "Cannot draw" not in user.screen


def test_switching_charts_and_plotting_columns(user):
    user.press("]")
    assert "2/2 The plane" in user.screen
    user.burst("v", "down", "down", "tab", "tab", "down", "down", "down", "down", "enter")
    assert "3/3 eps against n" in user.screen and "threshold = 0.9" in user.screen
    user.press("escape", "down")
    assert "1/2 Thresholds by period" in user.screen


def test_a_live_chart_keeps_its_zoom_and_its_cursor(user):
    chart = user.panes.pane.chart
    user.press("enter", "right", "+")
    values, window = chart.values(), chart.window
    experiment, table = CATALOG["sample-thresholds"], user.panes.pane.results.table
    later = experiment.charts({}, {name: column[5:] for name, column in table.items()})

    async def arrive():
        chart.show(later)

    user.run(arrive())
    user.settle()
    assert chart.frame.source is later[0] and (chart.values(), chart.window) == (values, window)


def test_a_failure_has_its_orbit_eps_cause_and_advice_and_leads_deeper(user):
    user.press("down", "3", "down")
    assert "llr^5 at R = 0.9" in user.screen and "fold at ε = 0.01275" in user.screen
    assert FOLD[:80] in user.screen and "line." in user.screen
    user.press("z")
    assert "no region" in user.notices
    user.press("g")
    assert user.app.screen.request.given["c"] == "3"


def test_a_million_rows_sort_and_scroll(sample_store, open_app):
    eps = np.random.default_rng(1).random(1_000_000)
    rows = [{"level": np.arange(len(eps)), "n": 3, "threshold": 1, "path": "llr", "eps": eps, "status": "ok"}]
    store_run(sample_store, "f6huge", minute=9, table=to_table(CATALOG["sample-curve"].columns, rows))
    user = open_app(sample_store)
    user.press("2", "end")
    assert "row 1,000,000 of 1,000,000" in user.screen and "level = 999999" in user.screen
    user.burst(*["right"] * list(user.panes.pane.table.table).index("eps"), "s", "s")
    assert f"eps = {eps.max()}" in user.screen and user.panes.pane.row()["level"] == eps.argmax()
    user.press("y", "enter")
    assert float(user.app.clipboard) == eps.max()
    user.press("s")
    assert user.panes.pane.row()["level"] == 0


@pytest.mark.parametrize(
    ("column", "up", "down"),
    [
        (np.array([2, np.nan, 1, 2]), [2, 0, 3, 1], [0, 3, 2, 1]),
        (np.array([True, False, True]), [1, 0, 2], [0, 2, 1]),
        (np.array(["r^10", "r^9", "", "r^9"], dtype=object), [2, 1, 3, 0], [0, 1, 3, 2]),
        (np.array([], dtype=object), [], []),
    ],
)
def test_sorting_is_stable_with_missing_values_last(column, up, down):
    assert (sort_order(column, False).tolist(), sort_order(column, True).tolist()) == (up, down)


def test_no_number_is_cut_short_at_the_edge_of_the_table(user):
    user.resize(60, 20)
    user.press("2")
    for _ in range(6):
        user.press("right")
        assert not any("…" in line for line in user.screen.splitlines()[3:-3])


def test_copy_the_command_and_the_folder(user):
    user.press("down", "y", "enter")
    assert user.app.clipboard == "vptui run sample-thresholds c=3"
    user.press("y", "down", "enter")
    assert user.app.clipboard == "runs/b2fold"


def test_export_asks_before_it_replaces(user, sample_store):
    Path("out.csv").write_text("mine")
    user.burst("e", *"out.txt", "enter")
    assert "must end in" in user.screen
    user.burst("ctrl+u", *"out", "tab", "enter")
    assert "out.csv exists" in user.screen
    user.press("n")
    assert Path("out.csv").read_text() == "mine"
    user.press("enter", "y")
    user.wait_for("Wrote 48 rows")
    with Path("out.csv").open() as file:
        written = [float(row["eps"]) for row in csv.DictReader(file)]
    assert written == runs.read_table(runs.find(sample_store, "a1done"))["eps"].tolist()


def test_export_writes_the_chart_on_the_screen(user):
    user.press("1", "]", "e", "tab", "enter")
    assert "The plane" in Path("sample-thresholds-a1done.svg").read_text()


def test_the_mouse(user):
    user.click("b2fold")
    user.click("2 Table")
    user.click("eps ")
    assert user.panes.pane.run.id == "b2fold" and "eps▲" in user.screen
    user.click("Chart")
    user.click("┤")
    assert user.panes.pane.chart.point is not None
    user.click("? help")
    assert "Move the cursor left" in user.screen
    user.click("esc back")
    user.click("sample-curve", times=2)
    assert user.app.screen.experiment.name == "sample-curve"


def test_a_chart_is_picked_by_name(user):
    user.burst("m", *"nothing such", "enter")
    assert user.app.screen is not user.main
    user.burst("ctrl+u", *"plane", "enter")
    assert "2/2 The plane" in user.screen
