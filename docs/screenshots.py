"""Make docs/images/ from the real app on real runs: python -m docs.screenshots"""

import contextlib
import os
import tempfile
from pathlib import Path

import numpy as np

import vptui
from tests.ui.user import User, portable_svg
from vptui.core.rotation import farey
from vptui.experiments.chart import Axis, Chart, Series
from vptui.results.export import export_chart
from vptui.results.loading import load_results
from vptui.ui.app import VptuiApp

IMAGES = Path(__file__).resolve().parent / "images"
SIZE = (124, 36)


def spiral_triangles() -> Chart:
    def series(label: str, orbits: list[farey.Vector], style: str) -> Series:
        return Series(label, *np.transpose([orbit.omega for orbit in orbits]), style)

    paths = [f"ll{'r' * level}" for level in range(1, 11)]
    corners = [farey.cone(path) for path in paths]
    outlines = [series("", [*each, each[0]], "outline") for each in corners]
    approximants = series("approximants llr to llr^10", list(map(farey.vector, paths)), "points")
    torus = series("the spiral torus", [farey.vector("ll" + "r" * 60)], "peak")
    title = "The triangles llr, llr^2, …, llr^10"
    return Chart("triangles", title, Axis("ω₁"), Axis("ω₂"), (*outlines, approximants, torus))


def primer(store: Path) -> None:
    run = vptui.run("residue-curve", store=store, orbits="llr^14,llr^22,llr^30", eps="0.015:0.0265:116")
    export_chart(load_results(run).chart("size"), IMAGES / "primer-residues.svg", force=True)
    export_chart(spiral_triangles(), IMAGES / "primer-triangles.svg", force=True)


def figures(store: Path) -> None:
    force = "sin(x1) + sin(x2) + sin(x1 - x2 + phi)"
    wanted = {
        "phase": (vptui.run("breakup", store, force=force, phi="0:pi:41"), None),
        "portrait": (vptui.run("orbit-portrait", store, preset="phase-portrait"), None),
        "standard-map": (vptui.run("breakup", store, preset="standard-map"), None),
        "last-torus": (vptui.run("last-torus", store), None),
        "stretching": (vptui.run("invariant-torus", store), "stretching"),
    }
    for name, (run, chart) in wanted.items():
        run.figure(chart, size=(4.8, 3.6)).savefig(IMAGES / f"{name}.png", dpi=150)


def shoot(user: User, name: str, *keys: str) -> None:
    user.press(*keys)
    svg = portable_svg(user.app.export_screenshot()).replace("<svg ", '<svg xml:space="preserve" ', 1)
    (IMAGES / f"{name}.svg").write_text(svg, encoding="utf-8")


def tutorial(user: User) -> None:
    def launch() -> None:
        before = user.panes.pane.results
        user.press("enter")
        user.wait_until(lambda: (now := user.panes.pane.results) and now is not before and not now.run.live)

    user.burst(":", *"launch breakup", "enter")
    user.fill("force", ["end", *" + d sin(x1 + x2)", "tab", *"-1:1:21"])
    shoot(user, "tutorial-form")
    launch()
    user.press("enter", "right")
    while (d := user.panes.pane.row()["d"]) != (peak := user.panes.pane.run.summary["peak"]["d"]):
        user.press("." if d < peak else "comma")
    shoot(user, "tutorial-peak", "+", "+")
    user.press("z")
    launch()
    figure = vptui.load(user.panes.pane.run).figure(title="The spiral torus", size=(3.4, 2.8))
    figure.savefig(IMAGES / "tutorial.png", dpi=150)
    two_maps(vptui.load(user.panes.pane.run))


def two_maps(full: vptui.Run) -> None:
    words = {"title": "", "caption": "", "label": ["c = 1", "c = 0.5"], "hline": "0.0258=c = 1, d = 0"}
    both = vptui.compare(full, full.extend(c=0.5))
    figure = both.figure(size="3.4x2.8", xlim="-0.6:0.6", ylim="0.011:0.036", **words)
    figure.savefig(IMAGES / "tutorial-two-maps.png", dpi=150)


def main() -> None:
    os.environ.pop("NO_COLOR", None)
    os.environ["COLORTERM"] = "truecolor"
    with contextlib.ExitStack() as stack:

        def folder() -> Path:
            return Path(stack.enter_context(tempfile.TemporaryDirectory()))

        primer(folder())
        figures(folder())
        tutorial(user := User(VptuiApp(folder()), (80, 24), stack))
        user.close()
        vptui.run("critical-function", store := folder())
        vptui.run("c-sweep", store)
        vptui.run("spiral-thresholds", store, each={"c": "0:1:11"})
        vptui.run("spiral-thresholds", store, preset="most-robust")
        vptui.run("spiral-thresholds", store)
        user = User(VptuiApp(store), SIZE, stack)
        shoot(user, "app")
        shoot(user, "launch", "a")
        shoot(user, "compare", "escape", "down", "down")
        shoot(user, "cursor", "end", "enter", "right")


if __name__ == "__main__":
    main()
