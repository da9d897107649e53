"""What the compilers make of the kernels: the same bits at every width, in packed instructions."""

import math
import platform
import re

import llvmlite.binding
import numpy as np
import pytest

from tests.core import maps
from vptui.core.compiler import calls, emit, machine_code, stages
from vptui.core.kernels import vectors
from vptui.core.kernels.records import AVERAGE
from vptui.core.kernels.vectors import Target
from vptui.core.model import LINES, Model, Term
from vptui.core.orbits import crossing, periodic, survey, trajectories
from vptui.core.rotation.farey import Vector

X86 = platform.machine() in ("x86_64", "AMD64")
FUSED = not X86 or llvmlite.binding.get_host_cpu_features().get("fma")
CHANGED = maps.paper(1.3, -0.9, 0.8, 1.7, 0.37)


@pytest.mark.skipif(not FUSED, reason="the stored values are those of a CPU that fuses multiply and add")
@pytest.mark.parametrize(
    ("model", "times", "thresholds", "z"),
    [
        (
            Model(),
            [17088, 2936, 6080, 1626, 2902, 721],
            [0.028532639766149327, 0.02853263976614922],
            2.122021254139488,
        ),
        (
            CHANGED,
            [3108, 38773, 7373, 7690, 3409, 7614],
            [0.04104948592796108, 0.0410494859279124],
            0.02341805932545975,
        ),
    ],
)
def test_the_values_of_the_first_release(model, times, thresholds, z):
    """The orbits are chaotic, so one other rounding would show. Thresholds also rest on the system's libm."""
    escapes = crossing.new_orbits([(0.09, -0.33, crossing.start(7, 0.09, -0.33, i)) for i in range(6)])
    crossing.advance(escapes, model, 10**7, math.inf)
    assert escapes["steps"].tolist() == times
    average = np.zeros(1, AVERAGE)
    average["eps"], average["delta"], average["z"], average["blocks"] = 0.09, -0.33, 0.1, 100
    calls.average(average, model, 10**6)
    assert average["z"][0] == z
    requests = [
        periodic.Request(Vector(114, 265, 351), line, model, threshold=0.9) for line in ("S1", "S2T01")
    ]
    slack = 0 if X86 and platform.libc_ver()[0] == "glibc" else 1e-12
    assert [each.eps for each in periodic.solve(requests)] == pytest.approx(thresholds, rel=0, abs=slack)


def everything(count, next_call):
    """The records of every kernel after it has worked on `count` orbits, in many short calls."""
    model, z = Model(), np.linspace(0, 0.1, count)
    starts = np.c_[z, -z, z]
    escapes, surveyed = (
        crossing.new_orbits([(0.1, -0.33, each) for each in z]),
        survey.new_orbits(starts, 0.1, 0, 1000),
    )
    averages, surveyed["max_z"] = trajectories.at_starts(AVERAGE, starts, 0.1, 0), 1e4
    averages["blocks"] = 20
    jobs = periodic.new_jobs(
        [
            periodic.Request(Vector(12, 28, 37), list(LINES)[i % 8], maps.paper(c=1 + z[i]), threshold=1)
            for i in range(count)
        ]
    )
    while not (
        crossing.ended(escapes, 3000).all() and survey.ended(surveyed).all() and periodic.waiting(jobs).all()
    ):
        next_call()
        calls.iterate(escapes, model, 3000, 5000)
        calls.survey(surveyed, model, 5000)
        calls.follow(jobs, 5000)
    while (averages["done"] < 20).any():
        next_call()
        calls.average(averages, model, 1000)
    points = trajectories.points(model, starts, 0.1, 0, 200)
    found = [repr(periodic.result(job)) for job in jobs]
    return escapes["steps"].tolist(), surveyed.tobytes(), averages.tobytes(), points.tobytes(), found


@pytest.mark.parametrize("count", [3, 7, 12, 15, 22, 30, 70])
def test_records_move_between_widths_and_keep_their_bits(count, monkeypatch):
    """The counts reach each way of running the lanes. Without AVX-512, LLVM splits the wide vectors."""
    found = []
    for widths in ([vectors.NARROW], [vectors.WIDE], [vectors.NARROW, vectors.WIDE]):

        def next_call(widths=widths):
            widths.append(widths.pop(0))
            monkeypatch.setattr(vectors, "target", lambda: Target(widths[0]))

        found.append(everything(count, next_call))
    assert found[0] == found[1] == found[2]


def test_the_loops_for_a_unit_twist_give_the_same_bits(monkeypatch):
    special = everything(37, lambda: None)
    monkeypatch.setattr(calls, "_variants", lambda name: (False,))
    assert everything(37, lambda: None) == special


def test_jobs_with_other_twists_share_the_lanes():
    models = [Model(omega1=(Term(twist, 1), Term(0.6, 0))) for twist in (1.0, 1.25)]
    requests = [periodic.Request(Vector(12, 28, 37), model=each, threshold=1) for each in models]
    together = periodic.solve(requests)
    assert together == [periodic.solve([each])[0] for each in requests]
    assert together[0].eps != together[1].eps


@pytest.mark.parametrize(("flags", "width"), [("fma avx2", 4), ("avx2 avx512f avx512dq", 8), ("fp asimd", 4)])
def test_the_width_follows_the_cpu(flags, width, monkeypatch):
    monkeypatch.setattr(vectors, "cpu_description", lambda: f"flags\t: {flags}\n")
    assert vectors.target() == Target(width)


@pytest.mark.skipif(not X86, reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("name", "target", "copies"),
    [
        ("escape", Target(4, "haswell"), {"y": 28}),
        ("escape", Target(8, "icelake-server"), {"y": 6, "z": 26}),
        ("follow", Target(8, "icelake-server"), {"y": 6, "z": 5}),
    ],
)
def test_the_inner_loops_are_packed_arithmetic(name, target, copies):
    """A step is there twice for each vector in registers, and once more, or for each seat of a ring."""
    program = stages.program(name, Model().shape)
    machine, module = machine_code.prepare(emit.module(program, target.width, target.width), target.cpu)
    assembly = machine.emit_assembly(module)
    assert not re.search(r"^\s+(call|v?(add|sub|mul|div|fn?m(add|sub)\d+)sd)", assembly, re.MULTILINE)
    used = re.findall(r"^\s+vfn?m(?:add|sub)\d+pd.*%([xyz])mm\d+$", assembly, re.MULTILINE)
    fused = sum(each.operation == "fma" for stage in program.stages for each in stage)
    assert {kind: used.count(kind) / fused for kind in used} == copies


@pytest.mark.skipif(not X86, reason="turns off x86 features")
def test_a_cpu_without_avx_gives_the_same_threshold(monkeypatch):
    request = periodic.Request(Vector(1897, 4410, 5842), threshold=0.9)
    here = periodic.solve([request])[0].eps
    monkeypatch.setattr(vectors, "target", lambda: Target(vectors.NARROW, "x86-64"))
    assert periodic.solve([request])[0].eps == pytest.approx(here, abs=1e-10)
