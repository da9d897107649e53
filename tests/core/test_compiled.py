"""What the compiler makes of the kernels, and the cache that keeps it. Each case has its own process."""

import json
import os
import platform
import re
import subprocess
import sys

import llvmlite.binding
import pytest

from benchmarks.steps import MULTIPLIES
from vptui.core import kernel_cache

X86 = platform.machine() in ("x86_64", "AMD64")

AVERAGE = """
import sys, numpy as np
from vptui.core import jobs, kernel_cache, model
from vptui.core import kernel_api
cached, orbit = kernel_cache.is_cached("birkhoff"), np.zeros(1, jobs.AVERAGE)
orbit["eps"], orbit["z"], orbit["blocks"] = 0.01, 0.1, 10
kernel_api.average(orbit, model.Model(), 10**6)
assert cached == ("numba" not in sys.modules)
print(cached, orbit["sum1"][0])
"""


def start(code, **settings):
    environment = os.environ | {name: str(value) for name, value in settings.items()}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code], env=environment, stdout=subprocess.PIPE, text=True
    )


def output(process):
    text = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return text


@pytest.mark.skipif(not (X86 and llvmlite.binding.get_host_cpu_features().get("avx2")), reason="needs AVX2")
@pytest.mark.parametrize(
    ("module", "function", "arguments"),
    [
        ("tangent_map", "advance", "float64[::1], int64, int64"),
        ("escape", "_advance", "float64[::1], int64, int64, float64, float64"),
    ],
)
def test_the_inner_loops_are_packed_arithmetic(module, function, arguments):
    code = (
        f"from vptui.core.kernels.{module} import {function} as loop\n"
        f"loop.compile('void({arguments})')\n"
        "print(loop.inspect_asm(loop.signatures[0]))"
    )
    assembly = output(start(code))
    arithmetic = re.findall(
        r"^\s+v?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([sp])d\s(.*)", assembly, re.MULTILINE
    )
    assert len(re.findall(r"v(mul|fn?m(add|sub)\d+)pd", assembly)) == MULTIPLIES[module]
    assert all(kind == "p" and re.search("%[yz]mm", operands) for kind, operands in arithmetic)
    assert not re.search(r"^\s+call", assembly, re.MULTILINE)


@pytest.mark.skipif(not X86, reason="turns off x86 features")
def test_a_cpu_without_avx_gives_the_same_threshold(tmp_path):
    code = (
        "from vptui.core.orbits import *\n"
        "print(solve([Request(Vector(1897, 4410, 5842), threshold=0.9)])[0].eps)"
    )
    text = output(start(code, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="", XDG_CACHE_HOME=tmp_path))
    kernel_cache.load("follow")
    assert json.loads(text) == pytest.approx(json.loads(output(start(code))), abs=1e-10)


def test_two_first_runs_at_once_and_then_a_corrupt_cache(tmp_path):
    def run():
        return start(AVERAGE, XDG_CACHE_HOME=tmp_path, HOME=tmp_path)

    first, second = (output(process).split() for process in [run(), run()])
    assert first[1] == second[1]
    assert output(run()).split() == ["True", first[1]]
    [file] = [path for path in tmp_path.rglob("*") if path.is_file()]
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert output(run()).split() == ["False", first[1]]
    assert output(run()).split() == ["True", first[1]]


def test_a_cache_that_cannot_be_written(tmp_path):
    (blocked := tmp_path / "a file").touch()
    assert output(start(AVERAGE, XDG_CACHE_HOME=blocked, HOME=blocked)).split()[0] == "False"
