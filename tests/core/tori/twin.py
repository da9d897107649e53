"""The plain twin of the Fourier method, and the benchmark's baseline. It imports nothing from vptui.

Every step in eps is solved in full, on a grid that doubles an axis
 when the defect stalls. Of a model it reads only the lists of terms.
"""

import numpy as np

TAU = 2 * np.pi


class Grid:
    def __init__(self, shape, axes, omega):
        """`axes` are the wave vectors along the grid's two directions."""
        self.shape, self.axes = shape, np.array(axes)
        i, j = np.meshgrid(
            np.fft.fftfreq(shape[0], 1 / shape[0]), np.arange(shape[1] // 2 + 1), indexing="ij"
        )
        self.i, self.j, self.k = i, j, np.tensordot(self.axes.T, np.array([i, j]), 1)
        self.kept = (3 * abs(i) < shape[0]) & (3 * j < shape[1])
        self.shift = np.exp(1j * TAU * (np.tensordot(omega, self.k, 1) % 1))
        phi = np.meshgrid(*(np.arange(n) / n for n in shape), indexing="ij")
        self.theta = np.tensordot(np.linalg.inv(self.axes), np.array(phi), 1)

    def values(self, c):
        return np.fft.irfft2(c, self.shape, norm="forward")

    def modes(self, values):
        return np.fft.rfft2(values, norm="forward")

    def take(self, c):
        """Coefficients from a grid that is no larger."""
        found, half = np.zeros((3, *self.k.shape[1:]), complex), c.shape[1] // 2
        found[:, :half, : c.shape[2]], found[:, -half:, : c.shape[2]] = c[:, :half], c[:, -half:]
        return found

    def solve(self, right):
        divisors = 1 - self.shift
        divisors[0, 0] = np.inf
        return self.values(self.modes(right) / divisors)

    def frame(self, c):
        t1, t2 = (self.values(1j * TAU * k * c) for k in self.k)
        t1[0] += 1
        t2[1] += 1
        normal = np.cross(t1, t2, axis=0)
        return t1, t2, normal / (normal**2).sum(axis=0)


def polynomial(terms, z, delta):
    """The value, and its derivatives by z and delta."""
    value = sum(a * z**n * delta**d for a, n, d in terms)
    by_z = sum(a * n * z ** max(n - 1, 0) * delta**d for a, n, d in terms)
    return value, by_z, sum(a * z**n * d for a, n, d in terms)


def defect(model, grid, omega, eps, c, delta):
    u = grid.values(c)
    x, g, slopes = grid.theta + u[:2], 0, 0
    for amplitude, k1, k2, cosine in model.harmonics:
        phase = TAU * (k1 * x[0] + k2 * x[1] + cosine / 4)
        g, slopes = (
            g + amplitude * np.sin(phase),
            slopes + np.multiply.outer([k1, k2], TAU * amplitude * np.cos(phase)),
        )
    z = u[2] - eps * g
    one, two = polynomial(model.omega1, z, delta), polynomial(model.omega2, z, delta)
    e = np.array([u[0] + (one[0] - omega[0]), u[1] + (two[0] - omega[1]), z]) - grid.values(c * grid.shift)
    return e, slopes, one, two


def newton(grid, eps, c, delta, e, slopes, one, two):
    (t1, t2, n), (s1, s2, m) = grid.frame(c), grid.frame(c * grid.shift)
    inverse = np.array([np.cross(s2, m, axis=0), np.cross(m, s1, axis=0), np.cross(s1, s2, axis=0)])
    dz = n[2] - eps * (slopes * n[:2]).sum(axis=0)
    a = (inverse[:2] * np.array([n[0] + one[1] * dz, n[1] + two[1] * dz, dz])).sum(axis=1)
    h, g = -(inverse * e).sum(axis=1), inverse[:, 0] * one[2] + inverse[:, 1] * two[2]
    p, q = grid.solve(h[2]), grid.solve(g[2])
    means = [each.mean(axis=(1, 2)) for each in (a, g[:2] - a * q, h[:2] - a * p)]
    mean, zeta = np.linalg.solve(np.c_[means[0], means[1]], means[2])
    w3 = mean + p - zeta * q
    w1, w2 = grid.solve(h[:2] - zeta * g[:2] - a * w3)
    return c + grid.kept * grid.modes(t1 * w1 + t2 * w2 + n * w3), delta + zeta


def follow(model, omega, z, delta, values, axes=((1, 0), (0, 1))):
    """From the flat torus at (z, delta): (delta, mean z, Sobolev norm) at each of the rising values of
    eps."""
    grid, c = Grid((32, 32), axes, omega), np.zeros((3, 32, 17), complex)
    c[2, 0, 0], step = z, values[-1] / 10
    path = [(0.0, c, delta)]
    for goal in values:
        while path[-1][0] < goal:
            eps, near = min(path[-1][0] + step, goal), path[-3:]
            weights = [np.prod([(eps - b[0]) / (a[0] - b[0]) for b in near if b is not a]) for a in near]
            c = sum(weight * grid.take(each[1]) for weight, each in zip(weights, near, strict=True))
            delta, before, finer = np.dot(weights, [each[2] for each in near]), np.inf, grid
            for _ in range(10):
                found = defect(model, finer, omega, eps, c, delta)
                if not 1e-11 < (size := abs(found[0]).max()) < 1e-2:
                    break
                if size > before / 3:
                    power = abs(finer.modes(found[0])).sum(axis=0)
                    tails = [
                        power[4 * abs(j) > n].sum()
                        for j, n in zip((finer.i, finer.j), finer.shape, strict=True)
                    ]
                    if size > 1e-7 or finer.kept.size > 2e6 or max(tails) < power.sum() / 3:
                        break
                    shape = [
                        n * (2 if tail == max(tails) else 1)
                        for n, tail in zip(finer.shape, tails, strict=True)
                    ]
                    finer, before = Grid(shape, axes, omega), np.inf
                    c = finer.take(c)
                else:
                    (c, delta), before = newton(finer, eps, c, delta, *found), size
            if size <= 1e-11:
                grid, path = finer, [*path[-2:], (eps, c, delta)]
            elif (step := (eps - path[-1][0]) / 2) < 1e-7:
                raise ArithmeticError(f"the twin ends at {path[-1][0]}")
        _, c, delta = path[-1]
        squares = (grid.k**2).sum(axis=0) ** 2 * abs(c) ** 2 * np.where(grid.j > 0, 2, 1)
        yield delta, c[2, 0, 0].real, TAU**2 * np.sqrt(squares.sum())
