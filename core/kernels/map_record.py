"""A map as a record of fixed size, so that a job can carry its own into the kernels and into a checkpoint."""

import functools
from typing import Any

import numpy as np

from vptui.core.model import MAX_DEGREE, MAX_HARMONICS, Harmonic, Model, Shape, Term

POWERS = MAX_DEGREE + 1
NUMBERS = MAX_HARMONICS + 4 * POWERS

SHAPE = np.dtype(
    [
        *((name, "i1", (MAX_HARMONICS,)) for name in ("k1", "k2", "cosine")),
        ("terms", "i1", (4 * POWERS,)),  # 1 for each coefficient of Omega that the map has
        ("harmonics", "i2"),
        ("degree", "i2"),
    ]
)

MAP = np.dtype([("numbers", "f8", (NUMBERS,)), ("shape", SHAPE)])
"""A map's record. `numbers` holds the amplitudes, and from MAX_HARMONICS on `Model.coefficients`."""


@functools.lru_cache(maxsize=64)
def _shape_record(shape: Shape) -> Any:
    record, count = np.zeros(1, SHAPE)[0], len(shape.waves)
    record["k1"][:count], record["k2"][:count], record["cosine"][:count] = np.reshape(shape.waves, (-1, 3)).T
    terms = record["terms"].reshape(2, 2, POWERS)
    for component in (0, 1):
        terms[component, 0, list(shape.powers[component])] = 1
        terms[component, 1, list(shape.delta_powers[component])] = 1
    record["harmonics"], record["degree"] = count, max((0, *shape.powers[0], *shape.powers[1]))
    return record


def numbers(model: Model) -> list[float]:
    amplitudes = [each.amplitude for each in model.harmonics]
    return [*amplitudes, *[0.0] * (MAX_HARMONICS - len(amplitudes)), *model.coefficients.ravel().tolist()]


def records(models: list[Model]) -> Any:
    """Return a MAP record for each model. A model that is listed many times is converted once."""
    distinct = {id(model): model for model in models}
    made = np.zeros(len(distinct), MAP)
    for place, model in enumerate(distinct.values()):
        made["numbers"][place], made["shape"][place] = numbers(model), _shape_record(model.shape)
    places = {key: place for place, key in enumerate(distinct)}
    return made[[places[id(model)] for model in models]]


@functools.lru_cache(maxsize=64)
def shape_of(content: bytes) -> Shape:
    """Read a shape from the bytes of a SHAPE record."""
    record = np.frombuffer(content, SHAPE)[0]
    waves = list(zip(record["k1"].tolist(), record["k2"].tolist(), record["cosine"].tolist(), strict=True))
    omega1, omega2 = (
        tuple(Term(1.0, power, bool(delta)) for delta, power in np.argwhere(terms).tolist())
        for terms in record["terms"].reshape(2, 2, POWERS)
    )
    harmonics = tuple(Harmonic(1.0, k1, k2, bool(cosine)) for k1, k2, cosine in waves[: record["harmonics"]])
    return Model(harmonics, omega1, omega2).shape
