"""Make docs/images/ from the real app on real runs: python -m docs.screenshots"""

import contextlib
import os
import tempfile
from pathlib import Path

import vptui
from tests.ui.user import User, portable_svg
from vptui.ui.app import VptuiApp

IMAGES = Path(__file__).resolve().parent / "images"
SIZE = (124, 36)


def main() -> None:
    os.environ.pop("NO_COLOR", None)
    os.environ["COLORTERM"] = "truecolor"
    with contextlib.ExitStack() as stack:
        store = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        vptui.run("critical-function", store=store)
        vptui.run("c-sweep", store=store)
        vptui.run("spiral-thresholds", store=store, c=0.5, thresholds=0.9)
        vptui.run("spiral-thresholds", store=store, thresholds=0.9)
        vptui.run("spiral-thresholds", store=store)
        user = User(VptuiApp(store), SIZE, stack)

        def shoot(name: str, *keys: str) -> None:
            user.press(*keys)
            svg = portable_svg(user.app.export_screenshot()).replace("<svg ", '<svg xml:space="preserve" ', 1)
            (IMAGES / f"{name}.svg").write_text(svg, encoding="utf-8")

        shoot("app")
        shoot("launch", "a")
        shoot("compare", "escape", "down", "space", "down", "c")
        shoot("cursor", "escape", "escape", "end", "enter", "right")


if __name__ == "__main__":
    main()
