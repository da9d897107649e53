"""Packing runs of every stored format, and importing them: also bad archives, kills and full disks."""

import errno
import itertools
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from vptui import runs
from vptui.core.errors import InputError
from vptui.runs.control.importing import import_archive
from vptui.runs.store import archive, parquet
from vptui.runs.store.record import read_record, write_record

STORED = Path(__file__).parents[1]
GROUP, SWEEP, CARRIED = "j2pyft", "y7xzk2", "g2vcrn"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "mine"


@pytest.fixture
def packed(tmp_path):
    def pack(reference, source=STORED / "format-3"):
        archive.pack(runs.find(source, reference), path := tmp_path / f"{reference}.zip")
        return path

    return pack


def rewritten(path, change, listed=True):
    """Apply `change` to the members, a dict by name. With `listed`, the manifest follows suit."""
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    change(members)
    if listed:
        names = [getattr(each, "filename", each) for each in members if each != archive.MANIFEST]
        members[archive.MANIFEST] = json.dumps(json.loads(members[archive.MANIFEST]) | {"files": names})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            new.writestr(name, content)
    return path


def with_record(**changes):
    def change(members):
        for name in [name for name in members if name.endswith("/run.json")]:
            members[name] = json.dumps(json.loads(members[name]) | changes)

    return change


def contents(store):
    return {path: path.is_file() and path.read_bytes() for path in store.rglob("*")}


@pytest.mark.parametrize("source", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_every_stored_run_arrives_whole_and_only_once(source, store, packed):
    for entry in runs.grouped(runs.list_runs(source)):
        found, added, _ = import_archive(store, path := packed(entry.id, source))
        assert added and (found.id, found.kind, found.state) == (entry.id, entry.kind, entry.state)
        assert found.name.startswith(entry.name) and found.note == entry.note
        for ours, theirs in zip(found.runs, entry.runs, strict=True):
            assert (ours.params, ours.summary, ours.command) == (
                theirs.params,
                theirs.summary,
                theirs.command,
            )
            assert repr(runs.read_table(ours)) == repr(runs.read_table(theirs))
        before = contents(store)
        assert import_archive(store, path)[:2] == (found, False)
        assert contents(store) == before


def test_one_run_of_a_group_arrives_alone(store, packed):
    member = runs.find(STORED / "format-3", GROUP).runs[1]
    found = import_archive(store, packed(member.id)).entry
    assert (found.id, found.group, os.listdir(store)) == (member.id, None, [member.id])
    assert len(import_archive(store, packed(GROUP)).entry.runs) == 2


@pytest.mark.parametrize("reference", [SWEEP, GROUP])
def test_another_run_with_the_same_id_and_name_is_left_alone(reference, store, packed):
    first = import_archive(store, packed(reference)).entry
    before, other = contents(store), rewritten(packed(reference), with_record(created="2020-01-01T00:00:00Z"))
    second, added, remarks = import_archive(store, other)
    assert added and second.id != first.id and second.id in remarks[0]
    assert contents(store).items() >= before.items()
    assert runs.find(store, first.name).id == first.id
    assert runs.find(store, f"{first.name} ({second.id})").id == second.id
    assert import_archive(store, other)[:2] == (second, False)


def test_a_run_that_has_got_further_is_added_beside_its_earlier_self(store, packed):
    progress = {"done": 1, "total": 3, "fraction": 0.3, "partial": 0}
    early = rewritten(packed(SWEEP), with_record(state="paused", progress=progress)).rename(
        store.parent / "a"
    )
    added = [import_archive(store, each).added for each in (early, packed(SWEEP), early, packed(SWEEP))]
    assert added == [True, True, False, False]


def test_the_same_run_with_other_rows_is_added_beside_it(store, packed, tmp_path):
    first = import_archive(store, packed(SWEEP)).entry
    shutil.copytree(first.path, folder := tmp_path / "theirs" / SWEEP)
    run, record = runs.find(folder.parent, SWEEP), read_record(folder)
    rows = runs.read_table(run)
    record.results = parquet.write_results(run, {name: column[::-1] for name, column in rows.items()})
    write_record(folder, record)
    path = packed(SWEEP, folder.parent)
    assert [import_archive(store, path).added for _ in range(2)] == [True, False]
    assert repr(runs.read_table(first)) == repr(rows)


def test_an_archive_decides_neither_where_a_run_goes_nor_what_one_pastes(store, packed):
    ties = {"slurm": "--wrap=x", "scheduler": "tcp://127.0.0.1:1", "supervisor": "reproduce", "on_end": "x"}
    change = with_record(**ties, state="queued", provenance={"command": "vptui run breakup --on-end x"})
    run = import_archive(store, rewritten(packed(SWEEP), change)).entry
    assert (run.state, run.slurm, run.scheduler, run.supervisor) == ("interrupted", None, None, "")
    assert (run.command, run.progress.done) == ("", 3)
    assert "on_end" not in (run.path / "run.json").read_text()


def link():
    member = zipfile.ZipInfo(f"{SWEEP}/note.json")
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda each: each.update({"../outside": "x"}), "leads out of the store"),
        (lambda each: each.update({f"{SWEEP}/modules/../../../x.py": "x"}), "leads out of the store"),
        (lambda each: each.update({"/outside": "x"}), "leads out of the store"),
        (lambda each: each.update({link(): "log.txt"}), "is a link"),
        (lambda each: each.update({f"{SWEEP}/job.sh": "x"}), "no file of a run"),
        (lambda each: each.update({f"{SWEEP}/untrusted/experiment.py": "x"}), "no file of a run"),
        (lambda each: each.update({".reproduce/run.json": "x"}), "no file of a run"),
        (lambda each: each.update({f"{SWEEP}/experiment.py": "x"}), "experiment.json is damaged"),
        (lambda each: each.update({f"{SWEEP}/note.json": bytes(20_000_001)}), "limit for JSON"),
        (lambda each: each.update({f"{SWEEP}/run.json": "{"}), "run.json is damaged"),
        (lambda each: each.update({"other/log.txt": "x"}), "neither one run nor a group"),
        (lambda each: each.update({(name := f"{SWEEP}/results.parquet"): each[name][::-1]}), "has changed"),
        (lambda each: each.pop(f"{SWEEP}/results.parquet"), "results.parquet cannot be read"),
        (with_record(format_version=99), "upgrade vptui"),
        (with_record(created="2999-01-01T00:00:00Z"), "in the future"),
    ],
)
def test_a_bad_archive_is_refused_and_leaves_nothing(change, words, store, packed):
    path = rewritten(packed(SWEEP), change)
    with pytest.raises(InputError, match=words):
        import_archive(store, path)
    assert set(store.parent.rglob("*")) <= {path, store}


def test_an_archive_past_the_limit_is_refused_before_it_is_unpacked(store, packed):
    with pytest.raises(InputError, match=r"the limit is 1\.0 kB.*--max-gb"):
        import_archive(store, packed(SWEEP), most_gb=1e-6)
    assert not store.exists()


def test_a_group_that_lacks_a_run_is_refused(store, packed):
    def drop(members):
        for name in [name for name in members if name.startswith(next(iter(members))[:7])]:
            del members[name]

    with pytest.raises(InputError, match="is missing"):
        import_archive(store, rewritten(packed(GROUP), drop, listed=False))


def test_damage_anywhere_is_refused_or_harmless(store, packed):
    whole, refused = (path := packed(SWEEP)).read_bytes(), 0
    rows = repr(runs.read_table(runs.find(STORED / "format-3", SWEEP)))
    for at in range(0, len(whole), len(whole) // 40):
        for content in (whole[:at], whole[at + 1 :], whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                assert repr(runs.read_table(import_archive(store, path).entry)) == rows
                shutil.rmtree(store)
            except InputError:
                refused += 1
                assert not contents(store)
    assert refused > 100


def fail_at(monkeypatch, count, failure):
    """Call `failure` in place of the count-th rename or fsync."""
    calls = itertools.count(1)
    for name in ("rename", "replace", "fsync"):
        real = getattr(os, name)
        monkeypatch.setattr(os, name, lambda *a, real=real: failure() if next(calls) == count else real(*a))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_killed_import_is_whole_or_absent(store, packed, monkeypatch):
    path, seen = packed(GROUP), set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for count in itertools.count(1):
        if not (child := os.fork()):
            try:
                fail_at(monkeypatch, count, lambda: os._exit(9))
                import_archive(store, path)
            finally:
                os._exit(0)
        if not os.waitpid(child, 0)[1]:
            break
        seen.add(found := len(runs.list_runs(store)))
        if found:
            shutil.rmtree(store)
        assert len(list(store.glob(".importing-*/runs"))) <= 1  # Each import clears away what the last left.
    assert seen == {0, 2}


def test_a_full_disk_leaves_nothing(store, packed, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    path = packed(GROUP)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for count in itertools.count(1):
        with monkeypatch.context() as patch:
            fail_at(patch, count, full)
            try:
                import_archive(store, path)
                break
            except runs.RunError as error:
                assert "The disk is full" in str(error) and not contents(store)
    assert count > 20 and len(runs.list_runs(store)) == 2


def test_a_link_in_a_run_is_not_packed(tmp_path, packed):
    shutil.copytree(STORED / "format-3" / SWEEP, tmp_path / "theirs" / SWEEP)
    (tmp_path / "private").write_text("mine")
    (tmp_path / "theirs" / SWEEP / "note.json").symlink_to(tmp_path / "private")
    with pytest.raises(runs.RunError, match="is a link"):
        packed(SWEEP, tmp_path / "theirs")
