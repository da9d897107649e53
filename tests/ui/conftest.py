import contextlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import pytest

from benchmarks.terminal import Terminal
from tests.ui import samples
from tests.ui.user import User
from vptui import runs
from vptui.experiments import all_experiments
from vptui.ui.app import VptuiApp
from vptui.ui.screens import hints


@pytest.fixture(autouse=True)
def same_everywhere(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    """One terminal, time zone and number of workers, and a folder of its own to work in."""
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        for name in ("NO_COLOR", "LC_ALL", "LC_CTYPE", "TMUX", "STY", "VTE_VERSION", "VPTUI_EXPERIMENTS"):
            patch.delenv(name, raising=False)
        for name, value in {"TZ": "UTC", "COLORTERM": "truecolor", "TERM": "xterm-256color"}.items():
            patch.setenv(name, value)
        patch.setenv("LANG", "C.UTF-8")
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
        patch.setattr(hints, "_has_slurm", lambda: False)
        patch.setattr(runs, "worker_budget", lambda: 2)
        time.tzset()
        yield
    time.tzset()


@pytest.fixture
def sample_store() -> Iterator[Path]:
    """Five runs of the sample experiments, which stand in for the catalog."""
    with mock.patch.dict(all_experiments(), samples.CATALOG, clear=True):
        samples.fill(store := Path("runs"))
        yield store


@pytest.fixture
def real_store(tmp_path: Path) -> Iterator[Path]:
    """Empty, for real runs, none of which outlives the test."""
    yield (store := tmp_path / "real")
    for run in runs.list_runs(store):
        if run.live:
            runs.cancel(run)


@pytest.fixture
def open_app() -> Iterator[Callable[..., User]]:
    with contextlib.ExitStack() as stack:

        def start(store: Path, size: tuple[int, int] = (140, 40), **options: Any) -> User:
            return User(VptuiApp(store, **options), size, stack)

        yield start


@pytest.fixture
def user(sample_store: Path, open_app: Callable[..., User]) -> User:
    return open_app(sample_store)


@pytest.fixture
def open_terminal() -> Iterator[Callable[..., Terminal]]:
    with contextlib.ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(contextlib.closing(Terminal(*given, **options)))


@pytest.fixture
def slurm(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Stand-ins for Slurm's commands. Job 41 waits for ever, and `submitted` gets sbatch's arguments."""
    (folder := tmp_path / "slurm").mkdir()
    scripts = {
        "sbatch": 'case "$*" in *nowhere*) printf "sbatch: error: invalid partition: nowhere\\n'
        'sbatch: error: Batch job submission failed\\n" >&2; exit 1;; esac\n'
        f"echo \"$*\" > '{folder}/submitted'; echo 41",
        "squeue": f"echo \"@vptui@41|PENDING|Priority|$(cat '{folder}/submitted')\"",
        "scancel": "",
    }
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder
