"""Reading a store, whatever is in it."""

import json
import os
import random
import shutil
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import edit_json, events, expected_rows, finish, reach, rows
from vptui import runs
from vptui.cli import report
from vptui.core.errors import InputError
from vptui.runs.store import listing as listings
from vptui.runs.store.run import examined
from vptui.text import printable

FORMAT_1 = Path(__file__).parents[1] / "format-1"
DONE, PAUSED = "d2done", "p3rest"


@pytest.fixture
def stored(lab):
    """The store of format 1. It was written once, and must be readable for ever."""
    shutil.copytree(FORMAT_1, lab.store)
    return lambda run_id=DONE: runs.find(lab.store, run_id)


def test_format_1_can_be_read_and_resumed(lab, stored):
    done = stored()
    assert (done.state, done.name, done.failures, done.changed) == ("done", "first", 1, {"failing": "3"})
    assert rows(done) == expected_rows(done)
    paused = stored(PAUSED)
    assert paused.state == "paused"
    assert 0 < len(vptui.load(paused).results) == paused.progress.done < paused.progress.total
    lab.hurry()
    assert rows(finish(runs.resume(paused))) == expected_rows(paused)


def test_references(lab, stored):
    runs.label(stored(PAUSED), name="Done")
    assert [stored(word).id for word in ("last", "first", "FIRST", "2d", "Done", "D2DONE")] == [
        *(PAUSED, DONE, DONE, DONE, PAUSED, DONE)
    ]
    for reference, cause in [("e", "ambiguous"), ("frist", "did you mean first"), ("", "name a run")]:
        with pytest.raises(InputError, match=cause):
            stored(reference)
    for outside in (".", "..", f"../store/{DONE}", "a\0b"):
        with pytest.raises(InputError, match="no run"):
            stored(outside)
    runs.label(stored(PAUSED), name="first")
    with pytest.raises(InputError, match=f"ambiguous.*{PAUSED}, {DONE}"):
        stored("first")


def test_a_listing_reads_only_what_changed(lab, stored, monkeypatch):
    for folder in lab.store.iterdir():
        os.utime(folder, (1e9, 1e9))
    listing = runs.Listing(lab.store)
    before, read = listing.poll(), []
    monkeypatch.setattr(
        listings,
        "read_run",
        lambda path, *known, real=listings.read_run: read.append(path.name) or real(path, *known),
    )
    assert listing.poll() == before
    assert read == []
    runs.label(before[1], name="other")
    read.clear()
    assert [run.name for run in listing.poll()] == ["", "other"]
    assert read == [DONE]
    runs.remove(before[0])
    assert [run.id for run in listing.poll()] == [DONE]


@pytest.mark.parametrize(
    "content", [b"", b'{"format_version": 1', b"\xff\xfe\0", b"[]", b"null", b"[" * 10**5, None]
)
def test_a_broken_record_hides_nothing_else(lab, stored, content):
    record = lab.store / DONE / "run.json"
    record.unlink() if content is None else record.write_bytes(content)
    sound, broken = runs.list_runs(lab.store)
    assert (sound.id, sound.problem) == (PAUSED, "")
    assert (broken.state, broken.resumable) == ("failed", False)
    assert "run.json" in broken.problem
    with pytest.raises(runs.RunError, match=r"run\.json"):
        runs.read_table(broken)
    runs.remove(broken)
    assert os.listdir(lab.store) == [PAUSED]


def test_no_value_in_a_record_or_a_heartbeat_breaks_the_listing(lab, stored):
    record, heartbeat = lab.store / DONE / "run.json", lab.store / DONE / "owner.1"
    whole = json.loads(record.read_text()) | {"state": "running"}
    beat = {"host": "far", "boot": "", "namespace": "", "pid": 1, "started": "", "phase": "computing"}
    beat |= {key: whole[key] for key in ("progress", "failures", "seconds", "workers")} | {
        "seconds_left": 1.0
    }
    for path, sound in ((heartbeat, beat), (record, whole)):
        record.write_text(json.dumps(whole))
        for key in sound:
            for value in (
                "null",
                "-1",
                "1e999",
                "9" * 400,
                '"x"',
                "[[]]",
                '{"a": {}}',
                '{"a": 1e999}',
                "true",
            ):
                path.write_text(json.dumps(sound | {key: "@"}).replace('"@"', value))
                found = runs.list_runs(lab.store)
                assert len(report.listing(found)) == 3
                json.dumps([run.to_json() for run in found], allow_nan=False)


def test_a_newer_format_is_refused_by_name(lab, stored):
    edit_json(lab.store / PAUSED / "run.json", lambda record: record.update(format_version=7))
    run = stored(PAUSED)
    assert "format version 7 is newer" in run.problem
    for action in (runs.resume, runs.cancel, runs.remove, runs.read_table):
        with pytest.raises(runs.RunError, match="format version 7"):
            action(run)


def test_strays_and_bad_bytes_do_no_harm(lab, stored):
    (lab.store / "notes.txt").write_text("mine")
    (lab.store / "empty").mkdir()
    (lab.store / "nowhere").symlink_to("missing")
    os.mkfifo(lab.store / "pipe")
    os.mkfifo(lab.store / DONE / "name.json")
    assert [run.id for run in runs.list_runs(lab.store)] == [PAUSED, DONE]

    (lab.store / "mine").mkdir()
    for name in ("run.json", "thesis.tex"):
        (lab.store / "mine" / name).write_text("{}")
    assert stored("last").id == PAUSED
    with pytest.raises(runs.RunError, match=r"thesis\.tex"):
        runs.remove(stored("mine"))

    run, reader = stored(), runs.EventReader(lab.store / DONE)
    assert reader.read()[-1]["state"] == "done"
    with (run.path / "events.jsonl").open("ab", buffering=0) as file:
        file.write(b'\xff\0\n[1]\n{"time": "t", "event": "note"}\n{"time": "t", "ev')
        assert reader.read() == [{"time": "t", "event": "note"}]
        file.write(b'ent": "late"}\n')
        assert reader.read() == [{"time": "t", "event": "late"}]
    (run.path / "log.txt").write_bytes(b"ok \xff\x1b[2J")
    assert printable(runs.read_log(run)) == "ok \ufffd\\x1b[2J"


def test_damaged_results_are_never_read_as_other_numbers(stored):
    run, chance = stored(), random.Random(0)
    path = run.path / "results.parquet"
    whole = path.read_bytes()
    for place in chance.sample(range(len(whole)), 100):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with pytest.raises(runs.RunError, match=r"damaged.*vptui run toy failing=3"):
            runs.read_table(run)
    assert "has changed" in examined(run).problem
    path.write_bytes(whole[:100])
    assert "results.parquet is damaged" in run.reload().problem


def test_damaged_checkpoints_cost_only_what_they_held(lab):
    run = runs.pause(reach(lab.launch(units=30, stages=100, nap=0.01), lambda now: now.progress.done > 70))
    journal = bytearray((run.path / "rows.journal").read_bytes())
    journal[len(journal) // 4] ^= 1
    (run.path / "rows.journal").write_bytes(journal[:-5])
    (run.path / "states.checkpoint").write_bytes(b"rubbish")
    with (run.path / "events.jsonl").open("ab") as file:
        file.write(b'{"torn')
    assert len(vptui.load(run).results) == run.progress.done
    lab.hurry()
    run = finish(runs.resume(run))
    assert rows(run) == expected_rows(run)
    assert [note["message"].count("is damaged") for note in events(run, "note")] == [1, 1]
    assert [event["state"] for event in events(run, "state")].count("queued") == 2
