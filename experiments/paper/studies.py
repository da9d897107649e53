"""The paper's claims, each scored against runs of the experiments."""

from vptui.experiments.paper import approximants, crossing, last_torus, short_orbits, spiral, symmetry_lines
from vptui.experiments.paper.scoring import Study

STUDIES: dict[str, Study] = {
    "spiral-thresholds": spiral.THRESHOLDS,
    "c-sweep": spiral.SWEEP,
    "critical-function": last_torus.CRITICAL_FUNCTION,
    "critical-zoom": last_torus.ZOOM,
    "crossing-time": crossing.TIMES,
    "residue-curve": short_orbits.CURVES,
    "convergents": approximants.CONVERGENTS,
    "residue-map": short_orbits.TREE,
    "torus-portrait": approximants.PORTRAITS,
    "symmetry-table": symmetry_lines.TABLES,
    "fixed-points": short_orbits.FIXED_POINTS,
    "golden-circle": short_orbits.GOLDEN_CIRCLE,
    "torus-check": spiral.TORUS_CHECK,
}
"""The studies, by the name of the experiment that each is about."""
