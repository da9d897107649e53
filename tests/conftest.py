"""No test touches the user's own store or settings, or minds the batch job that the suite may run in."""

import gc
import os

import pytest

os.environ["MPMATH_NOGMPY"] = "1"  # as for most users; one test does without it
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the suite's own processes already fill the cores

from tests.runs.harness import Lab
from tests.runs.slurm_cluster import cluster as cluster


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"cluster", "from_wheel", "open_terminal"} & {*item.fixturenames}:
            item.add_marker("slow")


def pytest_collection_finish():
    gc.set_threshold(20_000)
    gc.freeze()  # Collections need not walk through all that the tests import.


@pytest.fixture(autouse=True, scope="session")
def _own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("SLURM_", "PBS_", "LSB_", "SGE_", "VPTUI_WORKERS", "VPTUI_ON_END")):
                patch.delenv(name)
        patch.setenv("VPTUI_STORE", str(tmp_path_factory.mktemp("default-store")))
        # Without a configuration, Slurm's commands would look for a site's controller.
        (nowhere := tmp_path_factory.mktemp("no-slurm") / "slurm.conf").touch()
        patch.setenv("SLURM_CONF", str(nowhere))
        for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp("settings")))
        patch.delenv("VPTUI_EXPERIMENTS", raising=False)
        yield


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A store, the toy experiment and the real command. Whatever is still running at the end is killed."""
    made = Lab(tmp_path, monkeypatch)
    yield made
    made.close()
