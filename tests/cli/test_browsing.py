"""vptui experiments, ls and show."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.results.samples import DECAY, Decay, store_group, store_run
from tests.results.samples import store as store
from tests.results.samples import vptui as vptui
from tests.runs.harness import edit_json
from vptui import runs
from vptui.cli import report
from vptui.core.errors import InputError
from vptui.experiments.chart import Series
from vptui.results import wording
from vptui.results.loading import load_results


def ids(result):
    return [line.split()[0] for line in result.stdout.splitlines()[1:]]


def test_ls_gives_headlines_and_presets_and_a_group_as_one_entry(vptui, store):
    store_run(store, "a1done", preset="primes", c=4)
    store_group(store, "g7", {"c": [0, 1, 3]}, name="sweep", line="S2")
    _, group, run = (" ".join(line.split()) for line in vptui("ls").stdout.splitlines())
    assert run.startswith("a1done decay done ε_cr ≈ 0.01000 ") and run.endswith(" preset primes c=4")
    assert group.startswith("g7 decay done ε_cr 0.025 to 0.1 9 ")
    assert group.endswith(" sweep 3 runs over c; line=S2")
    assert len(json.loads(vptui("ls", "--json").stdout)) == 4


def test_ls_filters_and_opens_groups(vptui, store):
    store_run(store, "a1done", preset="primes")
    store_group(store, "g7", {"c": [0, 1, 3]}, name="sweep", states=["paused"])
    members = ["g7-0", "g7-1", "g7-2"]
    assert ids(vptui("ls", "DECAY")) == ["g7", "a1done"]
    assert ids(vptui("ls", "sweep")) == ids(vptui("ls", "g7")) == members
    assert ids(vptui("ls", "--members")) == [*members, "a1done"]
    assert ids(vptui("ls", "done", "c=1")) == ["g7-1", "a1done"]
    assert ids(vptui("ls", "primes")) == ids(vptui("ls", "levels=2,3", "levels!=4")) == ["a1done"]
    assert [run["id"] for run in json.loads(vptui("ls", "failed", "--json").stdout)] == ["g7-2"]
    assert "No run matches" in vptui("ls", "nothing").stdout


def test_ls_needs_no_numpy(store):
    store_group(store, "g7", {"c": [0, 1]})
    store_run(store, "a1done", preset="primes")
    command = [sys.executable, "-P", "-X", "importtime", "-m", "vptui", "ls", "decay"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "ε_cr ≈ 0.02500" in done.stdout and "numpy" not in done.stderr


def test_lists_and_reports_say_why_a_job_waits_and_how_it_ended(store):
    run = replace(store_run(store, "a1wait", "paused"), state="queued", phase="waiting")
    waiting = replace(run, job=runs.Job("42", "PENDING", "Priority"))
    assert report.listing([waiting])[1].endswith("Slurm job 42 waits behind other jobs (Priority)")
    assert wording.status_line(waiting).endswith("queued, Slurm job 42 waits behind other jobs (Priority)")
    assert wording.job_words(replace(run, job=runs.Job("42", reason="QOSMax"))).endswith("waits (QOSMax)")
    ended = replace(run, state="interrupted", job=runs.Job("42", "NODE_FAIL", "None"))
    assert "interrupted: Slurm job 42 node fail. To go on" in report.why_unfinished(ended)


def test_a_run_that_is_sound_but_cannot_be_read_is_not_called_damaged(vptui, store):
    (store_run(store, "a1torn").path / "run.json").write_text("{")
    (store_run(store, "b2next").path / "run.json").write_text('{"format_version": 99}')
    states = {line.split()[0]: line.split()[2] for line in vptui("ls").stdout.splitlines()[1:]}
    assert states == {"a1torn": "damaged", "b2next": "unreadable"}


def test_show_tells_of_a_resume_with_other_code(vptui, store):
    resumes = [
        {"changes": []},
        {"started": "2026-01-02T03:04:05+00:00", "changes": ["code: a -> b", "cpu"]},
        7,
    ]
    record = store_run(store, "a1done").path / "run.json"
    edit_json(record, lambda content: content["provenance"].update(resumes=resumes))
    lines = [
        " ".join(line.split()) for line in vptui("show", "a1done").stdout.splitlines() if "resumed" in line
    ]
    assert lines == ["resumed 2026-01-02 03:04 UTC, with changes: code: a -> b; cpu"]


def broken(*_):
    raise RuntimeError("oops")


def ragged(self, params, table, charts=Decay.charts):
    return [replace(charts(self, params, table)[0], series=(Series("", np.zeros(2), np.zeros(3)),))]


def undrawable(self, params, table, charts=Decay.charts):
    return [replace(charts(self, params, table)[0], title=None)]


@pytest.mark.parametrize(
    ("method", "fault", "lost", "instead"),
    [
        ("charts", broken, "Thresholds", "cannot be made (RuntimeError: oops)"),
        ("charts", ragged, "Thresholds", "differ in length"),
        ("charts", undrawable, "Thresholds", "cannot be drawn"),
        ("charts", lambda *_: [], "Thresholds", "has no chart"),
        ("summary", broken, "ε_cr ≈ 0.01250", "There is no summary: RuntimeError: oops"),
        ("label", broken, "level 4: fold", "row 5: fold"),
    ],
)
def test_a_fault_in_an_experiment_costs_only_its_part(
    vptui, store, monkeypatch, method, fault, lost, instead
):
    store_run(store, "b2fold", "paused", c=3)
    monkeypatch.setattr(Decay, method, fault)
    text = vptui("show", "b2fold").stdout
    parts = {"Thresholds", "ε_cr ≈ 0.01250", "level 4: fold", "4 failures", "To go on"}
    assert {part for part in parts if part not in text} == {lost} and instead in text


def test_a_fault_in_links_gives_none(store, monkeypatch):
    monkeypatch.setattr(Decay, "links", broken)
    assert load_results(store_run(store, "a1done")).links({}) == {}


def test_show_of_a_group(vptui, store):
    store_group(store, "g7", {"c": [0, 1, 3]}, states=["paused"])
    text = vptui("show", "g7").stdout
    assert text.startswith("g7 decay: paused, 2/3 runs (83%), 1 paused, 9 failed rows")
    assert "0.01250 ± 0.00004" in text and "ε_cr against c" in text and "vptui resume g7" in text
    assert [run["group"] for run in json.loads(vptui("show", "g7", "--json").stdout)] == ["g7"] * 3
    assert vptui("show", "g7", "--failures").stdout.startswith("g7-2 c=3:\n  level 4: fold")
    for folder in ("g7", "g7-1"):
        (store / folder).mkdir(exist_ok=True)
        (store / folder / "log.txt").write_text("hello\n")
    assert vptui("show", "g7", "--log").stdout == "g7-1 c=1:\nhello\nThe group g7 itself:\nhello\n"
    with pytest.raises(InputError, match="such as g7-0"):
        vptui("show", "g7", "--params")


def test_experiments_are_headed_by_kind_and_a_broken_file_hides_none(vptui, tmp_path, monkeypatch):
    (folder := tmp_path / "mine").mkdir()
    (folder / "torn.py").write_text("import vptui\ndef (")
    source = 'import vptui\n@vptui.experiment\ndef mine(n: int):\n    "My own."\n    return {"y": n}\n'
    (folder / "mine.py").write_text(source)
    monkeypatch.setenv("VPTUI_EXPERIMENTS", str(folder))
    result = vptui("experiments")
    assert result.stdout.startswith("Start here:\n") and DECAY.about in result.stdout
    assert "Your own:\n  mine (mine.py)\n      My own." in result.stdout
    assert "torn.py" in result.stderr and "line 2" in result.stderr
    assert "  n=\n" in vptui("experiments", "mine").stdout
