"""The warning that logging out will end a run."""

import pytest

from vptui import runs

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
