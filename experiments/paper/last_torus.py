"""Claims on the critical function and the last torus (section 8.1 of the paper)."""

from collections.abc import Iterator

from vptui.core import farey
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import Claim, Runner, agrees, known, near, pair

_FIRST_CROSSINGS = (0.0477319, 0.0463755, 0.0478634, 0.0485401)
"""Of the paper's zoom peaks, as extended precision gives them."""


def critical_function(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("critical-function")
    yield found.all_ok("Fig. 17: tori with a threshold", 2048)
    peak = found.value("peak")
    orbit, eps = vector_of(peak), peak["eps"]
    yield agrees(
        "The most robust of them", str(published.PEAK_ORBIT), str(orbit), orbit == published.PEAK_ORBIT
    )
    yield agrees("Its threshold", str(published.PEAK_EPS), f"{eps:.7f}", near(eps, published.PEAK_EPS, 5e-5))


def zoom(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("critical-zoom", stages=3, final_period=0) if quick else run("critical-zoom")
    paths = [stage["triangle"] for stage in found.value("stages")[1:3]]
    yield agrees(
        "Fig. 18: the next two triangles",
        ", ".join(map(farey.format_path, published.ZOOM_TRIANGLES)),
        ", ".join(map(farey.format_path, paths)),
        paths == published.ZOOM_TRIANGLES,
    )
    if not quick:
        peak, omega = found.value("peak"), published.LAST_OMEGA
        ours, eps, error = (peak["omega1"], peak["omega2"]), published.LAST_EPS, published.LAST_EPS_ERROR
        # The paper's own peaks at its two periods are 1e-4 apart.
        yield agrees("ω of the last torus", pair(omega, 5), pair(ours, 5), near(ours, omega, 1e-4))
        yield agrees("Its threshold", f"{eps} ± {error}", f"{peak['eps']:.5f}", near(peak["eps"], eps, error))

    peaks = list(zip(published.ZOOM_PEAKS, _FIRST_CROSSINGS, strict=True))
    for (orbit, eps, within), confirmed in peaks[: 2 if quick else None]:
        label, name = f"n={orbit[2]}", ",".join(map(str, orbit))
        first = run("c-sweep", label, orbit=name, values=1).row()["eps"]
        curve = run("residue-curve", label, orbits=name, eps=[0.045, round(eps + 1e-4, 4)]).value("curves")[0]
        later = min(curve["crossings"][1:], key=lambda each: abs(each - eps), default=first)
        yield known(
            f"Threshold of the paper's peak {orbit}",
            str(eps),
            f"{first:.7f}",
            near(first, confirmed, 1e-7) and near(later, eps, within),
            f"The printed value is a later crossing: we find one at {later:.5f}.",
        )
