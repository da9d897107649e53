"""Conditions and sort keys, as `vptui ls` takes them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.results.samples import OWN_FORCE, store_group, store_run
from tests.results.samples import store as store
from tests.results.samples import vptui as vptui
from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.discovery import find_experiment
from vptui.results.selection import matching
from vptui.runs.store.health import Health


@pytest.fixture
def ls(vptui, store):
    store_run(store, "half", c=0.5, levels="1,5")
    store_run(store, "plain")
    runs.label(store_run(store, "own", "paused", c=10, force=OWN_FORCE), note="try T=3")
    store_group(store, "g7", {"c": [0, 3]}, line="S2")
    return lambda *words: [line.split()[0] for line in vptui("ls", *words).stdout.splitlines()[1:]]


def test_conditions_compare_values_with_defaults_and_results(ls):
    assert ls("c=0") == ["g7-0"]
    assert ls("c=1") == ["plain"]
    assert ls("c=.5") == ls("c=1/2") == ls("levels!=2") == ["half"]
    assert ls("eps_cr>0.03") == ls("ε_cr", ">", "0.03") == ls("result>0.03") == ["g7-0", "half"]
    assert ls("line=s2") == ["g7"]
    assert ls("c>=1", "done") == ls("c>=1 state=done") == ["g7-1", "plain"]
    assert ls("levels>1", "levels<5", "c<2") == ["g7-0", "plain"]


def test_text_that_holds_an_equals_sign_is_found_as_before(ls):
    assert ls("T=3") == ls(f"force={OWN_FORCE}") == ls(f"force='{OWN_FORCE}'") == ["own"]
    assert ls("line=") == ["g7"]


def test_a_mistake_is_named_beside_the_empty_result(ls, vptui):
    result = vptui("ls", "epscr>0.03", "c>O.5", "--json")
    assert json.loads(result.stdout) == []
    assert "did you mean eps_cr?" in result.stderr and "'O.5' is not a number" in result.stderr
    assert not vptui("ls", "c=7").stderr


def test_sort(ls, vptui):
    assert ls("--sort", "c") == ["g7", "half", "plain", "own"]
    assert ls("--sort", "-c") == ["own", "g7", "plain", "half"]
    assert ls("--sort", "-eps_cr", "c<3") == ["g7-0", "half", "plain"]
    assert ls("--sort", "eps_cr")[-1] == ls("--sort", "-eps_cr")[-1] == "own"
    assert [run["params"]["c"] for run in json.loads(vptui("ls", "--sort=c", "--json").stdout)] == [
        0,
        0.5,
        1,
        3,
        10,
    ]
    with pytest.raises(InputError, match="did you mean line"):
        ls("--sort", "lines")


def test_a_parameter_keeps_its_name_against_a_fact(store):
    run = store_run(store, "mine")
    run = replace(run, experiment="other", params={"seconds": 5})
    assert matching([run], "seconds=5").ids == matching([run], "run.seconds=0").ids == {"mine"}


def test_a_coefficient_that_plays_no_part_has_no_value(tmp_path):
    experiment = find_experiment("breakup")
    found = []
    for name, given in {"paper": {}, "own": {"force": "a sin(x1) + b sin(x2)"}}.items():
        params = experiment.resolve(given)
        columns = {column: kind.__name__ for column, kind in experiment.columns_for(params).items()}
        found.append(runs.Run(name, tmp_path / name, experiment="breakup", params=params, columns=columns))
    assert matching(found, "c=1").ids == {"paper"}
    assert matching(found, "b=1").ids == {"paper", "own"}


def test_sizes_are_sorted_by_and_shown(ls, vptui, store):
    for name in ("g7-0", "g7-1", "plain"):
        (store / name / "log.txt").write_bytes(b"x" * 2_000_000)
    assert ls("--sort", "-size")[:2] == ls("size>1e6") == ["g7", "plain"]
    assert " 4.0 MB " in vptui("ls", "--sort", "size").stdout.splitlines()[-1]
    assert " 4.0 MB" in vptui("show", "g7").stdout


def test_a_stalled_run_has_both_states_and_a_sweeps_peak_is_pointed_to(store):
    run = replace(store_run(store, "stuck"), state="running", health=Health(quiet_seconds=99.0))
    assert matching([run], "state=stalled").ids == matching([run], "state=running").ids == {"stuck"}
    old = runs.list_runs(Path(__file__).parents[1] / "runs/format-3")
    assert "write peak_eps_cr" in matching(old, "eps_cr>0.03").clashes[0]
