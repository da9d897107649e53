import re
import shutil
import subprocess

import numpy as np
import pytest

from vptui.plot import rounding
from vptui.plot.latex import Layout, typeset

DEFAULT = Layout(chosen=False)


@pytest.mark.parametrize(
    ("value", "error", "written", "bound"),
    [
        (0.0257861, 4.2e-6, "0.025786", "5e-6"),
        (0.0257861, 1.01e-5, "0.025786", "1.1e-5"),
        (0.0257861, 9.7e-5, "0.02579", "0.0001"),
        (0.123456789012345, 3e-15, "0.1234567890", "3e-15"),
        (-1.23456e-9, 3e-12, "-1.235e-9", "3e-12"),
        (123456.0, 420.0, "1.235e5", "500"),
        (-1e-17, 3e-15, "0", "3e-15"),
        (-1e-4, 0.03, "0.00", "0.03"),
        (0.5, 0.0, "0.5", "0"),
        (1e300, 5e-324, "1.000000000e300", "5e-324"),
        (np.inf, 1.0, "inf", "1.0"),
        (0.25, np.inf, "0.25", "inf"),
    ],
)
def test_a_value_ends_where_its_error_begins_and_the_error_is_rounded_up(value, error, written, bound):
    assert (rounding.to_error(value, error), rounding.as_error(error)) == (written, bound)


def test_values_with_no_error_stay_apart():
    assert sorted(rounding.alike([0.025, 0.0259]).values()) == ["0.0250", "0.0259"]
    assert sorted(rounding.alike([1 / 3, 0.33333331]).values()) == ["0.33333331", "0.33333333"]
    assert sorted(rounding.alike([np.pi, 1e-9]).values()) == ["1e-9", "3.14159"]


def test_many_values_share_their_decimals_unless_they_span_decades():
    frequencies = rounding.alike([-2e-12, *(np.arange(1, 200) / 137).tolist()])
    assert (frequencies[-2e-12], frequencies[1 / 137]) == ("0.00000", "0.00730")
    assert rounding.alike([10.0**-power / 3 for power in range(200)])[1e-9 / 3] == "3.33333e-10"
    assert len(set(rounding.alike((1 + np.arange(500) / 3e7).tolist()).values())) == 500


def test_intervals():
    assert rounding.with_interval(0.025786, 0.025746, 0.025826) == "0.02579 ± 0.00004"
    assert rounding.with_interval(0.5, 0.4, 1.1) == "0.5 (0.4 to 1.1)"
    assert rounding.with_interval(np.pi, None, None) == "3.14159"


def numbers(count, rows=3):
    return {f"column{n}": [-np.pi * 10.0 ** -(9 + row) for row in range(rows)] for n in range(count)}


def test_only_default_columns_are_left_out_and_the_user_is_told():
    source, remark = typeset(numbers(7), Layout(chosen=False, needed=frozenset(["column6"])))
    assert "column6" in source and "column5" not in source and "column5" in remark
    source, remark = typeset(numbers(7), Layout())
    assert all(name in source for name in numbers(7)) and "wider than the page" in remark
    assert not typeset(numbers(2), DEFAULT).remark


HARD_TO_FIT = [
    *(numbers(count) for count in range(3, 7)),
    numbers(9, rows=130),
    {f"{letter}_very_long_name_of_a_column_indeed": [1, 2] for letter in "abcdefgh"},
    {"path": ["r^2l^6(rlr)^2r(rl)^4r^3lr^3(llr)^2rlr^12" * 2, "l"], **numbers(3, rows=2)},
    {"text": ["W" * 150, "The orbit folds, 100% of {it} & #more_ $x$. " * 20, "[ω₁] ~^\\"], **numbers(2)},
    {"text": [f"{'many words ' * 20}{n}" for n in range(30)], "n": list(range(30))},
    {"n": [1, 2], "same" * 30: ["M" * 120] * 2, **{f"k{n}": [np.pi] * 2 for n in range(20)}},
    {f"{n}": [f"{letter * 9}", letter] for n, letter in enumerate("mwQ%&@+=fr")},
    {"empty": []},
    {"path": ["l^٣", "r^²", "l^3"]},
]


def can_typeset():
    programs = shutil.which("pdflatex") and shutil.which("kpsewhich")
    return programs and subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).stdout


@pytest.mark.skipif(not can_typeset(), reason="pdflatex with booktabs is not installed (.ci/run installs it)")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_awkward_tables_fit_the_page_of_an_article(tmp_path, size):
    layout = Layout(chosen=False, notes=["force: " + "0.25sin(x1-x2)+" * 12])
    body = "\\clearpage\n".join(typeset(table, layout).source for table in HARD_TO_FIT)
    preamble = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{body}\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("Overfull.*", done.stdout)
