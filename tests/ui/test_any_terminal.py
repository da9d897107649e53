import subprocess
import sys
from pathlib import Path

import pytest
from textual import actions

from tests.ui.samples import store_run
from vptui.ui.keys import KEYS

TOUR = [*"23456", "1", "right", "+", "]", "f", "f", "space", "escape", "escape", "down", "c", "escape"]
DIALOGS = [*"?aenSvydm", "ctrl+p"]


@pytest.mark.parametrize("size", [(60, 20), (20, 5), (1, 1)])
def test_every_screen_in_a_small_ascii_terminal(sample_store, open_app, size):
    user = open_app(sample_store, size, ascii_only=True)
    for key in TOUR:
        user.press(key)
        assert user.screen.isascii() and len(user.main.key_bar.hints) <= 6, key
    for key in DIALOGS:
        user.press(key)
        assert user.screen.isascii() and user.app.screen is not user.main, key
        user.press("escape")
    assert user.app.is_running and "Error" not in user.notices


def test_a_narrow_terminal_shows_one_pane_at_a_time_and_survives_resizing(user):
    user.press("enter", "right")
    for size in ((20, 5), (300, 3), (4, 60), (60, 20)):
        user.resize(*size)
    assert "period n = " in user.screen and "Experiments" not in user.screen
    user.press("escape", "escape")
    assert "Experiments" in user.screen and "period n" not in user.screen


@pytest.mark.parametrize(
    "name", ["[bold]x[/]", "[/]", "[@click=app.quit]q", "a_b% =1+1 ../x", "\x1b]0;t\x07", "日本\\"]
)
def test_names_stay_text(user, sample_store, name):
    shown = name.replace("\x1b", r"\x1b").replace("\x07", r"\x07")
    store_run(sample_store, "f6name", name=name, minute=9)
    user.wait_for(f"{shown} f6name is done")
    user.press("home", "5")
    assert user.screen.count(shown) == 4  # the list, the title, the details and the notice
    user.press("d")
    assert f"{shown} f6name: all results" in user.screen
    user.press("n", "escape", "space", "down", "c")
    assert f"{shown}: R = 0.5" in user.screen and "\x1b" not in user.screen


def test_themes(user):
    backgrounds = []
    for _ in range(3):
        user.press("t")
        backgrounds.append(user.panes.runs.rich_style.bgcolor)
    assert len(set(backgrounds)) == 3 and user.app.theme == "dark"


@pytest.mark.parametrize("setting", [{"NO_COLOR": "1"}, {"TERM": "xterm", "COLORTERM": ""}])
def test_few_colours_keep_to_the_terminals_own(sample_store, open_app, monkeypatch, setting):
    for name, value in setting.items():
        monkeypatch.setenv(name, value)
    user = open_app(sample_store, theme="light")
    styles = {part.style for strip in user.main._compositor.render_strips() for part in strip if part.style}
    assert all(style.bgcolor is None or style.bgcolor.is_default for style in styles)
    coloured = any(style.color and not style.color.is_default for style in styles)
    assert coloured == ("NO_COLOR" not in setting)


def test_the_palette_reaches_a_chart_key_from_the_list(user):
    user.burst("ctrl+p")
    user.type("log scale of y")
    user.wait_for("key: Y")
    user.wait_until(lambda: "key: tab" not in user.screen)
    user.press("enter")
    user.wait_for("ε (log)")


def test_every_key_has_an_action_a_command_and_a_line_in_the_docs(user):
    main, manual = user.main, (Path(__file__).parents[2] / "docs/keys.md").read_text()
    owners = {
        "Chart": main.panes.pane.chart,
        "Table": main.panes.pane.table,
        "Lists": main.panes.runs,
        "Pages": main.panes.about,
    }
    commands = "\n".join(user.app.commands())
    for group, keys in KEYS.items():
        for key in keys:
            part, name, _ = actions.parse(key.action)
            owner = getattr(main, part) if part else owners.get(group, main)
            assert hasattr(owner, f"action_{name}")
            assert group in ("Lists", "Pages") or key.help in commands
            assert f"| `{key.shown}`" in manual and key.help in manual


def test_the_app_starts_without_the_heavy_libraries():
    code = (
        "import sys, vptui.ui.app, vptui.experiments as e, vptui.ui.panes.experiment_pane as pane;"
        "list(map(pane.about_experiment, e.all_experiments().values())); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert "textual" in loaded.split()
    assert not {"numba", "pandas", "pyarrow", "matplotlib"} & set(loaded.split())


def test_no_key_is_lost_while_dialogs_open(user):
    user.burst(":", *"launch sample-thresholds", "enter", *"0..7")
    assert list(user.app.screen.request.given.values()) == ["0..7"]
