import zlib

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.runs.harness import computing, edit_json, finish, rows, start
from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments import find_experiment
from vptui.results.verification import can_verify, launch_verification, plan_verification


def stored(lab, name, **values):
    experiment = find_experiment(name)
    return finish(start(lab.store, experiment, experiment.resolve(values), workers=1))


def move(run, column, index, by):
    """As a fault in the kernels would have left it: the run is whole."""
    path = run.path / "results.parquet"
    table = pq.read_table(path)
    values = table[column].to_pylist()
    values[index] += by
    pq.write_table(table.set_column(table.column_names.index(column), column, pa.array(values)), path)
    stamp = {"bytes": path.stat().st_size, "crc32": zlib.crc32(path.read_bytes())}
    edit_json(run.path / "run.json", lambda record: record["results"].update(stamp))


def test_a_run_on_another_map_is_confirmed_until_a_value_is_moved_by_1e_7(lab):
    formulas = {
        "force": "sin(x1) + sin(x2) + c sin(2 x1 - x2)",
        "frequency": "z + gamma, z^3 + 2 z^2 - delta",
    }
    run = stored(lab, "c-sweep", orbit="llr^12", values="0.1:0.5:5", line="S2T01", **formulas)
    check = lab.json("verify", run.id)
    assert (check["experiment"], check["state"], check["summary"]["confirmed"]) == ("verify", "done", 5)
    assert check["provenance"]["command"] == f"vptui verify {run.id}"
    table = runs.read_table(runs.find(lab.store, check["id"]))
    assert table["stored"][table["why"] == "headline"].tolist() == [run.summary["peak"]["eps"]]

    move(run, "eps", 2, 1e-7)
    report = lab.vptui("verify", run.id, code=1).stdout
    assert "4 of 5" in report
    assert "off by 1e-07" in report
    assert "cannot confirm that a crossing is the first" in report
    assert "too_long" in lab.vptui("verify", run.id, "--rows", "1", "--max-period", "30", code=1).stdout


@pytest.mark.slow
def test_a_check_pauses_inside_an_orbit_and_goes_on_to_the_same_rows(lab):
    run = stored(lab, "convergents", levels=36, eps=0.025)
    check = runs.pause(computing(launch_verification(lab.store, run, [0])))
    assert (check.state, check.progress.done) == ("paused", 0)
    assert check.progress.fraction > 0
    runs.remove(run)
    assert rows(finish(runs.resume(check)))["status"] == ["'ok'"]


def test_what_cannot_be_checked_is_refused_with_its_reason(lab):
    crossing = stored(lab, "crossing-time", eps=0.1, orbits=1)
    assert not can_verify(crossing)
    assert "another seed" in lab.vptui("verify", crossing.id, code=2).stderr
    failed = stored(lab, "c-sweep", orbit="1,1,3", values=1, eps_max=1e-3)
    for chosen, reason in ((None, "no good row"), ([0], "threshold_not_reached"), ([1], "has 1 row")):
        with pytest.raises(InputError, match=reason):
            plan_verification(failed, chosen)
    assert "--rows" in lab.vptui("verify", failed.id, "--rows", "0", code=2).stderr
    assert "not an experiment" in lab.vptui("run", "verify", code=2).stderr
    assert len(runs.list_runs(lab.store)) == 2
