"""The slow, obvious twin of the kernels: libm or mpmath, lifted angles, the trace over the whole orbit.

It imports nothing from vptui. Of a model it reads only the lists of terms.
"""

import math
from types import SimpleNamespace

import mpmath

STANDARD = SimpleNamespace(
    harmonics=[(1.0, 1, 0, False), (1.0, 0, 1, False), (1.0, 1, -1, False)],
    omega1=[(1.0, 1, False), ((math.sqrt(5) - 1) / 2, 0, False)],
    omega2=[(2.0, 2, False), (-1.0, 0, True)],
)


def force(model, x1, x2, lib=math):
    """g, and its derivatives by x1 and x2."""
    g = g1 = g2 = 0
    tau = 2 * lib.pi
    for amplitude, k1, k2, cosine in model.harmonics:
        angle = tau * (k1 * x1 + k2 * x2)
        cos, sin = mpmath.cos_sin(angle) if lib is mpmath else (math.cos(angle), math.sin(angle))
        slope = amplitude * (-sin if cosine else cos)
        g, g1, g2 = g + amplitude * (cos if cosine else sin), g1 + k1 * slope, g2 + k2 * slope
    return g, tau * g1, tau * g2


def frequency(model, z, delta):
    """For each component of Omega: its value, and its derivatives by z and delta."""
    components = []
    for terms in (model.omega1, model.omega2):
        value = by_z = by_delta = 0
        for coefficient, power, has_delta in terms:
            term = coefficient
            if power:
                term *= z ** (power - 1)
                by_z += power * (term * delta if has_delta else term)
                term *= z
            if has_delta:
                by_delta += term
                term *= delta
            value += term
        components.append((value, by_z, by_delta))
    return components


def step(model, point, eps, delta, columns=(), lib=math):
    """Each column, (dx1, dx2, dz, ddelta), is carried along in place."""
    x1, x2, z = point
    g, g1, g2 = force(model, x1, x2, lib)
    z -= eps * g
    one, two = frequency(model, z, delta)
    for v in columns:
        v[2] -= eps * (g1 * v[0] + g2 * v[1])
        v[0] += one[1] * v[2] + one[2] * v[3]
        v[1] += two[1] * v[2] + two[2] * v[3]
    return x1 + one[0], x2 + two[0], z


def _newton(miss, z, delta, tolerance):
    for _ in range(30):
        (h1, p, q), (h2, r, s) = miss(z, delta)
        dz, ddelta = (s * h1 - q * h2) / (p * s - q * r), (p * h2 - r * h1) / (p * s - q * r)
        z, delta = z - dz, delta - ddelta
        if abs(dz) + abs(ddelta) < tolerance:
            return z, delta
    raise ArithmeticError("Newton's method does not converge")


class Orbit:
    def __init__(self, vector, line="S1", model=STANDARD, lib=math):
        self.m, self.n, self.model, self.lib = vector[:2], vector[2], model, lib
        self.on_s2 = line[1] == "2"
        self.k = (int(line[3]), int(line[4])) if "T" in line else (0, 0)

    def iterate(self, eps, z, delta, steps, columns):
        """From the initial line."""
        omega = frequency(self.model, z, delta)
        point = (*((omega[i][0] * self.on_s2 + self.k[i]) / 2 for i in (0, 1)), z)
        for _ in range(steps):
            point = step(self.model, point, eps, delta, columns, self.lib)
        return point

    def solve(self, eps, z, delta):
        """Newton's method on the half orbit."""
        chi = self.n // 2 + (self.n % 2 and not self.on_s2)
        half, end = self.on_s2 / 2, (self.on_s2 != bool(self.n % 2)) / 2

        def miss(z, delta):
            one, two = frequency(self.model, z, delta)
            columns = [[half * one[1], half * two[1], 1, 0], [half * one[2], half * two[2], 0, 1]]
            *x, last = self.iterate(eps, z, delta, chi, columns)
            return [
                (
                    x[i] - end * omega - (self.k[i] + self.m[i]) / 2,
                    *(v[i] - end * (by_z * v[2] + by_delta * v[3]) for v in columns),
                )
                for i, (omega, by_z, by_delta) in enumerate(frequency(self.model, last, delta))
            ]

        return _newton(miss, z, delta, 1e-12 if self.lib is math else 1e-22)

    def residue(self, eps, z, delta):
        columns = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
        self.iterate(eps, z, delta, self.n, columns)
        return (3 - sum(columns[i][i] for i in range(3))) / 4

    def branch(self, stride):
        """(eps, z, delta, R) at small fixed steps from eps = 0, where Newton's method starts at z = 0."""

        def miss(z, delta):
            omega = frequency(self.model, z, delta)
            return [(omega[i][0] - self.m[i] / self.n, *omega[i][1:]) for i in (0, 1)]

        here = before = _newton(miss, 0.0, 0.0, 1e-14)
        for i in range(1, 100_000):
            here, before = self.solve(i * stride, 2 * here[0] - before[0], 2 * here[1] - before[1]), here
            yield i * stride, *here, self.residue(i * stride, *here)

    def first_crossing(self, threshold, stride):
        high, *place, _ = next(point for point in self.branch(stride) if abs(point[3]) >= threshold)
        low = high - stride
        for _ in range(30):
            middle = (low + high) / 2
            place = self.solve(middle, *place)
            low, high = (low, middle) if abs(self.residue(middle, *place)) >= threshold else (middle, high)
        return high


def exact_residue(vector, eps, z, delta, line="S1", model=STANDARD):
    """At 50 digits, from a good guess of the orbit's place."""
    with mpmath.workdps(50):
        number = mpmath.mpf
        exact = SimpleNamespace(
            **{
                name: [(number(first), *rest) for first, *rest in getattr(model, name)]
                for name in ("harmonics", "omega1", "omega2")
            }
        )
        orbit, eps = Orbit(vector, line, exact, mpmath), number(eps)
        return float(orbit.residue(eps, *orbit.solve(eps, number(z), number(delta))))


def crossing_time(model, eps, delta, z0, max_steps):
    x1, x2, z = 0.0, 0.0, z0
    for t in range(1, max_steps + 1):
        z -= eps * force(model, x1, x2)[0]
        one, two = frequency(model, z - round(z), delta)
        x1, x2 = (x1 + one[0]) % 1, (x2 + two[0]) % 1
        if abs(z - z0) >= 1.3:
            return t, z
    return max_steps, z


def points(model, eps, delta, point, steps, columns=()):
    """Those after the start."""
    for _ in range(steps):
        x1, x2, z = step(model, point, eps, delta, columns)
        yield (point := (x1 % 1, x2 % 1, z))


def rotation_vector(model, eps, delta, point, steps):
    weights = [math.exp(-1 / (u * (1 - u))) for u in ((t + 0.5) / steps for t in range(steps))]
    omegas = [frequency(model, z, delta) for _, _, z in points(model, eps, delta, point, steps)]
    return [
        math.fsum(weight * omega[i][0] for weight, omega in zip(weights, omegas, strict=True))
        / math.fsum(weights)
        for i in (0, 1)
    ]


def lyapunov(model, eps, delta, point, steps, tangent):
    column = [*tangent, 0]
    list(points(model, eps, delta, point, steps, [column]))
    return math.log(math.hypot(*column) / math.hypot(*tangent)) / steps
