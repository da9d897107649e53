"""Two maps, each written out by hand for the baselines: the paper's, and one of six harmonics.

scalar.c has the same two in C. The functions here are for pynamicalsys, with the parameters (eps, delta).
"""

import math
from typing import Any

import numpy as np
from numba import njit

GAMMA = (math.sqrt(5) - 1) / 2
SIX_HARMONICS = (
    "sin(x1) + sin(x2) + sin(x1 - x2) + 0.3 sin(x1 + x2) + 0.2 sin(2 x1 - x2) + 0.1 sin(3 x1 - 2 x2)"
)


@njit(inline="always")
def _force(x1: float, x2: float) -> float:
    return math.sin(math.tau * x1) + math.sin(math.tau * x2) + math.sin(math.tau * (x1 - x2))


@njit(inline="always")
def _shear(u: Any, z: float, height: float, delta: float) -> Any:
    """Move the angles by Ω in place, which spares pynamicalsys an allocation on every step."""
    x1, x2 = u[0] + (z + GAMMA), u[1] + (2 * height * height - delta)
    u[0], u[1], u[2] = x1 - np.rint(x1), x2 - np.rint(x2), z
    return u


@njit
def paper(u: Any, p: Any) -> Any:
    z = u[2] - p[0] * _force(u[0], u[1])
    return _shear(u, z, z, p[1])


@njit
def paper_jacobian(u: Any, p: Any, *_: Any) -> Any:
    x1, x2, eps = u[0], u[1], p[0]
    coupling, strength = math.cos(math.tau * (x1 - x2)), -math.tau * eps
    k1, k2 = strength * (math.cos(math.tau * x1) + coupling), strength * (math.cos(math.tau * x2) - coupling)
    twist = 4 * (u[2] - eps * _force(x1, x2))
    return np.array(((1 + k1, k2, 1.0), (twist * k1, 1 + twist * k2, twist), (k1, k2, 1.0)))


@njit
def periodic_paper(u: Any, p: Any) -> Any:
    z = u[2] - p[0] * _force(u[0], u[1])
    return _shear(u, z, z - np.rint(z), p[1])


@njit
def periodic_six(u: Any, p: Any) -> Any:
    x1, x2 = u[0], u[1]
    more = 0.3 * math.sin(math.tau * (x1 + x2)) + 0.2 * math.sin(math.tau * (2 * x1 - x2))
    z = u[2] - p[0] * (_force(x1, x2) + more + 0.1 * math.sin(math.tau * (3 * x1 - 2 * x2)))
    return _shear(u, z, z - np.rint(z), p[1])


def in_pynamicalsys(mapping: Any, jacobian: Any = None) -> Any:
    """Build the map in pynamicalsys. If that is not installed, print a note and return None."""
    try:
        from pynamicalsys import DiscreteDynamicalSystem
    except ImportError:
        print("  pynamicalsys is left out: install the extra `bench`")
        return None
    return DiscreteDynamicalSystem(
        mapping=mapping, jacobian=jacobian, system_dimension=3, number_of_parameters=2
    )
