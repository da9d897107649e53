"""Pictures of the main screens. After a change that is meant: pytest tests/ui --snapshot-update"""

import inspect
from pathlib import Path

import pytest

from tests.ui.samples import store_group
from tests.ui.user import portable_svg, screen_text, settle
from vptui.ui.app import VptuiApp

SCREENS = {
    "experiment": (["shift+tab"], "With the defaults: 48 units"),
    "form": (["shift+tab", "enter", "down", "down", "x"], "'x' is not a number"),
    "running": (["down", "down"], "24/48 · 12 s left"),
    "colour-map": (["t", "enter", "]", "right"], "level = "),
    "table": (["down", "2", "right", "s"], "path▲"),
    "failures": (["down", "3"], "fold at ε"),
    "compare": (["space", "down", "c"], "Comparing 2 runs"),
    "group": (["enter"], "ε_cr against c"),
    "help": (["?"], "Pause the run"),
}


class Pictured(VptuiApp):
    CSS_PATH = str(Path(inspect.getfile(VptuiApp)).with_name("app.tcss"))

    def export_screenshot(self, **options):
        return portable_svg(super().export_screenshot(**options))


@pytest.mark.parametrize("size", [(80, 24), (140, 40)], ids=["80x24", "140x40"])
@pytest.mark.parametrize("screen", SCREENS)
def test_screen(snap_compare, sample_store, screen, size):
    keys, words = SCREENS[screen]
    if screen == "group":
        store_group(sample_store)

    async def arrive(pilot):
        for key in keys:
            await settle(pilot)
            await pilot.press(key)
        await settle(pilot)
        assert words in screen_text(pilot.app)

    assert snap_compare(Pictured(sample_store), terminal_size=size, run_before=arrive)
