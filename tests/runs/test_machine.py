"""The worker budget, the logout warning, and safe text."""

import os

import pytest

from vptui import runs
from vptui.core.errors import InputError
from vptui.runs import machine


def test_the_budget(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_text", lambda _: "max 100000")
    assert runs.worker_budget() == 8
    monkeypatch.setenv("SLURM_JOB_ID", "5")
    assert runs.worker_budget() == 64
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "24")
    assert runs.worker_budget() == 24
    monkeypatch.setattr(machine, "_text", lambda _: "250000 100000")
    assert runs.worker_budget() == 3
    monkeypatch.setenv("VPTUI_WORKERS", "12")
    assert runs.worker_budget() == 12
    monkeypatch.setenv("VPTUI_WORKERS", "all")
    with pytest.raises(InputError, match="VPTUI_WORKERS"):
        runs.worker_budget()


LOGIN = "0::/user.slice/user-1000.slice/session-4.scope"


@pytest.mark.parametrize(
    ("cgroup", "main", "drop_in", "warned"),
    [
        (LOGIN, "KillUserProcesses=yes", "", True),
        (LOGIN, "#KillUserProcesses=yes", "", True),
        (LOGIN, "#KillUserProcesses=no", "", False),
        (LOGIN, "#KillUserProcesses=no", "KillUserProcesses = true", True),
        (LOGIN, "KillUserProcesses=yes", "KillUserProcesses=no", False),
        (LOGIN, "KillUserProcesses=yes\nKillExcludeUsers=ada", "KillExcludeUsers=root", False),
        (LOGIN, "KillUserProcesses=no\nKillOnlyUsers=guest ada", "", True),
        (LOGIN, "KillUserProcesses=yes\nKillOnlyUsers=guest", "", False),
        ("0::/user.slice/user-1000.slice/user@1000.service/run-1.scope", "KillUserProcesses=yes", "", False),
    ],
)
def test_the_logout_warning(tmp_path, monkeypatch, cgroup, main, drop_in, warned):
    monkeypatch.setenv("LOGNAME", "ada")
    places = ("proc/self/cgroup", "etc/systemd/logind.conf", "etc/systemd/logind.conf.d/site.conf")
    for place, text in zip(places, (cgroup, main, drop_in), strict=True):
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(f"[Login]\n{text}\n")
    assert ("enable-linger" in (runs.logout_warning(tmp_path) or "")) == warned


def test_printable():
    assert runs.printable("[bold]ε ≈ 1\u00a0%") == "[bold]ε ≈ 1\u00a0%"
    assert runs.printable("\x1b]0;x\x07\x9b\r\n\u202e\udcff") == r"\x1b]0;x\x07\x9b\r\n\u202e\udcff"
    assert runs.printable("a\r\nb\rc", lines=True) == "a\nb\\rc"
