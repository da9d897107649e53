"""vptui export and vptui compare."""

import json
from pathlib import Path

import pandas
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from tests.runs.harness import computing
from tests.ui.samples import store_run
from vptui import runs
from vptui.cli import _build, common
from vptui.core.errors import InputError
from vptui.runs import RunError


@pytest.fixture
def vptui(sample_store, monkeypatch):
    monkeypatch.setattr(common, "given", type(common.given)())
    return lambda *words: CliRunner().invoke(_build(), [*words, "--store", "runs"], catch_exceptions=False)


def test_csv_and_parquet_hold_the_rows_to_the_bit(vptui, sample_store):
    results = runs.find_run(sample_store, "strong").results
    assert "48 rows" in vptui("export", "strong", "out.CSV").stdout
    exactly = dict.fromkeys(("eps", "eps_reached"), lambda text: float(text or "nan"))
    read = pandas.read_csv("out.CSV", converters=exactly).fillna({"message": ""})
    pandas.testing.assert_frame_equal(read, results, check_exact=True)
    assert json.loads(vptui("export", "strong", "out.parquet", "--json").stdout)["rows"] == 48
    pandas.testing.assert_frame_equal(pandas.read_parquet("out.parquet"), results, check_exact=True)
    assert json.loads(pyarrow.parquet.read_schema("out.parquet").metadata[b"vptui"])["params"]["c"] == 3


def test_a_chart_by_name_and_a_warning_for_an_unfinished_run(vptui):
    result = vptui("export", "d4wait", "out.svg", "--chart", "Plane")
    assert "The plane" in Path("out.svg").read_text() and "is paused" in result.stderr


def test_chosen_columns(vptui):
    vptui("export", "last", "out.csv", "--columns", "ε, n")
    assert Path("out.csv").read_text().startswith("eps,n\n0.151,3\n")


def test_nothing_is_replaced_without_force(vptui):
    Path("out.tex").write_text("mine")
    with pytest.raises(RunError, match="--force"):
        vptui("export", "last", "out.tex")
    assert Path("out.tex").read_text() == "mine"
    vptui("export", "last", "out.tex", "--force")
    assert r"\begin{longtable}" in Path("out.tex").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["export", "last", "out.xlsx"], "must end in one of .csv"),
        (["export", "last", "runs"], "is a folder"),
        (["export", "last", "absent/out.csv"], "no folder absent"),
        (["export", "last", "out.png", "--chart", "plan"], "did you mean plane"),
        (["export", "last", "out.csv", "--chart", "plane"], "is for figures"),
        (["export", "strong", "runs/a1done/results.parquet", "--force"], "a run's own file"),
        (["export", "last", "out.tex", "--columns", "n,levels"], "did you mean level"),
        (["compare", "last", "a1done"], "two or more different runs"),
        (["compare", "last", "strong", "--out", "out.csv"], "must end in one of .png"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(vptui, words, cause):
    before = {path: path.stat().st_size for path in Path().rglob("*")}
    with pytest.raises(InputError, match=cause):
        vptui(*words)
    assert {path: path.stat().st_size for path in Path().rglob("*")} == before


def test_compare_lists_only_what_differs_and_overlays_the_charts(vptui, sample_store):
    store_run(sample_store, "f6name", name="[b]\x1b[31m\nx", line="S2")
    text = vptui("compare", "a1done", "strong", "f6name", "--out", "both.pdf").stdout
    assert [line.split() for line in text.splitlines()[:4]] == [
        ["run", "state", "failures", "c", "line"],
        ["a1done", "done", "0", "1", "S1"],
        ["b2fold", "strong", "done", "8", "3", "S1"],
        ["f6name", r"[b]\x1b[31m\nx", "done", "0", "1", "S2"],
    ]
    assert "strong: R = 0.9" in text and "\x1b" not in text
    assert Path("both.pdf").read_bytes().startswith(b"%PDF")
    assert vptui("compare", "a1done", "strong", "--ascii").stdout.isascii()
    assert json.loads(vptui("compare", "a1done", "strong", "--json").stdout)["differences"] == {
        "c": ["1", "3"]
    }


def test_the_real_command_exports_a_running_run(lab):
    run = computing(lab.launch(units=5000, nap=0.02))
    assert "is running" in lab.vptui("export", run.id, "now.csv").stderr
    assert list(pandas.read_csv("now.csv").columns) == list(run.columns)
    lab.vptui("export", run.id, "now.csv", code=1)
