"""What one came for is shown first, and in the right words. These are real runs."""

import pandas
import pytest
from matplotlib.text import Text

import vptui
from vptui import runs
from vptui.plot.rounding import with_interval


def test_table_6_is_exported_with_a_row_for_each_level(lab):
    run = vptui.run("spiral-thresholds", levels="28..30")
    lab.vptui("export", run.id, lab.folder / "six.csv", "--wide")
    wide = pandas.read_csv(lab.folder / "six.csv", dtype=str).set_index("level")
    assert wide.index.tolist() == ["28", "29", "30"]
    for row in run.results.itertuples():
        assert float(wide[f"eps@{row.threshold}"][str(row.level)]) == row.eps


def test_a_broken_torus_is_a_result_in_words_and_a_failure_in_json(lab):
    run = lab.json("run", "torus-check", "eps=0.01,0.04,0.05", "steps=1e5")
    assert (run["failures"], run["broken"]) == (2, 2)
    shown, listed = lab.vptui("show", "last").stdout, lab.vptui("ls").stdout
    assert "2 broken" in shown and "fail" not in shown + listed.lower()


def test_a_users_error_bars_reach_the_figure(lab):
    (lab.folder / "bars.py").write_text(
        "import vptui\n"
        '@vptui.experiment(over=["n"], x="n", y="mean", y_error="sem")\n'
        "def bars(n: int):\n"
        '    return {"mean": 10 * n, "sem": n / 4}\n'
    )
    (bars,) = vptui.run(lab.folder / "bars.py", n=[1, 2]).figure().axes[0].collections
    assert [each[:, 1].tolist() for each in bars.get_segments()] == [[9.75, 10.25], [19.5, 20.5]]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("spiral-thresholds", {"levels": "0..20", "c": 0.5}),
        ("breakup", {"force": "sin(x1) + b sin(x2) + d sin(x1 + x2)", "d": "0:1:8", "b": "0.5:1:8"}),
        ("orbit-survey", {"eps": 0.02, "delta": "-0.5:-0.3:5", "z0": "0:0.3:5", "steps": "1e4"}),
    ],
)
def test_at_one_columns_width_all_text_fits_and_the_values_are_stated(lab, name, values):
    run = vptui.run(name, **values, **({"max_period": 1000} if name == "breakup" else {}))
    title = "A title of one's own, which is too long for one line of a column"
    figure = run.figure(title=title, xlabel="across", size=(3.4, 2.8))
    figure.draw_without_rendering()
    ticks = {label for axes in figure.axes for label in (*axes.get_xticklabels(), *axes.get_yticklabels())}
    texts = [each for each in figure.findobj(Text) if each.get_visible() and each.get_text()]
    for text in set(texts) - ticks:
        box = text.get_window_extent()
        assert figure.bbox.contains(box.x0, box.y0) and figure.bbox.contains(box.x1, box.y1), text
    assert min(each.get_fontsize() for each in texts) >= 7 and figure.get_figwidth() == 3.4
    words = " ".join(each.get_text().replace("\n", " ") for each in texts)
    stated = {"spiral-thresholds": "c = 0.5", "breakup": "d sin", "orbit-survey": "0.02"}[name]
    assert title in words and "across" in words and stated in words


def test_sweeps_are_compared_as_an_overlay_named_by_what_differs(lab):
    for values, b in (("0:1:3", 1), ("0:1:4", 0.5), ("0:2:3", 0.25)):
        vptui.run("c-sweep", orbit="llr^8", values=values, b=b)
    names = [run.id for run in runs.list_runs(lab.store)]
    assert lab.json("compare", *names)["charts"][0] == "sweep"
    lab.vptui("compare", *names, "--out", lab.folder / "three.svg")
    drawn = (lab.folder / "three.svg").read_text().partition("</metadata>")[2]
    assert "b = 0.25" in drawn and not any(name in drawn for name in names)


def test_a_caption_can_be_replaced_and_an_intervals_ends_round_outward(lab):
    run = vptui.run("breakup", c=[0.5, 1], b=0.9, max_period=1000)
    for caption, shown in ((None, ["max_period = 1000, b = 0.9"]), ("mine", ["mine"]), ("", [])):
        assert [each.get_text() for each in run.figure(caption=caption).texts] == shown
    said = lab.vptui("export", run.id, lab.folder / "a.svg", "--caption", "$x$").stderr
    assert "prints $…$ as it is" in said
    assert with_interval(0.0388, 0.038539, 0.039181) == "0.0388 (0.0385 to 0.0392)"
    assert with_interval(0.0387, 0.038599, 0.039101) == "0.03870 (0.03859 to 0.03911)"
