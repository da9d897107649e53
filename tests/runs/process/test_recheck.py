"""An extension has the rows of a fresh run, whatever a user's function depends on, or says why not."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pytest

import vptui
from tests.runs.harness import finish, reach, rows
from vptui import runs
from vptui.experiments.own_code import stamp
from vptui.runs.control.extend import plan_from_form
from vptui.runs.control.reuse import Sources
from vptui.runs.process.recheck import Recheck
from vptui.runs.store import blocks
from vptui.runs.store.experiment import experiment_to_repeat
from vptui.runs.workers.messages import Reply

FILE = """
import os, subprocess, time, numpy as np
from pathlib import Path
from vptui import experiment as exp

@exp(over="n")
def mine(n: int = 1, data: Path = Path("scale.txt")):
    "A title"
    with open(Path(__file__).with_name("calls"), "a") as calls:
        calls.write(f"{n} ")
    while n == 9 and not Path(__file__).with_name("hurry").exists():
        time.sleep(0.02)
    return {"same": 1, "y": n * float(SCALE)}
"""
UNSEEN = "subprocess.check_output(['cat', data])"


@pytest.fixture
def mine(lab, monkeypatch):
    """Writes the experiment, and runs it in the test's folder."""
    monkeypatch.chdir(lab.folder)

    def mine(scale, n="1,2", **options):
        Path("mine.py").write_text(FILE.replace("SCALE", scale))
        return vptui.run("mine.py", n=n, workers=1, **options)

    Path("scale.txt").write_text("1")
    return mine


def calls():
    found = sorted(map(int, Path("calls").read_text().split()))
    Path("calls").unlink()
    return found


SLOW = pytest.mark.slow
CHANGES = [
    pytest.param(UNSEEN, "scale.txt", "n = 2 gives y = 200.0, not 2.0", id="another program"),
    pytest.param("os.environ.get('TIMES', 1)", "$", "$TIMES has changed. Checked", id="a variable"),
    pytest.param("100 if os.path.exists('new') else 1", "new", "gives y", id="an optional file", marks=SLOW),
    pytest.param("open('.in/k').read()", ".in/k", "k, which has changed", id="a hidden folder", marks=SLOW),
    pytest.param("bytes(np.memmap('scale.txt'))", "scale.txt", "has changed", id="memmap", marks=SLOW),
    pytest.param(
        "(os.chdir('.in'), open('k').read(), os.chdir('..'))[1]",
        ".in/k",
        "has changed",
        id="chdir",
        marks=SLOW,
    ),
]


@pytest.mark.parametrize(("scale", "changed", "said"), CHANGES)
def test_no_old_row_is_mixed_in_after_a_change(mine, monkeypatch, scale, changed, said):
    Path(".in").mkdir()
    Path(".in/k").write_text("1")
    first = mine(scale)
    monkeypatch.setenv("TIMES", "100") if changed == "$" else Path(changed).write_text("100")
    with pytest.warns(UserWarning, match="--trust"):
        more = first.extend(n="1..3", workers=1)
    assert more.results["y"].tolist() == [100, 200, 300] and more.reused == 0 and said in more.warnings[0]
    assert not (more.path / blocks.UNCHECKED).exists()


@pytest.mark.slow
@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="there is no /dev/shm")
def test_a_file_in_a_system_folder_counts_as_read(mine):
    with tempfile.NamedTemporaryFile("w", dir="/dev/shm") as file:
        print(1, file=file, flush=True)
        assert mine(f"open({file.name!r}).read()").provenance["inputs"] == {file.name: stamp(file.name)}


def test_units_that_agree_are_reused_and_trust_outlasts_an_edit(mine, lab):
    first = mine(UNSEEN)
    calls()
    said = lab.vptui("extend", first.id, "n=1..3", "--workers", 1)
    assert "3/3, 2 reused (2 checked)" in said.stdout
    assert calls() == [1, 2, 3] and not said.stderr.count("Warning")

    Path("mine.py").write_text(Path("mine.py").read_text().replace("A title", "Another"))
    with pytest.warns(UserWarning, match=r"taken on trust, though it was computed by other code \(mine.py\)"):
        trusted = vptui.load("last").extend(n="1..4", trust=True, workers=1)
    assert calls() == [4] and trusted.reused == 3 and trusted.results["y"].tolist() == [1, 2, 3, 4]
    assert trusted.provenance["extends"]["trusted"] and trusted.provenance["extends"]["checked"] == 0


@pytest.mark.slow
def test_trust_is_remembered_and_takes_no_rows_of_other_units(mine):
    first = mine("1")
    Path("mine.py").write_text(text := Path("mine.py").read_text().replace("A title", "Another"))
    with pytest.warns(UserWarning, match="on trust"):
        later = first.extend(trust=True).extend(n="1..3")
    assert later.reused == 2 and later.provenance["extends"]["overlooked"] == later.warnings
    Path("mine.py").write_text(text.replace('over="n"', 'over=["n", "data"]'))
    with pytest.warns(UserWarning, match="Nothing is taken"):
        assert later.extend(trust=True).reused == 0


def test_a_resume_warns_if_its_rows_differ_and_an_extension_then_takes_none(mine, lab):
    stopped = runs.pause(reach(mine(UNSEEN, "1,2,9", detach=True), lambda now: now.progress.done == 2))
    Path("scale.txt").write_text("100")
    lab.hurry()
    resumed = finish(runs.resume(stopped))
    assert "Checked 2 of 2 units by computing again: n = 2 gives y = 200.0, not 2.0." in resumed.warnings[0]
    assert rows(resumed)["y"] == ["1.0", "2.0", "900.0"]
    assert not Sources(experiment_to_repeat(resumed), [resumed]).take(resumed.params).units


@pytest.mark.slow
def test_a_resume_with_no_time_to_check_still_warns_of_a_changed_variable(mine, lab, monkeypatch):
    started = mine("time.sleep(2.1 * (n == 1)) or os.environ.get('TIMES', 1)", "1,9", detach=True)
    stopped = runs.pause(reach(started, lambda now: now.progress.done == 1))
    monkeypatch.setenv("TIMES", "100")
    lab.hurry()
    assert "$TIMES has changed, so the earlier" in finish(runs.resume(stopped)).warnings[0]


@pytest.mark.slow
def test_rows_that_are_not_yet_checked_are_in_no_results(mine, lab):
    lab.hurry()
    first = mine(UNSEEN, "1,9")
    (lab.folder / "hurry").unlink()
    stopped = runs.pause(reach(first.extend(n="1,2,9", detach=True), lambda now: now.phase == "checking"))
    assert stopped.reused == 0 and not rows(stopped)["status"]
    lab.hurry()
    resumed = finish(runs.resume(stopped))
    assert resumed.reused == 2 and rows(resumed)["y"] == ["1.0", "2.0", "9.0"]


def test_a_path_means_the_folder_where_it_is_typed(mine, lab):
    first = mine("data.read_text()")
    (elsewhere := lab.folder / "elsewhere").mkdir()
    (elsewhere / "scale.txt").write_text("100")
    there = lab.json("extend", first.id, "data=scale.txt", "--workers", 1, cwd=elsewhere)
    assert rows(vptui.load(there["id"]))["y"] == ["100.0", "200.0"]
    os.chdir(elsewhere)
    experiment = experiment_to_repeat(first)
    same = runs.plan_extension(first, experiment, runs.Settings({"data": "../scale.txt"}))
    group = runs.plan_extension(first, experiment, runs.Settings({}, each={"data": "a.txt,/b.txt"}))
    form = plan_from_form([first], experiment, runs.Settings({"n": "1,2", "data": "scale.txt"}))
    assert same.params == form.params == [first.params]
    assert [each["data"] for each in group.params] == [str(elsewhere / "a.txt"), "/b.txt"]


def block(*results, seconds=()):
    """Encode a block that has one unit for each list of rows."""
    numbers = [number for number, own in enumerate(results) for _ in own]
    listed = [{"status": "ok", "message": ""} | row for own in results for row in own]
    return blocks.encode(None, numbers, listed, {}, seconds)


@pytest.mark.parametrize(
    ("seconds", "count"),
    [([0.01] * 100, 100), ([0.125] * 100, 16), ([8] * 100, 5), ([8] * 5, 0), ([9, 1, 9], 1)],
)
def test_the_sample_fits_in_two_seconds_or_a_twentieth_and_is_spread(seconds, count):
    chosen = Recheck([blocks.Block(memoryview(block(*[[{}]] * len(seconds), seconds=seconds)))]).numbers
    assert len(set(chosen)) == count
    assert count < 5 or {number // 25 for number in chosen[:6]} == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ([{"y": np.array([1.0, np.nan])}], [{"y": np.array([1.0, np.nan])}], ""),
        ([{"y": 1}, {"y": "a"}], [{"y": 1}, {"y": "a"}], ""),
        ([{"y": np.array([1.0, 0.0])}], [{"y": np.array([1.0, -0.0])}], "y = -0.0, not 0.0"),
        ([{"y": 1}], [{"y": 1.0}], "y = 1.0, not 1"),
        ([{"y": 1}], [{"y": 1}, {"y": 1}], "2 rows, not 1"),
        ([{"y": 1}], [{"y": 1, "z": 2}], "a new column z"),
        ([{"y": 1}], [{"status": "error", "message": "No"}], "status = error (No)"),
    ],
)
def test_units_are_compared_to_the_bit_whatever_shares_their_block(old, new, found):
    check = Recheck([blocks.Block(memoryview(block(old, [{"y": np.array([0.5, 1.5]), "other": True}])))])
    check.compare(Reply(block(new), {0: 0}, {}, []))
    assert check.differing == ((0, found) if found else None)
