"""Thresholds from another solver, and a plain iteration of the paper's map, to hold experiments to."""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.core import twin
from tests.experiments.direct import run

DATA = Path(__file__).parents[2] / "data"
GREENE = 0.971635406


def compare(file, found, keys, tolerance):
    ours, reference = pd.DataFrame(found.table), pd.read_csv(DATA / file)
    both = reference.merge(ours, on=keys, suffixes=("_reference", ""))
    assert (ours["status"] == "ok").all()
    assert len(both) >= len(reference)
    for name in ("eps", "z", "delta"):
        np.testing.assert_allclose(both[name], both[f"{name}_reference"], rtol=0, atol=tolerance)


def no_first_crossing_is_missed(name, keys, count, tolerance):
    found, careful = run(name), run(name, eps_step=2e-4)
    assert len(found.table["eps"]) == count
    compare(f"{name}.csv", found, keys, tolerance)
    gaps = np.abs(found.table["eps"] - careful.table["eps"])
    assert (gaps <= found.table["eps_error"] + careful.table["eps_error"]).all()


def reference_row(file, **values):
    rows = pd.read_csv(DATA / file)
    return rows[(rows[list(values)] == list(values.values())).all(axis=1)].iloc[0]


def step(point, eps, delta):
    """One step of the paper's map at its standard parameters, with the angles lifted."""
    return twin.step(twin.STANDARD, point, eps, delta)


def turns_apart(one, other):
    return abs((one - other + 0.5) % 1 - 0.5)
