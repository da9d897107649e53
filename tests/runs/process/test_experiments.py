"""The real experiments through the runs layer."""

import sys

import pytest

from tests.runs.dask_cluster import DaskCluster
from tests.runs.harness import expected_rows, family, finish, kill, reach, rows, start, until
from vptui import runs
from vptui.experiments import find_experiment
from vptui.runs.store import journal

ZOOM = {"depth": 6, "stages": 4, "min_period": 20_000, "final_period": 100_000}


def launch(lab, name, values, **options):
    experiment = find_experiment(name)
    experiment.load_kernels(params := experiment.resolve(values))
    return experiment, start(lab.store, experiment, params, **options)


@pytest.mark.slow
def test_a_zoom_killed_in_the_middle_goes_on_with_dask(lab):
    experiment, run = launch(lab, "critical-zoom", ZOOM, workers=1)
    assert kill(reach(run, lambda now: now.progress.done > 64)).state == "interrupted"
    with DaskCluster(lab.folder) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        run = finish(runs.resume(run, runs.Placement(scheduler=cluster.address)))
    assert rows(run) == expected_rows(run, experiment)


def test_an_orbit_without_end_shows_progress_and_survives_a_kill(lab):
    _, run = launch(lab, "crossing-time", {"eps": 0.01, "orbits": 1, "max_steps": "1e12"})
    run = reach(run, lambda now: 0 < now.to_json()["progress"]["done"] < 1)
    [saved] = until(lambda: journal.read_states(run.path, run.provenance["code"])[0]).values()
    kill(run)
    resumed = reach(runs.resume(run), lambda now: now.phase == "computing")
    assert resumed.progress.fraction >= saved.fraction > 0
    assert runs.cancel(run).state == "cancelled"


def test_the_first_compile_is_a_state_and_can_be_paused(lab, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(lab.folder / "cache"))
    monkeypatch.setenv("HOME", str(lab.folder))
    lab.json("run", "spiral-thresholds", "--detach")
    run = reach(lab.newest(), lambda now: now.phase == "compiling")
    assert runs.pause(run).state == "paused"


def test_units_are_spelled_the_same_in_every_process(lab):
    """A resume recognises its work by the units' repr."""
    code = (
        "from vptui.experiments import all_experiments, table\n"
        "for each in all_experiments().values():\n"
        "    print([repr(unit) for unit in each.units(each.resolve(), 0, table.to_table(each.columns, []))])"
    )
    first, second = (
        lab.vptui("-c", code, program=[sys.executable, "-P"], env={"PYTHONHASHSEED": seed}).stdout
        for seed in ("1", "2")
    )
    assert first == second
    assert " at 0x" not in first


def test_the_last_orbits_are_gathered_on_one_worker(lab):
    """Those at the larger ε cross at once, and the others never."""
    values = {"eps": "0.01,0.3", "orbits": 6, "max_steps": "1e12"}
    _, run = launch(lab, "crossing-time", values, workers=2)
    run = reach(run, lambda now: now.progress.done == 6 and now.workers == 1)
    until(lambda: len(family(run)) == 2, "the idle worker to end")
    reach(run, lambda now: now.progress.fraction > run.progress.fraction)
