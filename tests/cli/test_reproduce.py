import csv

from tests.runs.harness import VPTUI
from vptui import runs


def test_the_quick_scorecard(lab):
    card = lab.json("reproduce", "--quick")
    assert all(each["claim"] and each["paper"] and each["ours"] for each in card)
    assert {each["verdict"] for each in card} == {"agrees", "differs for a known reason", "open"}
    assert all(each["reason"] for each in card if each["verdict"] != "agrees")
    stored = runs.list_runs(lab.store)
    assert {run.state for run in stored} == {"done"}
    assert {run.id for run in stored} == {run for each in card for run in each["runs"]}


def test_only_and_out(lab):
    out = lab.folder / "new" / "figures"
    words = "reproduce", "--only", "Golden_Circle,fixed-points", "--out", out
    assert "agrees: 2; differs for a known reason: 1; open: 0; differs: 0" in lab.vptui(*words).stdout
    assert (out / "golden-circle.convergence.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(csv.DictReader((out / "golden-circle.csv").open()))) == 19
    assert len(list(csv.DictReader((out / "scorecard.csv").open(encoding="utf-8")))) == 3
    count = len(runs.list_runs(lab.store))
    assert "--force" in lab.vptui(*words, code=1).stderr
    assert "did you mean c-sweep" in lab.vptui("reproduce", "--only", "csweep", code=2).stderr
    assert len(runs.list_runs(lab.store)) == count


def test_a_claim_that_differs_gives_exit_1(lab):
    code = (
        "from vptui.experiments import published; published.GREENE = 0.97; import vptui.cli; vptui.cli.main()"
    )
    program = [*VPTUI[:2], "-c", code]
    [claim] = lab.json("reproduce", "--only", "golden-circle", program=program, code=1)
    assert claim["verdict"] == "differs"
