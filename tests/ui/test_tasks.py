"""Whole tasks, from the keyboard alone, on a small screen, with real runs."""

import math
from pathlib import Path

import pytest
from matplotlib.image import imread

from vptui import runs
from vptui.plot.origin import read_origin


@pytest.fixture
def user(real_store, open_app):
    return open_app(real_store, (80, 24))


def command(user, words):
    user.burst(":", *words, "enter")


def launch(user):
    """The form's run, once it is done and on the screen."""
    known = {run.id for run in runs.list_runs(user.app.store)}
    user.press("enter")
    user.wait_until(lambda: (run := user.panes.pane.run) and run.id not in known and run.state == "done")
    user.wait_until(lambda: (shown := user.panes.pane.results) and shown.run.state == "done")
    return user.panes.pane.run


def test_a_new_harmonic_is_swept_refined_around_its_peak_and_exported(user):
    command(user, "launch breakup")
    user.fill("max_period", "3000")
    user.fill("force", ["end", *" + d sin(x1 + x2)", "tab", *"-1:1:11"])
    assert "11 units" in user.screen
    first = launch(user)
    user.press("enter", "right")
    while user.panes.pane.row()["d"] > 0:
        user.press("comma")
    while user.panes.pane.row()["d"] < 0:
        user.press(".")
    user.press("+", "+")
    assert "z finer" in user.screen
    user.press("z")
    assert "11 of " in user.screen and "reused" in user.screen, user.screen
    finer = launch(user)
    assert finer.reused == 11 and finer.changed["d"].startswith("-1:1:11,") and 0.05 in finer.params["d"]
    (curve,) = user.panes.pane.chart.chart.series
    assert curve.x.tolist() == sorted(finer.params["d"]) and first.reload().params == first.params
    user.burst("e", *"peak.png", "down", *"Near the peak", "down", "down", "down", *"3.4x2.8", "enter")
    user.wait_for("Wrote the chart")
    assert (
        imread("peak.png").shape[:2] == (840, 1020)
        and read_origin(Path("peak.png")).sources[0].id == finer.id
    )


@pytest.mark.slow
def test_a_phase_is_swept_and_the_torus_drawn_just_before_it_breaks(user):
    command(user, "launch breakup")
    user.fill("max_period", "3000")
    user.fill("force", [*"sin(x1) + sin(x2) + sin(x1 - x2 + phi)", "tab", *"0:pi:5"])
    launch(user)
    assert "ε_cr against φ" in user.screen
    user.press("enter", "right")
    point = user.panes.pane.row()
    assert "g thresholds  o torus  T check" in user.screen
    user.press("o")
    torus = launch(user)
    assert torus.params["phi"] == point["phi"] and "The torus's height" in user.screen
    assert 0.95 * point["low"] < torus.summary["largest_eps"] < point["high"]


def test_the_golden_circle_is_mapped_over_two_amplitudes(user):
    command(user, "launch breakup")
    user.type("(sqrt(5) - 1)/2")
    user.fill("force", [*"p sin(x1) + q sin(2 x1)", "tab", *"0.25:1:7", "tab", *"-0.3:0.3:7"])
    run = launch(user)
    table = runs.read_table(run)
    assert "ε_cr over p and q" in user.screen and run.failures == 0
    assert table["eps_cr"][(table["p"] == 1) & (table["q"] == 0)] == pytest.approx(
        0.971635 / math.tau, rel=1e-3
    )
    user.press("2")
    assert "eps_cr" in user.screen and f"{table['eps_cr'][0]:.4f}"[:-1] in user.screen


def test_a_phase_portrait_has_a_colour_for_each_of_twenty_orbits(user):
    command(user, "phase portrait")
    user.fill("z0", "-0.35:0.45:20")
    user.fill("steps", "2e5")
    launch(user)
    assert "Phase portrait" in user.screen and len(user.panes.pane.chart.chart.series) == 20


def test_a_figure_leads_to_its_run_which_gets_a_note_while_three_others_are_deleted(sample_store, open_app):
    user = open_app(sample_store, (80, 24))
    user.burst("/", *"a1done", "enter")
    user.burst("1", "e", *"for-the-talk.png", "enter")
    user.wait_for("Wrote the chart")
    user.press("escape", "escape", "home")
    user.burst("/", *"figures/for-the-talk.png", "enter")
    user.wait_until(
        lambda: (
            [entry.id for entry in user.panes.runs.entries if entry is user.panes.runs.entry] == ["a1done"]
        )
    )
    user.burst("N", *"Fig. 2 [draft]", "enter")
    user.wait_until(lambda: runs.find(sample_store, "a1done").note == "Fig. 2 [draft]")
    user.wait_until(lambda: "Fig. 2 [draft]" in user.screen)
    user.press("escape", "home")
    doomed = []
    while len(doomed) < 3:
        entry = user.panes.runs.entry
        if entry.id != "a1done" and not entry.live:
            doomed.append(entry.id)
            user.press("space")
        if user.panes.runs.entry.id == entry.id:
            user.press("down")
    user.press("d")
    assert "Delete 3 runs?" in user.screen
    user.press("y")
    user.wait_until(lambda: len(runs.list_runs(sample_store)) == 2)
    assert not {run.id for run in runs.list_runs(sample_store)} & set(doomed)
