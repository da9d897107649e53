import contextlib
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


@pytest.fixture(autouse=True)
def same_everywhere(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    """One terminal, time zone and number of workers, and a folder of its own to work in."""
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        for name in ("NO_COLOR", "LC_ALL", "LC_CTYPE"):
            patch.delenv(name, raising=False)
        for name, value in {"TZ": "UTC", "COLORTERM": "truecolor", "TERM": "xterm-256color"}.items():
            patch.setenv(name, value)
        patch.setenv("LANG", "C.UTF-8")
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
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
