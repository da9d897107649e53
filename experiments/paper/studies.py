"""The paper's claims, each scored against runs of the experiments."""

from vptui.experiments.paper import crossing, last_torus, short_orbits, spiral
from vptui.experiments.paper.scoring import Study

STUDIES: dict[str, Study] = {
    "spiral-thresholds": spiral.thresholds,
    "c-sweep": spiral.sweep,
    "critical-function": last_torus.critical_function,
    "critical-zoom": last_torus.zoom,
    "crossing-time": crossing.times,
    "residue-curve": short_orbits.curves,
    "convergents": spiral.convergents,
    "residue-map": short_orbits.tree,
    "torus-portrait": spiral.portraits,
    "symmetry-table": short_orbits.symmetries,
    "fixed-points": short_orbits.fixed_points,
    "golden-circle": short_orbits.golden_circle,
    "torus-check": spiral.torus_check,
}
"""By the experiment that each is about."""
