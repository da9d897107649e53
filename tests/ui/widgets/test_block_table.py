from tests.runs.harness import finish
from vptui import runs
from vptui.experiments import find_experiment


def test_the_whole_of_table_6_is_in_sight_at_80x24(real_store, open_app):
    experiment = find_experiment("spiral-thresholds")
    run = finish(runs.launch(real_store, experiment, runs.make_plan(experiment, {}), runs.Placement(1)))
    table, user = runs.read_table(run), open_app(real_store, (80, 24))
    user.press("w")
    shown = " ".join(user.screen.replace("▌", " ").split())
    for level in range(37):
        rows = (table["level"] == level).nonzero()[0]
        period = f"{'*' if table['best'][rows[0]] else ''}{table['n'][rows[0]]}"
        assert " ".join([str(level), period, *(f"{eps:.6f}" for eps in table["eps"][rows])]) in shown

    user.click("*5842")
    assert "n = 5842" in user.screen and "row 31 of 37" in user.screen
    user.press(*["right"] * 4)
    assert "m1 = 1897" in user.screen
    user.press("w")
    assert "Experiments" in user.screen and "Failures" in user.screen
