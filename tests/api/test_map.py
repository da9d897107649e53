"""vptui.Map against reference values, plain arithmetic and the experiments' rows."""

import math
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vptui
from tests.experiments.direct import run
from vptui.core import memory
from vptui.core.compiler import calls

DATA = Path(__file__).parents[1] / "core" / "orbits" / "data"
OWN = {"force": "sin(x1) + c sin(x1 + x2)", "frequency": "z + 0.6, z^3 + 2 z^2 - delta", "c": 0.4}


@pytest.mark.filterwarnings("ignore:Ω = ω has several solutions")
def test_thresholds_on_other_maps_are_the_reference_values():
    for row in pd.read_csv(DATA / "own-maps.csv").itertuples():
        found = vptui.Map(row.force, row.frequency).thresholds(row.orbit, row.threshold, row.line).iloc[0]
        assert (found.eps, found.z, found.delta) == pytest.approx((row.eps, row.z, row.delta), abs=1e-7)


def test_surveys_are_the_reference_values():
    for (force, frequency), rows in pd.read_csv(DATA / "survey.csv").groupby(
        ["force", "frequency"], dropna=False
    ):
        chosen = vptui.Map() if pd.isna(force) else vptui.Map(force, frequency)
        found = chosen.survey([(0, 0, z) for z in rows.z0], eps=rows.eps, delta=rows.delta)
        assert found["kind"].tolist() == rows["kind"].tolist()
        assert found["order"].tolist() == rows["order"].fillna(0).tolist()
        regular = rows.omega1.notna().to_numpy()
        for name in ("omega1", "omega2"):
            np.testing.assert_allclose(found[name][regular], rows[name][regular], rtol=0, atol=1e-10)


def test_an_orbit_is_the_maps_points_from_its_start():
    x1, x2, z = 0.3, 0.9, -0.05
    expected = [(x1, x2, z)]
    for _ in range(20):
        z -= 0.02 * (math.sin(math.tau * x1) + 0.4 * math.sin(math.tau * (x1 + x2)))
        x1, x2 = (x1 + z + 0.6) % 1, (x2 + z**3 + 2 * z**2 + 0.4) % 1
        expected.append((x1, x2, z))
    found = vptui.Map(**OWN).orbit(expected[0], eps=0.02, delta=-0.4, steps=np.int64(20))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_many_orbits_are_the_same_as_one_by_one():
    paper, starts, eps = vptui.Map(), [(0, 0, 0.1), (0.2, 0, -0.3)], [0.01, 0.07]
    together = paper.orbit(starts, eps=eps, delta=-0.4, steps=500)
    assert together.shape == paper.orbit(starts[0], eps=eps, delta=0, steps=500).shape == (2, 501, 3)
    assert paper.orbit([], eps=0, delta=0, steps=5).shape == (0, 6, 3)
    for start, strength, points in zip(starts, eps, together, strict=True):
        np.testing.assert_array_equal(points, paper.orbit(start, eps=strength, delta=-0.4, steps=500))


def assert_same_rows(frame, found):
    assert len(frame.columns) > 15
    pd.testing.assert_frame_equal(frame, pd.DataFrame(found.table)[frame.columns], check_exact=True)


def test_rows_and_failures_are_those_of_a_run():
    own, paths = vptui.Map(**OWN), ["ll", "llr^9"]
    thresholds = own.thresholds(paths, [0.5, 0.9], "S2", eps_max=0.08)
    assert {"ok", "threshold_not_reached"} == set(thresholds.status)
    search = {"levels": "0,9", "line": "S2", "thresholds": "0.5,0.9", "eps_max": 0.08}
    assert_same_rows(thresholds, run("spiral-thresholds", **search, **own.params))
    assert_same_rows(own.periodic_orbits(paths, 0.01), run("convergents", levels="0,9", eps=0.01, **OWN))
    grid = {"eps": 0.02, "delta": -0.4, "steps": 10_000}
    assert_same_rows(
        own.survey([(0.1, 0.2, 0), (0.1, 0.2, 0.3)], **grid),
        run("orbit-survey", z0="0,0.3", x1=0.1, x2=0.2, **grid, **OWN),
    )


@pytest.mark.parametrize(
    ("orbits", "periods"),
    [
        ("llr^8", [12]),
        ((2, 1, 4), [4]),
        (np.array([[2, 1, 4], [1, 1, 3], [2, 1, 4]]), [4, 3, 4]),
        (["llr^8", (2, 1, 4), "1,1,3"], [12, 4, 3]),
        ("llr^8; 2,1,4", [12, 4]),
        ([], []),
    ],
)
def test_ways_to_give_orbits(orbits, periods):
    assert vptui.Map().periodic_orbits(orbits, 0.01).n.tolist() == periods


PLACE = {"eps": 0.01, "delta": 0, "steps": 1000}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vptui.Map(force="sin(x1)", c=2), "c: neither the force nor the frequency map uses c"),
        (lambda: vptui.Map(force=np.sin), "force: give text"),
        (lambda: vptui.Map(force="sin(z)"), "cannot depend on z"),
        (lambda: vptui.Map(beta=math.nan), "beta: nan is not a finite number"),
        (lambda: vptui.Map("cos(x1)").thresholds("llr^5", line="S1"), "no symmetry lines"),
        (lambda: vptui.Map("cos(x1)").periodic_orbits("llr^5", 0.01, "all"), "no symmetry lines"),
        (lambda: vptui.Map().thresholds((2, 2, 4)), "not coprime"),
        (lambda: vptui.Map().thresholds(None), "orbits: expected"),
        (lambda: vptui.Map().thresholds("llr", line="S3"), "line: 'S3' is not a choice"),
        (lambda: vptui.Map().orbit((0, 0), **PLACE), "start: give"),
        (lambda: vptui.Map().orbit([(0, 0, 0), (0, 0)], **PLACE), "start: its rows differ"),
        (lambda: vptui.Map().orbit((0, 0, math.nan), **PLACE), "start: nan"),
        (lambda: vptui.Map().orbit((0, 0, 0), **PLACE | {"eps": -1}), "eps: -1 is outside"),
        (lambda: vptui.Map().orbit((0, 0, 0), **PLACE | {"steps": 2.5}), "not a whole number"),
        (lambda: vptui.Map().survey(np.zeros((3, 3)), **PLACE | {"eps": [0, 1]}), "one for each start"),
        (lambda: vptui.Map().survey((0, 0, 0), **PLACE | {"steps": 10}), "steps: 10 is outside"),
        (lambda: vptui.Map().orbit((0, 0, 0), **PLACE | {"steps": 10**13}), "GB of memory"),
        (lambda: vptui.Map().thresholds(["llr"] * 2000, "0.1:1:100000", "all"), "1,600,000,000 rows"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(vptui.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job/step", "memory/job/memory.limit_in_bytes")],
)
def test_a_batch_jobs_memory_limit_counts(tmp_path, line, file):
    for name, text in (("proc/self/cgroup", line), (f"sys/fs/cgroup/{file}", "1000")):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert memory.free_memory(tmp_path) == 0 < memory.free_memory(tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("kernel", "call"),
    [
        ("survey", lambda paper: paper.survey((0, 0, 0), eps=0.01, delta=-0.4, steps=10**12)),
        ("follow", lambda paper: paper.thresholds("llr^60")),
    ],
)
def test_ctrl_c_stops_work_that_would_take_hours(monkeypatch, kernel, call):
    real = getattr(calls, kernel)

    def interrupted(*given):
        real(*given)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(calls, kernel, interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(vptui.Map())
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_map_shows_what_makes_it():
    assert repr(vptui.Map()) == "vptui.Map()"
    assert eval(repr(vptui.Map(**OWN))).params == OWN | {"z_near": 0}
