"""The space in which an orbit's branch is a smooth curve.

Its coordinates are eps, z and delta, and the two angles at a waypoint part of the way along the orbit.
In the first three alone, a fold of a long orbit is a hairpin some 1e-12 wide, since a tiny change in z
moves the later angles n times as far. With the angles it is a wide bend.
"""

import math
from typing import Any

from vptui.core.kernels.native import inner

Triple = tuple[float, float, float]
Place = tuple[float, float, float, float, float]

EPS_AXIS = (1.0, 0.0, 0.0, 0.0, 0.0)


@inner
def cross(u: Triple, v: Triple) -> Triple:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inner
def dot(u: tuple[float, ...], v: tuple[float, ...]) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total


@inner
def norm(u: tuple[float, ...]) -> float:
    return math.sqrt(dot(u, u))


@inner
def mix(p: float, u: Place, q: float, v: Place) -> Place:
    return (
        p * u[0] + q * v[0],
        p * u[1] + q * v[1],
        p * u[2] + q * v[2],
        p * u[3] + q * v[3],
        p * u[4] + q * v[4],
    )


@inner
def place(point: Any) -> Place:
    return point.eps, point.z, point.delta, point.way1, point.way2


@inner
def heading(point: Any) -> Place:
    return point.d_eps, point.d_z, point.d_delta, point.d_way1, point.d_way2


@inner
def move_to(point: Any, to: Place) -> None:
    point.eps, point.z, point.delta, point.way1, point.way2 = to


@inner
def turn_to(point: Any, scale: float, to: Place) -> None:
    point.d_eps, point.d_z, point.d_delta, point.d_way1, point.d_way2 = mix(scale, to, 0.0, to)


@inner
def chord(start: Any, end: Any) -> Place:
    return mix(1.0, place(end), -1.0, place(start))


@inner
def hermite(base: Any, other: Any, axis: Place, distance: float) -> Place:
    """Evaluate the cubic through two points and their tangents, at a distance from `base` along `axis`."""
    tangent, span = heading(base), dot(chord(base, other), axis)
    rate = 1 / dot(tangent, axis)
    bend = mix(1.0, chord(base, other), -span * rate, tangent)
    turn = mix(span / dot(heading(other), axis), heading(other), -span * rate, tangent)
    t = distance / span
    offset = mix(distance * rate, tangent, t * t, mix(3.0 - 2.0 * t, bend, t - 1.0, turn))
    return mix(1.0, place(base), 1.0, offset)


@inner
def quintic(base: Any, near: Any, far: Any, distance: float) -> Place:
    """Evaluate the quintic through three points and their tangents, at a distance along `base`'s tangent."""
    axis = heading(base)
    a, b = dot(chord(base, near), axis), dot(chord(base, far), axis)
    # Newton's divided differences, on the nodes 0, 0, a, a, b, b.
    d0, d1 = axis, mix(1 / a, chord(base, near), 0.0, axis)
    d2 = mix(1 / dot(heading(near), axis), heading(near), 0.0, axis)
    d3 = mix(1 / (b - a), chord(near, far), 0.0, axis)
    d4 = mix(1 / dot(heading(far), axis), heading(far), 0.0, axis)
    d1, d2, d3, d4 = _slope(d0, d1, a), _slope(d1, d2, a), _slope(d2, d3, b - a), _slope(d3, d4, b - a)
    d2, d3, d4 = _slope(d1, d2, a), _slope(d2, d3, b), _slope(d3, d4, b - a)
    d3, d4 = _slope(d2, d3, b), _slope(d3, d4, b)
    total = _slope(d3, d4, b)
    for term, node in ((d3, b), (d2, a), (d1, a), (d0, 0.0), (place(base), 0.0)):
        total = mix(1.0, term, distance - node, total)
    return total


@inner
def _slope(u: Place, v: Place, distance: float) -> Place:
    return mix(1 / distance, v, -1 / distance, u)


@inner
def at_eps(eps: float, u: Place) -> Place:
    return eps, u[1], u[2], u[3], u[4]
