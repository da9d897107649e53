"""vptui export."""

import json
import os
import resource
from pathlib import Path

import matplotlib
import pandas
import pyarrow.parquet
import pytest

from tests.results.samples import OWN_FORCE, Decay, store_group, store_run
from tests.results.samples import store as store
from tests.results.samples import vptui as vptui
from tests.runs.harness import computing, finish
from vptui import load
from vptui.core.errors import InputError
from vptui.results import paper_table
from vptui.runs import RunError


def read_exactly(path):
    exactly = dict.fromkeys(("eps", "eps_error"), lambda text: float(text or "nan"))
    return pandas.read_csv(path, converters=exactly, dtype={"message": "str"}).fillna({"message": ""})


def test_csv_and_parquet_hold_the_rows_to_the_bit(vptui, store):
    results = load(store_run(store, "b2fold", name="strong", c=3)).results
    assert "48 rows" in vptui("export", "strong", "out.CSV").stdout
    pandas.testing.assert_frame_equal(read_exactly("out.CSV"), results, check_exact=True)
    assert json.loads(vptui("export", "strong", "out.parquet", "--json").stdout)["rows"] == 48
    pandas.testing.assert_frame_equal(pandas.read_parquet("out.parquet"), results, check_exact=True)
    assert json.loads(pyarrow.parquet.read_schema("out.parquet").metadata[b"vptui"])["params"]["c"] == 3


def test_a_chart_by_name_and_a_warning_for_an_unfinished_run(vptui, store):
    store_run(store, "d4wait", "paused")
    result = vptui("export", "d4wait", "out.svg", "--chart", "Log")
    assert "On a log scale" in Path("out.svg").read_text() and "is paused" in result.stderr


def test_chosen_columns(vptui, store):
    store_run(store, "a1done", levels="1,2")
    vptui("export", "last", "out.csv", "--columns", "ε, level")
    assert Path("out.csv").read_text().startswith("eps,level\n0.05,1\n")


def test_nothing_is_replaced_without_force(vptui, store):
    store_run(store, "a1done")
    Path("out.tex").write_text("mine")
    with pytest.raises(RunError, match="--force"):
        vptui("export", "last", "out.tex")
    assert Path("out.tex").read_text() == "mine"
    vptui("export", "last", "out.tex", "--force")
    assert r"\begin{longtable}" in Path("out.tex").read_text()


def test_latex_has_the_main_columns_rounded_to_their_errors_and_names_failures(vptui, store):
    store_run(store, "b2fold", c=3, levels="3,4")
    vptui("export", "last", "out.tex")
    rows = [line for line in Path("out.tex").read_text().splitlines() if "&" in line]
    assert rows == [r"level & $\varepsilon$ & status \\", r"$3$ & $0.029167$ & ok \\", r"$4$ & -- & fold \\"]


@pytest.mark.parametrize("suffix", [".csv", ".tex", ".svg"])
def test_an_export_says_if_its_map_is_not_the_papers(vptui, store, suffix):
    store_run(store, "a1done")
    store_run(store, "b2mine", force=OWN_FORCE)
    vptui("export", "a1done", f"paper{suffix}")
    vptui("export", "b2mine", f"own{suffix}")
    assert OWN_FORCE in Path(f"own{suffix}").read_text()
    assert "force" not in Path(f"paper{suffix}").read_text()


def test_a_group_gives_all_its_rows_with_what_varies(vptui, store):
    each = {"c": [0, 1], "line": ["S1", "S2"]}
    group = store_group(store, "g7", each, states=["paused"], levels="1,2")
    result = vptui("export", "g7", "out.csv")
    assert "7 rows of 4 runs" in result.stdout and "The group g7 is paused" in result.stderr
    rows = read_exactly("out.csv")
    assert list(rows) == ["run", "c", "line", "level", "eps", "eps_error", "status", "message"]
    assert rows.iloc[-1].tolist()[:5] == ["g7-3", 1, "S2", 2, 0.05 + 0.1 / 5]
    vptui("export", "g7", "out.parquet")
    about = json.loads(pyarrow.parquet.read_schema("out.parquet").metadata[b"vptui"])
    assert [run["params"] for run in about["runs"]] == [run.params for run in group.runs]
    assert "against-c" in vptui("export", "g7", "out.svg").stdout
    vptui("export", "g7", "out.tex")
    assert r"c & line & level & $\varepsilon$ \\" in Path("out.tex").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["export", "last", "out.xlsx"], "must end in one of .csv"),
        (["export", "last", "runs"], "is a folder"),
        (["export", "last", "absent/out.csv"], "no folder absent"),
        (["export", "last", "out.png", "--chart", "treshold"], "did you mean thresholds"),
        (["export", "last", "out.csv", "--chart", "log"], "is for figures"),
        (["export", "last", "out.png", "--columns", "eps"], "is for tables"),
        (["export", "last", "runs/a1done/results.parquet", "--force"], "a run's own file"),
        (["export", "last", "out.tex", "--columns", "c,levels"], "did you mean level"),
        (["compare", "last", "b2fold"], "two or more different runs"),
        (["compare", "last", "a1done", "--out", "out.xlsx"], "must end in one of .csv"),
        (["compare", "last", "a1done", "--out", "out.csv", "--sort", "epscr"], "did you mean eps_cr"),
        (["compare", "last", "a1done", "--columns", "c"], "that --out writes"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(vptui, store, words, cause):
    store_run(store, "a1done")
    store_run(store, "b2fold", c=3)
    before = {path: path.stat().st_size for path in Path().rglob("*")}
    with pytest.raises(InputError, match=cause):
        vptui(*words)
    assert {path: path.stat().st_size for path in Path().rglob("*")} == before


def test_the_real_command_exports_a_running_run(lab):
    run = computing(lab.launch(units=5000, nap=0.02))
    assert "is running" in lab.vptui("export", run.id, lab.folder / "now.csv").stderr
    assert list(pandas.read_csv(lab.folder / "now.csv").columns) == list(run.columns)
    lab.vptui("export", run.id, lab.folder / "now.csv", code=1)


def test_settings_meant_for_other_programs_change_no_figure(lab, monkeypatch):
    monkeypatch.chdir(lab.folder)
    run = finish(lab.launch(units=3))
    lab.vptui("export", run.id, "plain.png")
    Path("matplotlibrc").write_bytes(b"text.usetex: True\nfont.family: Gr\xf6\xdfe\n")
    (styles := Path("config/stylelib")).mkdir(parents=True)
    (styles / "mine.mplstyle").write_bytes(b"\xff")
    Path("config/matplotlibrc").write_text("no.such.key: 1\nsavefig.bbox: tight\naxes.facecolor: red\n")
    for cache in Path(matplotlib.get_cachedir()).glob("fontlist*.json"):
        os.symlink(cache, Path("config", cache.name))
    foreign = {"MPLBACKEND": "inline", "MPLCONFIGDIR": os.path.abspath("config")}
    assert not lab.vptui("export", run.id, "odd.png", env=foreign).stderr
    assert Path("odd.png").read_bytes() == Path("plain.png").read_bytes()


def test_of_too_many_points_latex_gives_what_they_share(vptui, store, monkeypatch):
    monkeypatch.setattr(paper_table, "MAX_LATEX_ROWS", 10)
    monkeypatch.setattr(paper_table, "_MOST_STRETCHES", 5)
    row = Decay.row
    monkeypatch.setattr(Decay, "row", lambda self, params, t: row(self, params, t // 24) | {"level": t})
    store_run(store, "a1done")
    assert "Wrote 2 rows" in vptui("export", "last", "out.tex").stdout
    text = Path("out.tex").read_text()
    assert "$0.058333$ \\\\\n$0.050000$" in text and "many of the 48 rows" in text


def test_conditions_pick_the_rows_of_a_table_and_a_column_can_be_left_out(vptui, store):
    store_group(store, "g7", {"c": [0, 1]})
    vptui("export", "g7", "out.csv", "--where", "c=1 level<2", "--columns=-message,-eps_error,-eps")
    assert Path("out.csv").read_text().split() == ["run,c,level,status", "g7-1,1.0,0,ok", "g7-1,1.0,1,ok"]
    vptui("compare", "g7", "--out", "runs.csv", "--where", "eps_cr<0.03")
    assert pandas.read_csv("runs.csv")["run"].tolist() == ["g7-1"]
    assert "g7-0" not in vptui("compare", "g7", "--where", "c=1", "--chart", "log").stdout
    with pytest.raises(InputError, match="--logy is for figures"):
        vptui("export", "g7", "other.csv", "--logy")


def test_a_figure_that_is_too_large_to_write_leaves_one_line_and_no_file(vptui, store):
    store_run(store, "a1done")
    vptui("export", "last", "first.pdf")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1024, before[1]))
    try:
        with pytest.raises(RunError, match=r"cannot write out\.pdf: File too large"):
            vptui("export", "last", "out.pdf")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert sorted(os.listdir()) == ["first.pdf", "runs"]
