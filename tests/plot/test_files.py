import csv
import errno
import re
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pytest

from vptui.core.errors import InputError
from vptui.experiments.chart import Axis, Chart, Series
from vptui.plot.figure import make_figure, save_figure
from vptui.plot.files import Exists, writing
from vptui.plot.latex import MAX_LATEX_ROWS
from vptui.plot.latex_text import latex_text
from vptui.plot.tables import save_table

AWKWARD = ["=1+1", "@x", "-cmd", "a_b% $x^$ {\\", 'say "a,b"', "\x1b[31m", "_hidden", "-0.5", "[1]"]


def test_csv_keeps_every_bit_and_no_text_can_run(tmp_path):
    floats = [0.1 + 0.2, 5e-324, 1.0, -0.0, 1e300, 1 / 3, np.inf, None, np.nan]
    save_table(pa.table({"x": floats, "text": AWKWARD}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        x, text = zip(*list(csv.reader(file))[1:], strict=True)
    assert x == (*map(repr, floats[:-2]), "", "")
    assert text == ("'=1+1", "'@x", "'-cmd", *AWKWARD[3:5], r"\x1b[31m", *AWKWARD[6:])


def test_a_sum_is_a_formula_but_a_list_of_numbers_is_not(tmp_path):
    formulas, others = (
        ["-2+3", "+1-1", "-2 -3", "--2", " -1+2,3", "＝1"],
        ["-", "+-", "-2", "-1, -2.5", "-1 2"],
    )
    save_table(pa.table({"text": formulas + others}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        assert [cell for (cell,) in csv.reader(file)][1:] == [f"'{each}" for each in formulas] + others


def test_a_cell_that_a_spreadsheet_would_cut_is_named(tmp_path):
    assert not save_table(pa.table({"modes": ["é" * 32_767, None]}), tmp_path / "t.csv")
    remark = save_table(pa.table({"a": ["x"], "modes": ["x" * 32_768]}), tmp_path / "t.csv")
    assert "32,768" in remark and remark.endswith("--columns=-modes")


def test_latex_keeps_accents_and_names_what_it_loses(tmp_path):
    assert not save_table(pa.table({"who": ["é ß", "Erdo\u030bs Γ"]}), path := tmp_path / "t.tex")
    assert r"\'{e} \ss{}" in path.read_text() and r"Erd\H{o}s $\Gamma$" in path.read_text()
    assert "lacks Ж у к ą," in save_table(pa.table({"who": ["Жук", "ą"]}), path)
    assert "cut after 400" in save_table(pa.table({"who": ["x " * 201, ""]}), path)


def test_latex(tmp_path):
    table = {"path": ["llr^30", "a_b%"], "eps": [1.5e-7, None], "c": [1.0, 1.0], "best": [True, False]}
    save_table(pa.table(table), tmp_path / "t.tex")
    assert (tmp_path / "t.tex").read_text().splitlines()[1:] == [
        r"\noindent",
        r"\begin{tabular}{lrl}",
        r"\toprule",
        r"path & $\varepsilon$ & best \\",
        r"\midrule",
        r"$llr^{30}$ & $1.5\times10^{-7}$ & yes \\",
        r"a\_b\% & -- & no \\",
        r"\bottomrule",
        r"\end{tabular}",
        "",
        r"{\smallskip\raggedright\noindent In every row: c~=~$1$.\par}",
    ]


def test_latex_text_leaves_nothing_active():
    escaped = latex_text("".join(map(chr, range(0x500))))
    assert escaped.isascii() and escaped.isprintable()
    assert not re.search(
        r"[\\$&#%_^~{}]",
        re.sub(r"\$[^$]{1,16}\$|\\.\{[a-zA-Z]\}|\\[A-Z]+\{\}|\\[a-z]+\{\}|\\[#$%&_{}]|\{.\}", "", escaped),
    )


def test_too_many_rows_for_latex(tmp_path):
    with pytest.raises(InputError, match=r"use \.csv"):
        save_table(pa.table({"x": np.arange(MAX_LATEX_ROWS + 1)}), tmp_path / "t.tex")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (path := tmp_path / "t.csv").write_text("mine")
    with pytest.raises(OSError, match="full"), writing(path, force=True) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "full")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "mine"


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(Exists), writing(path := tmp_path / "t.csv", force=False):
        path.write_text("theirs")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "theirs"


def every_style():
    x = np.array([1.0, 2, 3, 4])
    y = np.array([1.0, 0, np.nan, 4])
    styles = ("points", "line", "outline", "reference", "peak", "censored", "points", "line", "points")
    series = [
        Series(label, x, y + n, style) for n, (label, style) in enumerate(zip(AWKWARD, styles, strict=True))
    ]
    series += [Series("bars", x, y, low=y - 2, high=y + 1), Series("", x, x, colour=y)]
    return Chart(
        "c", AWKWARD[3], Axis("$"), Axis("ε_cr", log=True), tuple(series), Axis("ω₁", True), "a $note$"
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")])
def test_figures_are_the_same_each_time(tmp_path, suffix, start):
    first, second = tmp_path / f"a{suffix}", tmp_path / f"b{suffix}"
    save_figure(make_figure(every_style()), first)
    save_figure(make_figure(every_style()), second)
    assert first.read_bytes().startswith(start) and first.read_bytes() == second.read_bytes()


def test_text_in_a_figure_stays_text(tmp_path):
    axes = make_figure(every_style()).axes[0]
    labels = [text.get_text().replace(r"\$", "$") for text in axes.get_legend().get_texts()]
    assert labels == [*(label.replace("\x1b", r"\x1b").replace("-0", "−0") for label in AWKWARD), "bars"]
    assert "not drawn" in axes.figure.texts[-1].get_text()
    save_figure(make_figure(Chart("c", "--> <a>", Axis("--"), Axis(""), ())), tmp_path / "c.svg")
    assert ElementTree.parse(tmp_path / "c.svg").getroot().tag.endswith("svg")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[], [0], [np.nan], [5], [-1, -1], [0.7349, 0.73491]])
def test_degenerate_and_tiny_ranges_have_distinct_ticks(values, log):
    x = np.array(values, float)
    chart = Chart("c", "t", Axis("x", log), Axis("y", log), (Series("s", x, x, colour=x),), Axis("z", log))
    figure = make_figure(chart)
    figure.draw_without_rendering()
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        assert (
            len(set(labels)) == len(labels) >= 2 * bool(len(x) and x[0] > 0)
            and not axis.get_offset_text().get_text()
        )
