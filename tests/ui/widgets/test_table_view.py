def test_conditions_filter_the_rows_also_while_they_are_sorted(user):
    user.press("down", "2")
    user.burst("/", *"stats!=ok", "enter")
    assert "did you mean status?" in user.screen
    user.burst("ctrl+u", *"status!=ok level>10", "enter")
    assert "row 1 of 4 with status!=ok level>10 (48 in all)" in user.screen
    assert user.panes.pane.row()["level"] == 14
    user.press("s", "s")
    assert user.panes.pane.row()["level"] == 19 == user.panes.pane.rows["level"][user.panes.pane.index]
    user.burst("/", *" eps>1", "enter")
    assert "No row meets" in user.screen
    user.press(*"syg", "escape", "escape")
    assert "row 1 of 48" in user.screen
