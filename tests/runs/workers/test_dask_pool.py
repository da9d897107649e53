"""Runs on a real Dask scheduler."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from tests.runs.dask_cluster import DaskCluster
from tests.runs.harness import (
    LONG,
    TOYS,
    computing,
    events,
    expected_rows,
    family,
    finish,
    gone,
    reach,
    rows,
    until,
)
from tests.runs.workers.users import launch_awkward, stuck_processes
from vptui import runs
from vptui.core.errors import InputError


@pytest.fixture
def cluster(lab):
    (lab.folder / "dask").mkdir()
    with DaskCluster(lab.folder / "dask") as started:
        yield started


def test_a_run_outlives_a_pause_a_worker_and_the_scheduler(lab, cluster):
    run = lab.launch(**LONG, stages=2, failing=1, scheduler=cluster.address)
    reach(run, lambda now: now.phase == "waiting for workers")
    workers = [cluster.add_worker(), cluster.add_worker()]
    run = computing(reach(run, lambda now: now.workers == 2))
    [own] = family(run)
    finish(lab.launch())  # It takes nothing from this machine's budget.
    paused = runs.pause(run)
    assert (paused.state, gone(own)) == ("paused", True)
    assert paused.provenance["worker_cpus"] == [paused.provenance["cpu"]]

    run = runs.resume(run, runs.Placement(scheduler=cluster.address))
    reach(run, lambda now: now.workers == 2 and now.progress.fraction > paused.progress.fraction)
    workers[0].kill()
    left = reach(run, lambda now: now.workers == 1)
    until(lambda: events(run, "note"), "the worker's death to be noted")
    reach(run, lambda now: now.progress.fraction > left.progress.fraction)

    cluster.scheduler.kill()
    run = runs.wait(run)
    assert run.state == "failed"
    assert f"lost the Dask scheduler at {cluster.address}" in run.error
    lab.hurry()
    run = finish(runs.resume(run))
    assert (rows(run), run.failures) == (expected_rows(run), 2)


def test_the_same_rows_when_a_worker_is_killed_and_no_other_version_is_used(lab, cluster):
    workers = [cluster.add_worker(), cluster.add_worker(threads=2)]
    run = lab.launch(units=500, stages=2, nap=0.05, width=3, failing=7, scheduler=cluster.address)
    reach(run, lambda now: now.workers == 3 and now.progress.done)
    workers[1].kill()
    lab.hurry()
    run = finish(run)
    assert (rows(run), run.failures) == (expected_rows(run), 2)
    assert [event["label"] for event in events(run, "failure")] == ["unit 7"] * 2

    raised = finish(lab.launch(raising=2, scheduler=cluster.address))
    assert [status == "error" for status in runs.read_table(raised)["status"]] == [n == 2 for n in range(8)]
    assert lab.json("extend", raised.id, "units=9", "--scheduler", cluster.address)["reused"] == 7
    assert runs.read_table(lab.newest())["status"].tolist() == [*runs.read_table(raised)["status"], "ok"]
    runs.remove(lab.newest())

    edited = shutil.copytree(TOYS, lab.folder / "edited")
    with (edited / "catalog/toy.py").open("a") as toy:
        toy.write("# edited")
    run = lab.launch(units=1, steps=10**9, scheduler=cluster.address)
    other = cluster.add_worker(env={"PYTHONPATH": str(edited)})
    assert "has other code (experiments/catalog/toy.py)" in runs.wait(run, 120).error
    other.kill()
    runs.remove(run)

    (old := lab.folder / "old" / "vptui").mkdir(parents=True)
    (old / "__init__.py").write_text('__version__ = "0.0.1"')
    run = computing(lab.launch(units=1, steps=10**9, scheduler=cluster.address))
    cluster.add_worker(env={"PYTHONPATH": str(old.parent)})
    assert "has vptui version 0.0.1" in runs.wait(run, 120).error
    for_others = {"DASK_DISTRIBUTED__CLIENT__PRELOAD": '["their_plugin"]', "DASK_SCHEDULER": "threads"}
    said = lab.vptui("run", "toy", "--scheduler", cluster.address, env=for_others, code=1).stderr
    assert "has vptui version 0.0.1" in said
    assert len(os.listdir(lab.store)) == 3


ADAPTIVE = """
import sys, distributed
with distributed.LocalCluster(
    n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}, local_directory=sys.argv[1],
) as cluster:
    cluster.adapt(minimum=0, maximum=3, interval="100ms")
    print(cluster.scheduler_address, flush=True)
    for _ in sys.stdin:
        print(len(cluster.scheduler.workers), flush=True)
"""


@pytest.mark.slow
def test_an_adaptive_cluster_grows_from_nothing_and_shrinks_after_the_run(lab):
    cluster = lab.start("-c", ADAPTIVE, lab.folder, program=[sys.executable], stdin=subprocess.PIPE)

    def workers():
        print(file=cluster.stdin, flush=True)
        return int(cluster.stdout.readline())

    run = lab.launch(**LONG, scheduler=cluster.stdout.readline().strip())
    reach(run, lambda now: now.workers == 3 and now.progress.fraction > 0)
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)
    until(lambda: workers() == 0, "the cluster to shrink")


def test_compiling_once_a_paused_worker_and_a_users_long_unit(lab, cluster):
    import distributed

    def limit_memory(size):
        with distributed.Client(cluster.address, set_as_default=False) as client:
            address = min(client.nthreads())
            limit = lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", size)  # noqa: E731
            client.run(limit, workers=[address])
        return address

    cache, hurry = lab.folder / "cache", lab.folder / "compiled"
    for _ in range(2):
        cluster.add_worker(env={"TOY_CACHE": str(cache), "TOY_COMPILED": str(hurry)})
    run = reach(lab.launch(**LONG, scheduler=cluster.address), lambda now: now.phase == "compiling")
    hurry.touch()
    reach(run, lambda now: now.workers == 2)
    assert cache.read_text() == "x"

    address = limit_memory(1000)
    alone = reach(run, lambda now: now.workers == 1)
    [note] = events(run, "note")
    assert f"Dask has paused the worker {address}, which is short of memory" in note["message"]
    reach(run, lambda now: now.progress.fraction > alone.progress.fraction)
    limit_memory(10**12)
    reach(run, lambda now: now.workers == 2)
    runs.pause(run)

    users = launch_awkward(lab, n="0..39", stuck=6, exits=20, scheduler=cluster.address)
    stuck = stuck_processes(lab)
    reach(users, lambda now: now.progress.done == 39)
    assert runs.pause(users).failures == 1
    until(lambda: all(map(gone, stuck)), "the unit to end")
    assert "at unit 39" in runs.read_log(users)

    lab.hurry()
    assert rows(finish(runs.resume(run, runs.Placement(scheduler=cluster.address)))) == expected_rows(run)


def test_an_unreachable_scheduler_leaves_no_run(lab):
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        closed.bind(("127.0.0.1", 0))
        addresses = [f"tcp://127.0.0.1:{each.getsockname()[1]}" for each in (closed, silent)]
        attempts = [lab.start("run", "toy", "--scheduler", address) for address in addresses]
        for address, attempt in zip(addresses, attempts, strict=True):
            [said] = attempt.communicate(timeout=60)[1].splitlines()
            assert f"cannot reach a Dask scheduler at {address}" in said
            assert attempt.returncode == 1
    assert not lab.store.exists()


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:99999", "tcp://", "a b:1"])
def test_what_is_no_address(lab, address):
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        lab.launch(scheduler=address)
