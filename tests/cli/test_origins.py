"""From an exported file back to its run."""

import errno
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.results.samples import store as store
from tests.results.samples import store_group, store_run
from tests.results.samples import vptui as vptui
from tests.runs.harness import edit_json
from vptui import __version__, runs
from vptui.core.errors import InputError
from vptui.plot.origin import Origin, Source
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


def words_of(command):
    """The words that a real shell hands to the program."""
    shell = subprocess.run(
        ["sh", "-c", f'vptui() {{ printf "%s\\0" "$@"; }}; {command}'], capture_output=True
    )
    return shell.stdout.decode().split("\0")[:-1]


@pytest.mark.parametrize("named", [["b2fold"], ["g7"], ["g7-1", "b2fold", "g7-0"]])
def test_the_command_that_show_gives_draws_the_same_figure(vptui, store, named):
    store_run(store, "b2fold", c=3)
    store_group(store, "g7", {"c": [0, 1]})
    start = ["compare", *named, "--out"] if named[1:] else ["export", *named]
    options = ["--title", "-ε’; touch made '$(x)", "--caption", "", "--chart", "log", "--no-logy"]
    options += ["--hline", "0.03=it's", "--ylim", "-0.1:", "--label", "`a`", "--where", "level>3 c<9"]
    vptui(*start, "my fig.svg", *options)
    command = vptui("show", "my fig.svg", "--ascii").stdout.splitlines()[-1]
    assert command.startswith("  vptui ")
    assert command.isascii() and "my fig-2.svg" in words_of(command) and not Path("made").exists()
    vptui(*words_of(command))
    assert Path("my fig-2.svg").read_bytes() == Path("my fig.svg").read_bytes()


@pytest.mark.parametrize(
    ("command", "drawn", "options"),
    [
        ("vptui run decay c=1; touch made", ["a$(touch made)"], {}),
        ("touch made", ["--on-end=made"], {}),
        ("vptui run decay --on-end 'touch made'", ["a"], {"on-end": "touch made"}),
        (
            "vptui run decay 'c=’; touch made; ’'",
            ["a"],
            {"title": "x\ntouch made", "label": ["’`touch made`"]},
        ),
    ],
)
def test_a_strangers_file_puts_no_shell_text_into_the_commands(vptui, store, command, drawn, options):
    Path("f.svg").write_text("<svg>" + Origin([Source("a", command)], "1", drawn, options).token)
    for line in vptui("show", "f.svg", "--ascii").stdout.splitlines():
        if line.startswith("  ") and "no command" not in line:
            assert words_of(line) and "--on-end" not in line and not Path("made").exists()


def test_a_damaged_parquet_footer_is_explained(vptui, store):
    store_run(store, "a1done")
    vptui("export", "last", "out.parquet")
    content = Path("out.parquet").read_bytes()
    size = int.from_bytes(content[-8:-4], "little")
    Path("out.parquet").write_bytes(content[: -8 - size] + b"\xff" * size + content[-8:])
    with pytest.raises(InputError, match=r"cannot read out\.parquet: .*thrift"):
        vptui("show", "out.parquet")
