"""From an exported file back to its run."""

import errno
import json
import shutil
from pathlib import Path

import pytest

from tests.results.samples import store as store
from tests.results.samples import store_group, store_run
from tests.results.samples import vptui as vptui
from tests.runs.harness import edit_json
from vptui import __version__, runs
from vptui.core.errors import InputError
from vptui.runs.store import files

COMMAND = "vptui run decay c=3 'force=(a) % \\ $x$ --> ε'"


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf", ".tex", ".parquet"])
def test_a_renamed_file_finds_its_run_or_gives_its_command(vptui, store, suffix):
    store_run(store, "a1done")
    run = store_run(store, "b2fold", c=3)
    edit_json(run.path / "run.json", lambda record: record["provenance"].update(command=COMMAND))
    vptui("export", "b2fold", f"out{suffix}")
    Path(f"out{suffix}").rename(f"figure 2{suffix}")
    assert json.loads(vptui("show", f"figure 2{suffix}", "--json").stdout)["id"] == "b2fold"
    shutil.rmtree(run.path)
    said = vptui("show", f"figure 2{suffix}").stdout
    assert COMMAND in said and f"vptui {__version__}" in said and "b2fold is not in" in said


def test_a_comparison_names_all_its_runs_and_a_group_itself(vptui, store):
    store_run(store, "a1done")
    store_run(store, "b2fold", c=3)
    store_group(store, "g7", {"c": [0, 1]})
    vptui("compare", "a1done", "b2fold", "--out", "both.svg")
    vptui("export", "g7", "group.pdf")
    sources = json.loads(vptui("show", "both.svg", "--json").stdout)["sources"]
    assert [(each["id"], each["here"]) for each in sources] == [("a1done", True), ("b2fold", True)]
    assert [run["group"] for run in json.loads(vptui("show", "group.pdf", "--json").stdout)] == ["g7"] * 2


def test_a_csv_file_is_found_by_its_name_alone(vptui, store):
    store_run(store, "a1done")
    store_run(store, "b2fold", c=3)
    vptui("export", "a1done", "talk.csv")
    assert "a1done" in vptui("show", "talk.csv").stdout
    listed = vptui("ls", "talk.csv").stdout
    assert "a1done" in listed and "b2fold" not in listed
    Path("talk.csv").rename("other.csv")
    with pytest.raises(InputError, match="does not say which run"):
        vptui("show", "other.csv")


def test_a_store_that_cannot_be_written_still_exports(vptui, store, monkeypatch):
    store_run(store, "a1done")
    refused = []

    def refuse(path, *_, **__):
        refused.append(path)
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(files, "write_json", refuse)
    vptui("export", "last", "out.svg")
    assert refused and not runs.find(store, "a1done").exports
    assert "a1done" in vptui("show", "out.svg").stdout
