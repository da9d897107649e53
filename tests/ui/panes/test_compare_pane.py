import csv
from pathlib import Path

import pytest

from tests.ui.samples import store_group
from vptui import runs


@pytest.fixture
def sweep(sample_store, open_app):
    store_group(sample_store)
    return open_app(sample_store)


def listed(user):
    return [entry.id for entry in user.panes.runs.shown]


def column(path, name):
    with Path(path).open() as file:
        return [row[name] for row in csv.DictReader(file)]


def test_a_group_is_one_entry_that_shows_its_result_and_opens(sweep):
    assert listed(sweep)[:2] == ["g7many", "a1done"] and "5 runs over c" in sweep.screen
    assert "ε_cr against c" in sweep.screen
    sweep.press("enter", "down", "down")
    assert listed(sweep)[:7] == ["g7many", *(f"m{n}part" for n in range(5)), "a1done"]
    assert "m1part c=0.25" in sweep.screen and sweep.panes.pane.results.run.id == "m1part"
    sweep.press("escape")
    assert listed(sweep)[:2] == ["g7many", "a1done"] and sweep.panes.runs.group


def test_the_filter_reaches_into_a_group(sweep):
    sweep.burst("/", *"c=0.75", "enter", "enter")
    assert listed(sweep) == ["g7many", "m3part"]


def test_the_table_sorts_exports_as_sorted_and_leads_to_a_run(sweep):
    sweep.press("2", "right", "right", "s")
    assert "eps_cr▲" in sweep.screen
    sweep.press("e", "enter", "enter")
    assert column("comparison-g7many.csv", "c") == ["1.0", "0.75", "0.5", "0.25", "0.0"]
    sweep.press("down", "enter")
    assert sweep.panes.runs.run.id == "m3part" and "Thresholds by period" in sweep.screen


def test_the_chart_reads_out_its_run_and_the_runs_own_charts_follow_it(sweep):
    sweep.press("c", "right")
    run = sweep.panes.comparison.pointed_run
    assert dict(sweep.panes.comparison.values())["c"] == run.params["c"] and run.id in sweep.screen
    sweep.press("e", "enter", "tab", "enter")
    assert "against c" in Path("comparison-g7many.svg").read_text()
    sweep.press("]", "right")
    assert "c = 0.25" in sweep.screen and sweep.panes.comparison.pointed_run is None


def test_all_rows_of_a_group_export_and_it_is_launched_again_renamed_and_deleted_whole(sweep, sample_store):
    sweep.press("e", "down", "enter", "enter")
    assert len(column("sample-thresholds-g7many.csv", "c")) == 5 * 48
    sweep.press("a")
    assert [each["c"] for each in sweep.app.screen.checked.plan.params] == [0, 0.25, 0.5, 0.75, 1]
    sweep.burst("escape", "n", *"mine", "enter")
    sweep.wait_for("g7many mine")
    sweep.press("d")
    assert "its 5 runs" in sweep.screen
    sweep.press("y")
    assert len(runs.list_runs(sample_store)) == 5


def test_marked_runs_are_compared(user):
    user.press("c")
    assert "Mark two" in user.notices
    user.press("space", "down", "c")
    assert "Comparing 2 runs" in user.screen and "ε_cr against c" in user.screen
    assert user.panes.comparison.table.table["c"].tolist() == [1, 3]
    user.burst("m", *"period", "enter")
    assert (
        "a1done: R = 0.5" not in user.screen
        and ": R = 0.5" in user.screen
        and "strong: R = 0.9" in user.screen
    )
    user.press("escape")
    assert "Comparing" not in user.screen
    user.press("space", "down", "c")
    assert list(user.panes.comparison.table.table["run"]) == ["a1done", "c3live"]
