"""Maps for the tests, made without the formulas' parser."""

import math
import re

from vptui.core.model import Harmonic, Model, Term

GOLDEN = (math.sqrt(5) - 1) / 2


def paper(a=1.0, b=1.0, c=1.0, beta=2.0, gamma=GOLDEN):
    harmonics = (Harmonic(a, 1, 0), Harmonic(b, 0, 1), Harmonic(c, 1, -1))
    return Model(harmonics, (Term(1.0, 1), Term(gamma, 0)), (Term(beta, 2), Term(-1.0, 0, delta=True)))


OTHER = paper(0.7, -1.3, 0.4, 1.1, 0.3)


def _number(sign, digits):
    return float(sign + (digits or "1"))


def from_reference(force, frequency):
    """From the plain notation of the reference files, in which an empty force is the paper's map."""
    if not force:
        return Model()
    harmonics = []
    for *amplitude, kind, angle in re.findall(r"([+-]?)([\d.]*)(sin|cos)\((.*?)\)", force.replace(" ", "")):
        k = {name: int(_number(*size)) for *size, name in re.findall(r"([+-]?)(\d*)(x[12])", angle)}
        harmonics.append(Harmonic(_number(*amplitude), k.get("x1", 0), k.get("x2", 0), kind == "cos"))
    omegas = [
        tuple(
            Term(_number(sign, digits), int(power or 1) if z else 0, bool(delta))
            for sign, digits, delta, z, power in re.findall(r"([+-])([\d.]*)(delta)?(z)?\^?(\d?)", "+" + part)
        )
        for part in frequency.replace(" ", "").split(",")
    ]
    return Model(tuple(harmonics), *omegas)


def random_map(random, cosines=False):
    """Near enough to the paper's to have twist where the tests look, but with every kind of term."""
    waves = [
        (1, 0),
        (0, 1),
        *random.permutation([(1, 1), (2, -1), (-1, 2), (0, -2), (3, -2), (5, 3)])[:3].tolist(),
    ]
    harmonics = [
        Harmonic(
            random.uniform(0.5, 1.2) * random.choice([-1, 1]) / math.hypot(*k), *k, cosines and index % 2 == 1
        )
        for index, k in enumerate(waves)
    ]

    def small(*powers):
        return [
            Term(random.uniform(-0.15, 0.15), power, delta)
            for power, delta in powers
            if random.random() < 0.7
        ]

    omega1 = (Term(random.uniform(0.8, 1.3), 1), Term(0.5, 0), *small((2, False), (0, True), (1, True)))
    omega2 = (
        Term(random.uniform(1, 2), 2),
        Term(random.choice([-1.0, 0.8]), 0, True),
        *small((3, False), (1, True)),
    )
    return Model(tuple(harmonics), omega1, omega2)
