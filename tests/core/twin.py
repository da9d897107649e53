"""The slow, obvious twin of the kernels: libm or mpmath, lifted angles, the trace over the whole orbit.

It imports nothing from vptui.
"""

import math

import mpmath

STANDARD = (1.0, 1.0, 1.0, 2.0, (math.sqrt(5) - 1) / 2)


class Orbit:
    def __init__(self, vector, line="S1", model=STANDARD, lib=math):
        self.m, self.n, self.lib = vector[:2], vector[2], lib
        self.number = float if lib is math else mpmath.mpf
        self.a, self.b, self.c, self.beta, self.gamma = map(self.number, model)
        self.on_s2 = line[1] == "2"
        self.k = (int(line[3]), int(line[4])) if "T" in line else (0, 0)

    def omega(self, z, delta):
        return z + self.gamma, self.beta * z * z - delta

    def iterate(self, eps, z, delta, steps, columns=()):
        """From the initial line. Each column is (dx1, dx2, dz, ddelta)."""
        sin, cos, tau = self.lib.sin, self.lib.cos, 2 * self.lib.pi
        x1, x2 = ((w * self.on_s2 + k) / 2 for w, k in zip(self.omega(z, delta), self.k, strict=True))
        columns = [list(column) for column in columns]
        for _ in range(steps):
            z -= eps * (self.a * sin(tau * x1) + self.b * sin(tau * x2) + self.c * sin(tau * (x1 - x2)))
            g1 = tau * (self.a * cos(tau * x1) + self.c * cos(tau * (x1 - x2)))
            g2 = tau * (self.b * cos(tau * x2) - self.c * cos(tau * (x1 - x2)))
            for v in columns:
                v[2] -= eps * (g1 * v[0] + g2 * v[1])
                v[0] += v[2]
                v[1] += 2 * self.beta * z * v[2] - v[3]
            w1, w2 = self.omega(z, delta)
            x1, x2 = x1 + w1, x2 + w2
        return (x1, x2, z), columns

    def solve(self, eps, z, delta):
        """Newton's method on the half orbit."""
        ends_on_s2 = self.on_s2 != bool(self.n % 2)
        chi = self.n // 2 + (self.n % 2 and not self.on_s2)
        half, end = self.on_s2 / 2, ends_on_s2 / 2
        for _ in range(30):
            start = [(half, 2 * half * self.beta * z, 1, 0), (0, -half, 0, 1)]
            (*x, last), columns = self.iterate(eps, z, delta, chi, start)
            h1, h2 = (x[i] - end * self.omega(last, delta)[i] - (self.k[i] + self.m[i]) / 2 for i in (0, 1))
            p, q = (v[0] - end * v[2] for v in columns)
            r, s = (v[1] - end * (2 * self.beta * last * v[2] - v[3]) for v in columns)
            dz, ddelta = (s * h1 - q * h2) / (p * s - q * r), (p * h2 - r * h1) / (p * s - q * r)
            z, delta = z - dz, delta - ddelta
            if abs(dz) + abs(ddelta) < (1e-12 if self.lib is math else 1e-22):
                return z, delta
        raise ArithmeticError(f"no orbit at eps = {eps}")

    def residue(self, eps, z, delta):
        _, columns = self.iterate(eps, z, delta, self.n, [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)])
        return (3 - sum(columns[i][i] for i in range(3))) / 4

    def branch(self, step):
        """(eps, z, delta, R) at small fixed steps from eps = 0."""
        z = self.m[0] / self.n - self.gamma
        here = before = (z, self.beta * z * z - self.m[1] / self.n)
        for i in range(1, 100_000):
            here, before = self.solve(i * step, 2 * here[0] - before[0], 2 * here[1] - before[1]), here
            yield i * step, *here, self.residue(i * step, *here)

    def first_crossing(self, threshold, step):
        high, *place, _ = next(point for point in self.branch(step) if abs(point[3]) >= threshold)
        low = high - step
        for _ in range(30):
            middle = (low + high) / 2
            place = self.solve(middle, *place)
            low, high = (low, middle) if abs(self.residue(middle, *place)) >= threshold else (middle, high)
        return high


def exact_residue(vector, eps, z, delta, line="S1", model=STANDARD):
    """At 50 digits, from a good guess of the orbit's place."""
    with mpmath.workdps(50):
        orbit, eps = Orbit(vector, line, model, mpmath), mpmath.mpf(eps)
        return float(orbit.residue(eps, *orbit.solve(eps, mpmath.mpf(z), mpmath.mpf(delta))))


def crossing_time(model, eps, delta, z0, max_steps):
    a, b, c, beta, gamma = model
    x1, x2, z = 0.0, 0.0, z0
    for t in range(1, max_steps + 1):
        z -= eps * (
            a * math.sin(math.tau * x1) + b * math.sin(math.tau * x2) + c * math.sin(math.tau * (x1 - x2))
        )
        x1, x2 = (x1 + z + gamma) % 1, (x2 + beta * (z - round(z)) ** 2 - delta) % 1
        if abs(z - z0) >= 1.3:
            return t, z
    return max_steps, z


def rotation_vector(model, eps, delta, point, steps):
    a, b, c, beta, gamma = model
    x1, x2, z = point
    weights = [math.exp(-1 / (t / steps * (1 - t / steps))) if t else 0.0 for t in range(steps)]
    terms = []
    for weight in weights:
        z -= eps * (
            a * math.sin(math.tau * x1) + b * math.sin(math.tau * x2) + c * math.sin(math.tau * (x1 - x2))
        )
        x1, x2 = (x1 + z + gamma) % 1, (x2 + beta * z * z - delta) % 1
        terms.append((weight * (z + gamma), weight * (beta * z * z - delta)))
    return [math.fsum(column) / math.fsum(weights) for column in zip(*terms, strict=True)]
