"""Evidence for the full scorecard. The short runs are computed here.

Of the others, long_runs.json has what the claims read, from `vptui reproduce` of the first release.
"""

import copy
import functools
import json
from pathlib import Path

import numpy as np

from tests.experiments import direct
from vptui.experiments.paper.scoring import Evidence
from vptui.experiments.paper.studies import STUDIES

RECORDED = json.loads((Path(__file__).parent / "long_runs.json").read_text())


def compute(need, **wrong):
    return direct.run(need.experiment, preset=need.preset, **{**need.values, **wrong})


@functools.cache
def _of_run(name, label):
    if (kept := RECORDED.get(f"{name} {label}".strip())) is None:
        return compute(STUDIES[name].needs(True)[label])
    table = {key: np.array(np.broadcast_to(value, kept["rows"])) for key, value in kept["columns"].items()}
    return Evidence(table, kept["summary"])


def of_study(name):
    """A copy, which a test may spoil."""
    return {label: copy.deepcopy(_of_run(name, label)) for label in STUDIES[name].needs(False)}
