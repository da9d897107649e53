"""Claims on the critical function and the last torus (section 8.1 of the paper)."""

from collections.abc import Iterator

from vptui.core.rotation import farey
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import (
    Claim,
    Found,
    Need,
    Study,
    agrees,
    known,
    near,
    one_run,
    pair,
    required,
)
from vptui.experiments.paper.second_opinions import confirmed
from vptui.experiments.paper.summaries import CriticalSummary, CurvesSummary, ZoomSummary

_QUICK_PEAKS = 2


def _critical_function(found: Found, quick: bool) -> Iterator[Claim]:
    yield found[""].all_ok("Fig. 17: tori with a threshold", 2048)
    peak = required(found[""].read(CriticalSummary).peak, "peak")
    orbit, eps = farey.Vector(peak.m1, peak.m2, peak.n), peak.eps
    yield agrees(
        "The most robust of them", str(published.PEAK_ORBIT), str(orbit), orbit == published.PEAK_ORBIT
    )
    yield agrees("Its threshold", str(published.PEAK_EPS), f"{eps:.7f}", near(eps, published.PEAK_EPS, 5e-5))


def _zoom_needs(quick: bool) -> dict[str, Need]:
    needs = {"": Need("critical-zoom", {"stages": 3, "final_period": 0} if quick else {})}
    for orbit, eps, _ in published.ZOOM_PEAKS[: _QUICK_PEAKS if quick else None]:
        label, name = f"n={orbit[2]}", ",".join(map(str, orbit))
        needs[f"{label} first"] = Need("c-sweep", {"orbit": name, "values": 1})
        needs[label] = Need("residue-curve", {"orbits": name, "eps": [0.045, round(eps + 1e-4, 4)]})
    return needs


def _zoom(found: Found, quick: bool) -> Iterator[Claim]:
    zoom = found[""].read(ZoomSummary)
    paths = [stage.triangle for stage in zoom.stages[1:3]]
    yield agrees(
        "Fig. 18: the next two triangles",
        ", ".join(map(farey.format_path, published.ZOOM_TRIANGLES)),
        ", ".join(map(farey.format_path, paths)),
        paths == published.ZOOM_TRIANGLES,
    )
    if not quick:
        peak, omega = required(zoom.peak, "peak"), published.LAST_OMEGA
        ours, eps, error = (peak.omega1, peak.omega2), published.LAST_EPS, published.LAST_EPS_ERROR
        # The paper's own peaks at its two periods are 1e-4 apart.
        yield agrees("ω of the last torus", pair(omega, 5), pair(ours, 5), near(ours, omega, 1e-4))
        yield agrees("Its threshold", f"{eps} ± {error}", f"{peak.eps:.5f}", near(peak.eps, eps, error))

    for orbit, eps, within in published.ZOOM_PEAKS[: _QUICK_PEAKS if quick else None]:
        label = f"n={orbit[2]}"
        first = found[f"{label} first"].row()
        crossings = required(found[label].read(CurvesSummary).curves, "curve")[0].crossings
        later = min(crossings[1:], key=lambda each: abs(each - eps), default=first["eps"])
        yield known(
            f"Threshold of the paper's peak {orbit}",
            str(eps),
            f"{first['eps']:.7f}",
            first["eps"] < eps - within and near(later, eps, within) and confirmed(first),
            f"The printed value is a later crossing: we find one at {later:.5f}. Ours holds at 50 digits.",
        )


CRITICAL_FUNCTION = Study(one_run("critical-function"), _critical_function)
ZOOM = Study(_zoom_needs, _zoom)
