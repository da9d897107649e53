"""The CPUs that batch systems and cgroups give."""

import os

import pytest

from vptui.core.errors import InputError
from vptui.runs.host import cpus

V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "33 25 0:29 {} /sys/fs/cgroup/cpu,cpuacct rw shared:14 - cgroup cgroup rw,cpu,cpuacct"
BATCH = {"SLURM_JOB_ID": "5", "SLURM_JOB_NODELIST": "n1", "SLURMD_NODENAME": "n1", "SLURM_CPUS_ON_NODE": "24"}
STEP = BATCH | {"SLURM_STEP_NUM_TASKS": "6", "SLURM_CPUS_PER_TASK": "4"}


@pytest.fixture(autouse=True)
def _large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)


@pytest.mark.parametrize(
    ("settings", "budget"),
    [
        ({}, 8),
        ({"NCPUS": "2"}, 8),
        ({"SLURM_JOB_ID": "5"}, 64),
        ({"SLURM_JOB_ID": "5", "SLURM_CPUS_PER_TASK": "24"}, 24),
        (BATCH | {"SLURM_NTASKS": "24", "SLURM_CPUS_PER_TASK": "1"}, 24),
        (BATCH | {"SLURM_CPUS_ON_NODE": "128"}, 64),
        (STEP, 4),
        (STEP | {"SLURM_PTY_PORT": "4000"}, 24),
        ({"SLURM_JOB_ID": "5", "SLURM_JOB_NODELIST": "n1"}, 8),
        ({"PBS_JOBID": "5.head", "NCPUS": "12"}, 12),
        ({"SGE_ROOT": "/sge", "JOB_ID": "5", "NSLOTS": "10"}, 10),
        (BATCH | {"VPTUI_WORKERS": "12"}, 12),
    ],
)
def test_the_budget(monkeypatch, settings, budget):
    monkeypatch.setattr(cpus, "system_text", lambda _: "")
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    assert cpus.worker_budget() == budget


def test_a_budget_that_is_no_number(monkeypatch):
    monkeypatch.setenv("VPTUI_WORKERS", "all")
    with pytest.raises(InputError, match="VPTUI_WORKERS"):
        cpus.worker_budget()


def v1_quota(folder, quota):
    return {
        f"cpu,cpuacct/{folder}/cpu.cfs_{name}_us": n for name, n in (("quota", quota), ("period", 100000))
    }


@pytest.mark.parametrize(
    ("mount", "cgroup", "quotas", "usable"),
    [
        (V2, "0::/", {"cpu.max": "max 100000"}, 64),
        (V2, "0::/", {"cpu.max": "250000 100000"}, 3),
        (V2, "0::/a/b/c", {"a/cpu.max": "200000 100000", "a/b/c/cpu.max": "500000 100000"}, 2),
        (V2, "0::/a/b", {"a/b/cpu.max": "5000 100000"}, 1),
        (V2, "0::/a", {"other/cpu.max": "100000 100000"}, 64),
        (V1.format("/"), "4:cpu,cpuacct:/a/b\n3:cpuset:/c", v1_quota("a", 400000) | v1_quota("a/b", -1), 4),
        (V1.format("/"), "4:cpu,cpuacct:/a\n3:cpuset:/c", v1_quota("c", 100000), 64),
        (V1.format("/docker/f00"), "4:cpu,cpuacct:/docker/f00", v1_quota(".", 150000), 2),
    ],
)
def test_quotas(tmp_path, mount, cgroup, quotas, usable):
    content = {"proc/self/mountinfo": mount, "proc/self/cgroup": cgroup}
    for place, text in (content | {f"sys/fs/cgroup/{name}": n for name, n in quotas.items()}).items():
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(f"{text}\n")
    assert cpus.usable_cpus(tmp_path) == usable
