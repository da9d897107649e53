"""The digest that ties the numbers of units in a journal to the units themselves."""

import hashlib
from collections.abc import Sequence

from vptui.experiments.contract import Params, Unit

_IMPLIED = {
    "force": "a sin(x1) + b sin(x2) + c sin(x1 - x2)",
    "frequency": "z + gamma, beta z^2 - delta",
    "z_near": 0.0,
}
"""Parameters that earlier formats lacked.

Digests leave these values out, so that old journals still match.
"""


def stage_digest(params: Params, first: int, units: Sequence[Unit]) -> str:
    """Return a digest of a stage's units, which gives their numbers a meaning.

    It leaves out the names of types.
    """
    implied = _IMPLIED | ({"omega": "path"} if "levels" in params and "head" in params else {})
    implied |= {"slice": 0.5} if "z0" in params and "force" in params else {}
    named = sorted((name, value) for name, value in params.items() if (name, value) not in implied.items())
    digest = hashlib.sha256(repr((named, first)).encode())
    for unit in units:
        digest.update(repr(tuple(unit) if isinstance(unit, tuple) else unit).encode())
    return digest.hexdigest()
