import csv
import json
import os
import signal

import pytest

from tests.runs.harness import PATIENCE, edit_json, until
from vptui import runs
from vptui.results.scorecard import Scorecard, read_scorecard
from vptui.runs.control.reproduce import Request, pause_reproduction, start_reproduction, supervisor_of

pytestmark = pytest.mark.slow

GOLDEN = "reproduce", "--only", "golden-circle"
LONG = "reproduce", "--only", "crossing-time", "--workers", "1"


def ids(card):
    return {run for each in card for run in each["runs"]}


def test_the_quick_scorecard(lab):
    card = lab.json("reproduce", "--quick")
    assert all(each["claim"] and each["paper"] and each["ours"] for each in card)
    assert list(card[0]) == ["claim", "paper", "ours", "verdict", "reason", "experiment", "runs"]
    assert {each["verdict"] for each in card} == {"agrees", "differs for a known reason", "open"}
    assert all(each["reason"] for each in card if each["verdict"] != "agrees")
    stored = runs.list_runs(lab.store)
    assert {run.state for run in stored} == {"done"}
    assert {run.id for run in stored} == ids(card)
    assert lab.json("reproduce", "--show") == card
    kept = read_scorecard(lab.store)
    assert (kept.quick, kept.missing, kept.live, kept.stale, kept.error) == (True, [], False, False, "")


def test_only_and_out(lab):
    out = lab.folder / "new" / "figures"
    words = "reproduce", "--only", "Golden_Circle,fixed-points", "--out", out
    assert "without --show" in lab.vptui("reproduce", "--show", code=1).stderr
    assert "agrees: 2; differs for a known reason: 1; open: 0; differs: 0" in lab.vptui(*words).stdout
    assert (out / "golden-circle.convergence.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(csv.DictReader((out / "golden-circle.csv").open()))) == 19
    assert len(list(csv.DictReader((out / "scorecard.csv").open(encoding="utf-8")))) == 3
    count = len(runs.list_runs(lab.store))
    assert "--force" in lab.vptui(*words, code=1).stderr
    assert "did you mean c-sweep" in lab.vptui("reproduce", "--only", "csweep", code=2).stderr
    assert len(runs.list_runs(lab.store)) == count


def test_runs_are_used_again_and_scored_again_but_never_those_of_other_code(lab):
    [first] = ids(lab.json(*GOLDEN))
    record = lab.store / first / "run.json"
    edit_json(record, lambda run: run["summary"].update(k_cr_interval=[0.97, 0.9700001]))
    [claim] = lab.json(*GOLDEN, code=1)
    assert (claim["verdict"], claim["runs"]) == ("differs", [first])

    edit_json(record, lambda run: run["provenance"].update(code="of another version"))
    for name in ("scorecard.json", "plan.json"):
        edit_json(lab.store / ".reproduce" / name, lambda kept: kept.update(code="of another version"))
    assert read_scorecard(lab.store).stale
    [second] = ids(lab.json(*GOLDEN))
    assert not read_scorecard(lab.store).stale
    [third] = ids(lab.json(*GOLDEN, "--fresh"))
    assert len({first, second, third}) == 3


def test_the_work_outlives_its_terminal_and_a_second_command_follows_it(lab):
    process = lab.start(*GOLDEN, start_new_session=True)
    until(lambda: (owner := supervisor_of(lab.store)) and "detached" in owner.status, "its supervisor")
    os.killpg(process.pid, signal.SIGHUP)
    until(lambda: not supervisor_of(lab.store), "the end")
    [claim] = lab.json("reproduce", "--show")
    assert claim["verdict"] == "agrees"
    assert start_reproduction(lab.store, Request(("golden-circle",)))
    assert not start_reproduction(lab.store, Request())
    assert ids(lab.json(*GOLDEN)) == set(claim["runs"])


def test_it_pauses_with_its_runs_and_goes_on_with_the_same_ones(lab):
    def live():
        return {run.id for run in runs.list_runs(lab.store) if run.live}

    try:
        process = lab.start(*LONG)
        until(lambda: len(runs.list_runs(lab.store)) == 3, "all runs to be queued")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
        assert (live(), read_scorecard(lab.store).error) == (set(), "the reproduction is paused")

        process = lab.start(*LONG)
        until(lambda: len(live()) >= 2, "the runs to be resumed")
        until(lambda: "detached" in supervisor_of(lab.store).status, "the command to hand them on")
        os.kill(supervisor_of(lab.store).status["pid"], signal.SIGKILL)
        assert "interrupted" in process.communicate(timeout=PATIENCE)[1]
        assert process.returncode == 1

        process = lab.start(*LONG, "--json")
        until(
            lambda: (owner := supervisor_of(lab.store)) and "detached" in owner.status, "it to take them over"
        )
        cancelled = runs.cancel(lab.newest())
        error = json.loads(process.communicate(timeout=PATIENCE)[0])["error"]
        assert cancelled.id in error
        assert (process.returncode, live(), len(runs.list_runs(lab.store))) == (1, set(), 3)
    finally:
        pause_reproduction(lab.store)


def test_a_damaged_scorecard_counts_as_none(tmp_path):
    (tmp_path / ".reproduce").mkdir()
    whole = {"code": "", "studies": ["x"], "runs": [], "full": {}, "quick": {}, "error": ""}
    claim = ["claim", "paper", "ours", "agrees", "", "x", []]
    spoilt = [[claim[:3]], [[*claim[:3], "fine", *claim[4:]]], [[1, *claim[1:]]], [[]], 3]
    for content in ("", "[]", "{}", *(json.dumps(whole | {"full": {"x": each}}) for each in spoilt)):
        ((tmp_path / ".reproduce") / "scorecard.json").write_text(content)
        assert read_scorecard(tmp_path) == Scorecard()
