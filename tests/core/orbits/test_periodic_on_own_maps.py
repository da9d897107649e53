"""Thresholds on other maps than the paper's, held to the reference values and to the twin."""

import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest

from tests.core import maps, twin
from vptui.core.errors import InputError
from vptui.core.model import LINES, MAX_DEGREE, MAX_HARMONICS, MAX_WAVE_NUMBER, Harmonic, Model, Term
from vptui.core.orbits import periodic
from vptui.core.orbits.periodic import Request
from vptui.core.rotation.farey import Vector


def test_the_reference_values_with_all_their_shapes_in_one_batch():
    rows = list(
        csv.DictReader(Path(__file__).with_name("data").joinpath("own-maps.csv").read_text().splitlines())
    )
    requests = [
        Request(
            Vector(*map(int, row["orbit"].split(","))),
            row["line"],
            maps.from_reference(row["force"], row["frequency"]),
            threshold=float(row["threshold"]),
        )
        for row in rows
    ]
    assert len(rows) == 16
    for row, found in zip(rows, periodic.solve(requests), strict=True):
        assert found.status == "ok"
        assert found[2:5] == pytest.approx([float(row[name]) for name in ("eps", "z", "delta")], abs=1e-9)


@pytest.mark.parametrize(("seed", "orbit"), [(0, (3, 2, 7)), (1, (7, 3, 12)), (2, (5, 8, 13))])
@pytest.mark.parametrize("line", LINES)
def test_thresholds_on_random_maps_are_the_twins(line, seed, orbit):
    model = maps.random_map(np.random.default_rng(seed))
    [found] = periodic.solve([Request(Vector(*orbit), line, model, threshold=0.5)])
    plain = twin.Orbit(orbit, line, model)
    assert found.status == "ok"
    assert found.eps == pytest.approx(plain.first_crossing(0.5, found.eps / 100.5), abs=1e-9)
    assert (found.z, found.delta) == pytest.approx(plain.solve(found.eps, found.z, found.delta), abs=1e-11)
    assert found.error < 1e-10


@pytest.mark.parametrize("line", ["S1T10", "S2T01"])
def test_a_map_at_the_limits_keeps_its_error_bars(line):
    random = np.random.default_rng(3)
    waves = [
        (1, 0),
        (0, 1),
        (MAX_WAVE_NUMBER, -MAX_WAVE_NUMBER),
        *random.integers(1, 60, (MAX_HARMONICS - 3, 2)).tolist(),
    ]
    small = [
        Term(random.uniform(-0.1, 0.1), power, delta)
        for power in range(MAX_DEGREE + 1)
        for delta in (False, True)
    ]
    model = Model(
        tuple(Harmonic(1 / (k1 * k1 + k2 * k2), k1, k2) for k1, k2 in waves),
        (*Model().omega1, *small),
        (*Model().omega2, *small),
    )
    [found] = periodic.solve([Request(Vector(9, 4, 17), line, model, threshold=0.9)])
    assert found.status == "ok"
    assert found.eps_error < 1e-9 * found.eps
    below, above = (
        abs(
            twin.exact_residue(
                (9, 4, 17), found.eps + side * found.eps_error, found.z, found.delta, line, model
            )
        )
        for side in (-1, 1)
    )
    assert below < 0.9 < above
    assert found.eps == pytest.approx(
        twin.Orbit((9, 4, 17), line, model).first_crossing(0.9, found.eps / 100.5)
    )


def test_z_near_chooses_the_branch_and_a_missing_one_is_a_named_failure():
    folded = Model(omega1=(Term(1.0, 2), Term(0.25, 0)), omega2=(Term(1.0, 1), Term(-1.0, 0, delta=True)))
    asked = [((1, 1, 2), -1), ((1, 1, 2), 1), ((1, 1, 5), 0), ((1, 1, 4), 0)]
    found = periodic.solve(
        [
            Request(Vector(*orbit), "S1", dataclasses.replace(folded, z_near=z), stop=1e-3)
            for orbit, z in asked
        ]
    )
    assert [each.status for each in found] == ["ok", "ok", "no_solution", "no_twist"]
    assert [each.z for each in found[:2]] == pytest.approx([-0.5, 0.5], abs=1e-2)
    assert all("Try" in each.message for each in found[2:])


def test_a_cosine_is_refused_unless_its_amplitude_is_zero():
    def solve(*more):
        return periodic.solve(
            [Request(Vector(3, 2, 5), model=Model((*Model().harmonics, *more)), threshold=0.9)]
        )

    assert solve(Harmonic(0.0, 2, 1, cosine=True)) == solve()
    with pytest.raises(InputError, match="cosine"):
        solve(Harmonic(0.1, 2, 1, cosine=True))
