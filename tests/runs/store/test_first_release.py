"""Runs that version 0.1.0 paused part of the way. They were written once, and must go on for ever."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.experiments.direct import compute_rows
from tests.runs.harness import finish
from vptui import runs
from vptui.experiments import find_experiment
from vptui.experiments.table import to_table

PAUSED = Path(__file__).parents[1] / "format-1-paused"


@pytest.mark.parametrize("run_id", sorted(path.name for path in PAUSED.iterdir()))
def test_it_opens_on_the_papers_map_and_resumes(lab, run_id):
    shutil.copytree(PAUSED, lab.store)
    paused = runs.find(lab.store, run_id)
    experiment, old = find_experiment(paused.experiment), runs.read_table(paused)
    assert 0 < len(old["status"]) == paused.progress.done < paused.progress.total
    assert experiment.completed(paused.params) == experiment.resolve(paused.changed)
    assert json.loads((paused.path / "run.json").read_text())["format_version"] == 1

    done = finish(runs.resume(paused))
    assert done.headline
    assert "vptui: 0.1.0 -> " in done.provenance["resumes"][0]["changes"][0]
    table, fresh = runs.read_table(done), to_table(experiment.columns, compute_rows(experiment, done.params))
    for name in set(table) - {"error", "eps_error", "residue"}:  # These measure the old CPU's rounding.
        if table[name].dtype == float:
            np.testing.assert_allclose(table[name], fresh[name], rtol=0, atol=1e-9, err_msg=name)
        else:
            assert table[name].tolist() == fresh[name].tolist(), name
    assert set(old["eps"]) <= set(table["eps"])
