"""A run's health: what all its processes use, when it is stalled, and what it warns of."""

import math
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from tests.runs.dask_cluster import DaskCluster
from tests.runs.harness import LONG, computing, family, reach, until
from vptui import runs
from vptui.runs.host import batch_job, usage
from vptui.runs.process import monitor
from vptui.runs.process.monitor import Reading, disk_warning, memory_warning
from vptui.runs.process.progress import ProgressTracker
from vptui.runs.store import health

MB = 10**6
BUSY_CHILD = """
import subprocess, sys, vptui

@vptui.experiment(over=["n"])
def busy(n: int = 0):
    code = "import os; held = b'x' * 150_000_000; parent = os.getppid()\\nwhile os.getppid() == parent: pass"
    subprocess.run([sys.executable, "-c", code])
"""


@pytest.fixture
def impatient(monkeypatch):
    """Readers take a run for stalled after three seconds."""
    monkeypatch.setattr(health, "STALL", 3.0)
    monkeypatch.setattr(health, "_LATE", 3.0)


@pytest.mark.parametrize("read", [usage._read, usage._ask_psutil])
def test_the_meter_counts_orphans_and_children_that_have_ended(monkeypatch, read):
    monkeypatch.setattr(usage, "INTERVAL", 0)
    monkeypatch.setattr(usage, "_read", read)
    burn = f"{sys.executable} -Sc 'import time\nwhile time.process_time() < 0.2: pass'"
    meter, script = usage.Meter(), f"read go; {burn}; (sleep 60 & echo $!); read end"
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(script, shell=True, start_new_session=True, **streams) as shell:
        meter.read([shell.pid])
        began = meter._read_at
        shell.stdin.write(b"\n")
        orphan = psutil.Process(int(shell.stdout.readline()))
        until(
            lambda: orphan.name() == "sleep" and orphan.status() == "sleeping" and orphan.ppid() != shell.pid
        )
        found = meter.read([shell.pid])
        memory = orphan.memory_info().rss + psutil.Process(shell.pid).memory_info().rss
        orphan.kill()
    assert found.cores * (meter._read_at - began) == pytest.approx(0.2, abs=0.06)
    assert found.memory == pytest.approx(memory, rel=0.2)


def test_a_process_that_computes_is_active_however_little_cpu_it_gets(tmp_path, monkeypatch):
    monkeypatch.setattr(usage, "INTERVAL", 0)
    monkeypatch.setattr(monitor, "_WORKERS_IDLE", math.inf)
    monkeypatch.setattr(monitor, "_OWN_IDLE", math.inf)
    heartbeat = SimpleNamespace(status=(status := {}), report=status.update, cluster=None)
    watcher = monitor.Monitor(tmp_path, heartbeat)
    with subprocess.Popen("while :; do :; done", shell=True) as child:
        try:
            until(lambda: watcher.look(5) or status["health"]["quiet_seconds"] == 0)
            child.send_signal(signal.SIGSTOP)
            os.waitpid(child.pid, os.WUNTRACED)
            watcher.look(70)
        finally:
            child.kill()
    assert status["health"]["quiet_seconds"] == 65


@pytest.mark.slow
def test_a_stopped_worker_or_run_is_stalled_until_it_goes_on(lab, impatient):
    run = computing(lab.launch(**LONG, workers=1))
    for process in reversed(family(run)):
        process.send_signal(signal.SIGSTOP)
        stalled = reach(run, lambda now: now.stalled).to_json()
        process.send_signal(signal.SIGCONT)
        assert (stalled["state"], stalled["progress"]["seconds_left"]) == ("running", None)
        assert stalled["health"]["cpu"] < 0.1 < stalled["health"]["memory"] / MB
        reach(run, lambda now: not now.stalled)
    assert runs.pause(run).to_json()["health"] is None


@pytest.mark.slow
@pytest.mark.parametrize("on_dask", [False, True])
def test_a_long_unit_whose_child_computes_is_not_stalled(lab, request, on_dask):
    (lab.folder / "busy.py").write_text(BUSY_CHILD)
    where = []
    if on_dask:
        cluster = DaskCluster(lab.folder)
        request.addfinalizer(cluster.__exit__)
        cluster.add_worker()
        where = ["--scheduler", cluster.address]
    lab.json("run", lab.folder / "busy.py", "--detach", *where)
    run = reach(
        lab.newest(), lambda now: now.health and sum(m > 200 * MB for m in now.health.memory_history) > 2
    )
    runs.cancel(run)
    assert (run.fraction, run.health.quiet_seconds) == (0, 0)


def test_health_comes_from_a_slurm_job(lab, cluster, impatient):
    lab.json("run", "toy", "steps=20000", "nap=0.02", "--slurm", "--mem=90M -c 1", "--detach")
    run = reach(lab.newest(), lambda now: now.health and now.health.warnings)
    assert (run.host, run.stalled, run.health.memory > 40 * MB) == ("node1", False, True)
    assert run.to_json()["warnings"][0].startswith("Memory may run out")
    assert "Memory may run out" in runs.read_log(run)
    processes = (each for each in psutil.process_iter(["cmdline"]) if str(run.path) in each.info["cmdline"])
    [own] = (each for each in processes if "vptui.runs.process.main" in each.info["cmdline"])
    os.kill(own.children()[0].pid, signal.SIGSTOP)
    reach(run, lambda now: now.stalled)


def test_the_time_left_does_not_grow_while_nothing_moves():
    tracker = ProgressTracker(100, {}, 0)
    moving = [tracker.seconds_left(second / 100, second) for second in range(11)]
    assert {tracker.seconds_left(0.1, second) for second in range(11, 500)} == {moving[-1]} == {90}


def readings(used, limit):
    return [Reading(2.0 * n, n / 100, each * MB, (limit - each) * MB) for n, each in enumerate(used)]


def test_memory_is_warned_of_when_it_is_short_or_leaks():
    assert "uses 910 MB, and 90 MB is left" in memory_warning(readings([910], 1000), None)
    leak = readings([100, 200, 300, 400], 1000)
    assert "lasts 12 s" in memory_warning(leak, None)
    assert not memory_warning(leak, 10.0)  # The run ends first.
    assert not memory_warning(readings([100, 101, 700, 701], 1000), None)


def test_the_disk_is_warned_of_when_the_rest_will_not_fit():
    growing = readings([0, 1], 140)
    assert "139 MB is free, and the run needs about 149 MB" in disk_warning(growing[0], growing, None, MB)
    assert not disk_warning(growing[0], readings([0, 1], 160), None, MB)
    by_others = [Reading(2.0 * n, 0, 0, (40 - 10 * n) * MB) for n in range(4)]
    assert "lasts 2 s" in disk_warning(by_others[0], by_others, None, 0)


def test_a_jobs_memory_may_be_given_for_each_cpu(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    assert batch_job.memory_of_job() == 0  # The shell of salloc is not on the job's node.
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert batch_job.memory_of_job() == 300 << 20
