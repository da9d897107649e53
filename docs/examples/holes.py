import numpy as np

import vptui


@vptui.experiment(over=["level", "eps"], x="period", y="hole", log_x=True, log_y=True)
def holes(level: int = 26, eps: float = 0.02, grid: int = 512):
    """The radius of the largest disc of angles that an approximant of the spiral torus never visits.

    grid: The discs' centres lie on a grid with so many points on each side
    """
    paper = vptui.Map()
    orbit = paper.periodic_orbits([f"llr^{level}"], eps).iloc[0]
    if orbit.status != "ok":
        raise vptui.Failure(orbit.status, orbit.message)
    points = paper.orbit((0, 0, orbit.z), eps=eps, delta=orbit.delta, steps=int(orbit.n))
    if abs(points[-1, 2] - orbit.z) > 1e-4:
        raise vptui.Failure("unstable", "The iterates do not close. Try a shorter orbit.")
    centres = np.arange(grid)[:, None] / grid
    across, up = (((points[:, axis] - centres + 0.5) % 1 - 0.5) ** 2 for axis in (0, 1))
    radii = [1.0]
    for column in across:
        near = column <= (radii[-1] + 1.01 / grid) ** 2  # A disc grows no faster than its centre moves.
        radii.append(np.sqrt((up[:, near] + column[near]).min(axis=1).max()))
    return {"period": orbit.n, "hole": max(radii[1:]), "residue": orbit.residue}
