"""The cache of compiled kernels. Most cases have a process and a cache of their own."""

import os
import subprocess
import sys

import pytest

from tests.core import maps
from vptui.core.compiler import cache, calls
from vptui.core.model import Harmonic, Model
from vptui.core.orbits import trajectories

POINTS = """
import sys
from vptui.core.compiler import calls
from vptui.core.orbits import trajectories
from vptui.core import model
had_numba, cached = "numba" in sys.modules, calls.is_compiled("trajectory", model.Model().shape)
print(cached, trajectories.points(model.Model(), (0, 0, 0.1), 0.1, 0, 200)[0, -1, 2])
assert had_numba == ("numba" in sys.modules)
"""


def start(home, code=POINTS, cwd=None, **settings):
    environment = os.environ | settings | {"XDG_CACHE_HOME": str(home), "HOME": str(home)}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code], env=environment, cwd=cwd, stdout=subprocess.PIPE, text=True
    )


def output(process):
    text = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return text.split()[-2:]


@pytest.fixture(scope="module")
def z():
    return str(trajectories.points(Model(), (0, 0, 0.1), 0.1, 0, 200)[0, -1, 2])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache for the inner loops."""
    cache.load("trajectory")
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda _: tmp_path)
    cache.load_loop.cache_clear()
    return tmp_path / "kernels"


def test_two_first_runs_at_once_whatever_numba_is_told_and_then_a_corrupt_cache(tmp_path, z):
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1\n")
    (tmp_path / "sitecustomize.py").write_text("print('a greeting')\n")
    meddled = {
        "NUMBA_DISABLE_JIT": "1",
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_OPT": "0",
    }
    first = start(tmp_path, "import numba\n" + POINTS, tmp_path, **meddled, PYTHONPATH=str(tmp_path))
    second = start(tmp_path, NUMBA_NUM_THREADS="0", NUMBA_OPT="fast")
    assert [output(first)[1], output(second)[1]] == [z, z]
    assert output(start(tmp_path)) == ["True", z]
    [file] = tmp_path.rglob("trajectory-loop-*")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert output(start(tmp_path)) == ["False", z]
    assert output(start(tmp_path)) == ["True", z]


def test_a_cache_that_cannot_be_written(folder, z):
    folder.touch()
    assert str(trajectories.points(Model(), (0, 0, 0.1), 0.1, 0, 200)[0, -1, 2]) == z


def test_other_coefficients_never_compile_again(folder):
    for model in (Model(), maps.OTHER, maps.paper(0.0, 0.0, 0.0, 0.0, 0.0)):
        calls.load("trajectory", model.shape)
        cache.load_loop.cache_clear()
    assert len(list(folder.iterdir())) == 1


def test_the_cache_forgets_what_was_used_longest_ago(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_FILES", 2)
    shapes = [Model((Harmonic(1.0, k, 0),)).shape for k in (1, 2, 3)]
    for index in (0, 1, 0, 2):
        for file in folder.glob("*"):
            os.utime(file, (0, file.stat().st_mtime - 60))
        cache.load_loop.cache_clear()
        calls.load("trajectory", shapes[index])
    target = calls.vectors.target()
    assert [cache.loop_is_cached("trajectory", shape, target) for shape in shapes] == [
        True,
        False,
        True,
    ]


def test_sources_that_changed_under_a_process_are_refused(monkeypatch):
    monkeypatch.setattr(cache, "fingerprint", lambda: "of older sources")
    with pytest.raises(RuntimeError, match="Start it again"):
        cache.load.__wrapped__("trajectory")
