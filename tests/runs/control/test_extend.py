"""An extended run has the rows of a fresh one, and computes only what its source lacks."""

import contextlib
import os
import random
import shutil
import signal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import vptui
from tests.experiments.direct import compute_outcomes
from tests.runs.harness import as_lists, expected_rows, finish, rows, until
from vptui import runs
from vptui.experiments import all_experiments, find_experiment
from vptui.experiments.contract import Outcome
from vptui.runs.code.fingerprint import code_of, fingerprint
from vptui.runs.control.launch import new_record, write_draft
from vptui.runs.control.reuse import Sources
from vptui.runs.process.provenance import record_start
from vptui.runs.store import journal
from vptui.runs.store.run import read_run
from vptui.runs.workers.batch import reply

GROWN = {
    "spiral-thresholds": ({"levels": "2..12"}, {"levels": "0..16", "thresholds": "0.9,2,0.5"}),
    "c-sweep": ({"orbit": "llr^12", "values": "0:1:5"}, {"values": "-1:1:17"}),
    "critical-function": ({"depth": 3, "min_period": 200, "triangles": "llr"}, {"triangles": "rrl,llr"}),
    "critical-zoom": (
        {"depth": 3, "stages": 2, "min_period": 300, "final_period": 0},
        {"stages": 3, "final_period": 900},
    ),
    "crossing-time": (
        {"eps": "0.07,0.1", "orbits": 4, "max_steps": "1e5"},
        {"orbits": 6, "max_steps": "1e6"},
    ),
    "residue-curve": (
        {"orbits": "2,1,4; 1,1,3", "eps": "0:0.1:5"},
        {"orbits": "3,2,5; 1,1,3; 2,1,4", "line": "S2,S1"},
    ),
    "convergents": ({"levels": "0..9", "eps": 0.01}, {"levels": "3..14", "eps": "0.02,0.01"}),
    "residue-map": ({"depth": 3}, {"depth": 4}),
    "torus-portrait": ({"orbits": "llr^9,llr^10", "eps": "0.02,0.5"}, {"orbits": "llr^11,llr^10,llr^9"}),
    "symmetry-table": ({"orbits": "2,1,4"}, {"orbits": "1,1,3; 2,1,4"}),
    "fixed-points": ({"points": 20}, {}),
    "golden-circle": ({"levels": "2..8"}, {"levels": "2..11"}),
    "cubic-fields": (
        {"depth": 1, "spread": 0, "min_period": 100, "tails": "r,llr"},
        {"tails": "l,r,llr", "min_period": "100,200"},
    ),
    "orbit-survey": (
        {"eps": 0.01, "delta": -0.4, "z0": "0:0.3:4", "steps": "1e4"},
        {"eps": "0.03,0.01", "z0": "0:0.3:7"},
    ),
    "orbit-portrait": ({"z0": "0,0.1,0.2", "steps": 500}, {"z0": "0:0.4:5"}),
    "torus-check": ({"eps": "0.01,0.02,0.04", "steps": "1e4"}, {"eps": "0.005,0.01,0.02,0.04"}),
    "breakup": ({"c": "0:1:3", "max_period": 1000}, {"c": "0:1:5", "b": "0.5,1"}),
    "last-torus": (
        {"delta": "-0.4,-0.3,-0.2", "max_period": 4000, "samples": 100, "steps": "1e4"},
        {"delta": "-0.4,-0.35,-0.3,-0.2"},
    ),
    "invariant-torus": (
        {"eps": "0.01,0.015,0.022", "max_grid": 9000},
        {"eps": "0.005:0.02:4,0.022", "max_grid": "1e5"},
    ),
}


def killed_run(folder, experiment, params, chance):
    """As a kill would leave it: with some of the units of its last stage."""
    outcomes = compute_outcomes(experiment, params)
    last = len(outcomes) - experiment.total(params) // experiment.stages(params)
    lost = chance.sample(range(last, len(outcomes)), (len(outcomes) - last) // 3)
    record = new_record(folder.name, experiment, params, None, runs.Placement())
    record_start(record, fingerprint(code_of(experiment)))
    write_draft(folder, record, experiment)
    kept = {number: Outcome(own) for number, own in enumerate(outcomes) if number not in lost}
    journal.write_journal(folder, [reply(experiment, params, kept).block])
    return read_run(folder)


def extend(entry, **values):
    experiment = find_experiment(entry.experiment)
    return runs.launch(
        entry.path.parent, experiment, runs.plan_extension(entry, experiment, runs.Settings(values))
    )


def test_every_experiment_is_tried():
    assert set(GROWN) == set(all_experiments()) - {"toy"}


@pytest.mark.parametrize("name", GROWN)
def test_extended_rows_are_fresh_rows_with_a_kill_in_between(lab, name):
    experiment, (before, after) = find_experiment(name), GROWN[name]
    source = killed_run(lab.store / "s2urce", experiment, experiment.resolve(before), random.Random(name))
    files = {path: path.read_bytes() for path in source.path.iterdir()}
    run = extend(source, **after)
    assert run.params == experiment.resolve(before | after) and 0 < run.reused < run.progress.total
    assert files == {path: path.read_bytes() for path in source.path.iterdir()}
    shutil.rmtree(source.path)
    if pid := until(lambda: now if (now := run.reload()).state != "queued" else None).pid:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    run = finish(runs.resume(stopped) if (stopped := runs.wait(run)).resumable else stopped)
    assert rows(run) == expected_rows(run, experiment) and run.provenance["extends"]["runs"] == ["s2urce"]


@pytest.mark.parametrize("name", GROWN)
def test_no_unit_is_taken_if_any_other_parameter_differs(tmp_path, name):
    experiment = find_experiment(name)
    params = experiment.resolve(GROWN[name][0])
    sources = Sources(experiment, [killed_run(tmp_path / "s2urce", experiment, params, random.Random(1))])
    assert sources.take(params).units
    for key in ("beta", "z_near"):
        assert not sources.take(experiment.resolve(GROWN[name][0] | {key: 1.5})).units


def test_a_larger_max_steps_keeps_just_the_orbits_that_had_crossed(lab):
    first = vptui.run("crossing-time", eps="0.06,0.1", orbits=6, max_steps="2e5")
    with pytest.warns(UserWarning, match="tried again"):
        more = first.extend(max_steps="1e6", note="longer")
    assert 0 < more.reused == first.results.crossed.sum() < 12 and more.note == "longer"
    assert rows(more) == expected_rows(more, find_experiment("crossing-time"))


FILE = """
import os, numpy as np, vptui

@vptui.experiment(over=["n"])
def counted(n: int, rng: np.random.Generator):
    if n == 2 and os.environ.get("BREAK"):
        raise OSError("not now")
    scale = int(open("scale.txt").read())
    return [{"k": k, "x": rng.random() * scale, "word": 0.5 if n == 3 else k} for k in range(n)]
"""


@pytest.mark.slow
def test_a_users_run_is_repaired_and_extended_from_any_folder(lab, tmp_path):
    (tmp_path / "counted.py").write_text(FILE)
    (tmp_path / "scale.txt").write_text("2")
    first = lab.json("run", "counted.py", "n=0..3", cwd=tmp_path, env={"BREAK": "1"})
    second = lab.json("extend", first["id"], "n=0,1,2,4", cwd="/")
    assert (first["failures"], second["failures"], second["reused"]) == (1, 0, 2)
    assert second["provenance"]["extends"]["checked"] == 2
    fresh = lab.json("run", "counted.py", "n=0,1,2,4", cwd=tmp_path)
    assert rows(vptui.load(second["id"])) == rows(vptui.load(fresh["id"]))

    (tmp_path / "scale.txt").write_text("3")
    assert "scale.txt, which has changed" in lab.json("extend", second["id"])["warnings"][0]
    (tmp_path / "counted.py").write_text(FILE.replace("* scale", "* -scale"))
    edited = lab.json("extend", "last")
    assert edited["reused"] == 0 and "other code (counted.py)" in edited["warnings"][0]
    (tmp_path / "counted.py").write_text("open('harm', 'w')")
    assert "is no experiment" in lab.vptui("extend", "last", cwd=tmp_path, code=1).stderr
    assert not (tmp_path / "harm").exists()


@pytest.mark.parametrize(
    ("reading", "changed"),
    [
        ('pq.read_table("data/k1.parquet")["k"][0].as_py()', "data/k1.parquet"),
        ('pq.read_table(Path("data") / f"k{2 - 1}.parquet")["k"][0].as_py()', "data/k1.parquet"),
        ('len(list(Path("data").glob("k*")))', "data/k2.parquet"),
    ],
)
@pytest.mark.slow
def test_data_that_python_does_not_open_counts_too(lab, tmp_path, reading, changed):
    (tmp_path / "data").mkdir()
    pq.write_table(pa.table({"k": [1]}), tmp_path / "data/k1.parquet")
    (tmp_path / "mine.py").write_text(
        "import vptui, pyarrow.parquet as pq\nfrom pathlib import Path\n"
        f"@vptui.experiment(over='n')\ndef mine(n: int = 1):\n    return n * {reading}\n"
    )
    lab.vptui("run", "mine.py", cwd=tmp_path)
    (tmp_path / "figure.png").touch()
    assert lab.json("extend", "last")["reused"] == 1
    pq.write_table(pa.table({"k": [2]}), tmp_path / changed)
    assert "which has changed" in lab.json("extend", "last")["warnings"][0]
    assert rows(runs.find(lab.store, "last"))["value"] == ["2"]


@pytest.mark.slow
def test_a_zipped_group_is_extended_and_its_lists_stay_as_typed(lab):
    words = ("--each", "units=2,2,3", "--each", "steps=1:3:3", "--zip")
    assert (
        "units has 3, steps has 2" in lab.vptui("run", "toy", *words[:3], "steps=1,2", "--zip", code=2).stderr
    )
    first = lab.json("run", "toy", *words, "--note", "pairs")
    assert [(run["params"]["units"], run["params"]["steps"], run["note"]) for run in first] == [
        (2, 1, "pairs"),
        (2, 2, "pairs"),
        (3, 3, "pairs"),
    ]
    more = lab.json("extend", first[0]["group"], "--each", "units=2,2,3,3", "--each", "steps=1:4:4")
    assert [(run["reused"], run["warnings"]) for run in more] == [(2, []), (2, []), (3, []), (0, [])]
    group = runs.find(lab.store, "last")
    assert runs.command_of(group) == "vptui run toy --each units=2,2,3,3 --each steps=1:4:4 --zip"
    assert all(rows(run) == expected_rows(run) for run in group.runs)


def test_units_are_computed_again_if_the_code_changes_before_the_run_starts(lab):
    experiment = find_experiment("golden-circle")
    source = killed_run(
        lab.store / "s2urce", experiment, experiment.resolve({"levels": "2..9"}), random.Random(1)
    )
    record = new_record("n2wrun", experiment, source.params, None, runs.Placement())
    write_draft(lab.store / "n2wrun", record, experiment, Sources(experiment, [source]))
    assert record.reused == 6
    text = (lab.store / "n2wrun" / "run.json").read_text()
    (lab.store / "n2wrun" / "run.json").write_text(
        text.replace(record.provenance["extends"]["code"], "other")
    )
    run = finish(runs.resume(read_run(lab.store / "n2wrun")))
    assert (
        run.reused == 0
        and "computed again" in run.warnings[0]
        and rows(run) == expected_rows(run, experiment)
    )


@pytest.mark.parametrize(("folder", "run"), [("format-1-paused", ""), ("format-2", "b7ggpp")])
def test_runs_of_earlier_formats_take_notes_and_are_extended(lab, folder, run):
    shutil.copytree(Path(__file__).parents[1] / folder, lab.store)
    old = next(
        each
        for each in runs.list_runs(lab.store)
        if each.experiment == "spiral-thresholds" and run in each.id
    )
    before = as_lists(runs.read_table(old))
    assert lab.json("note", old.id, "kept for", "-1 [b]years")["note"] == "kept for -1 [b]years"
    new = vptui.load(lab.json("extend", old.id, "levels=0..3")["id"])
    assert new.params == old.params | {"levels": [0, 1, 2, 3]} and "other code (vptui 0." in new.warnings[0]
    assert as_lists(runs.read_table(old.reload())) == before
