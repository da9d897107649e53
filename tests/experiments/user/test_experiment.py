"""Whatever a function returns or raises becomes rows, and any rows can be shown."""

import json
import pickle
import sys
import textwrap
from dataclasses import replace

import numpy as np
import pytest

from vptui.core.errors import InputError
from vptui.experiments.contract import Task
from vptui.experiments.own_code import Module, OwnCode
from vptui.experiments.user.decorator import declaration_of
from vptui.experiments.user.experiment import UserExperiment
from vptui.plot.text import chart_text
from vptui.runs.store import blocks

PATH = "/nowhere/mine.py"
NAN = float("nan")


@pytest.fixture(autouse=True)
def _as_in_a_worker(monkeypatch, tmp_path):
    for name in ("path", "meta_path", "argv"):
        monkeypatch.setattr(sys, name, getattr(sys, name).copy())
    monkeypatch.setattr(sys, "addaudithook", lambda hook: None)  # which could never be taken out again
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    yield
    sys.modules.pop("mine", None)


def made(body, options="over='n'", signature="n: int = 1"):
    """The body starts at line 4."""
    head = f"import sys, numpy as np, vptui\n@vptui.experiment({options})\ndef mine({signature}):\n"
    content = (head + textwrap.indent(body, "    ")).encode()
    exec(compile(content, PATH, "exec"), namespace := {})
    code = OwnCode("mine", {"mine": Module(PATH, content)})
    return pickle.loads(pickle.dumps(UserExperiment(declaration_of(namespace["mine"]), code)))


def computed(experiment, **given):
    params = experiment.resolve(given)
    outcomes = list(experiment.compute(params, list(map(Task, experiment.units(params, 0, {}))), 1e6))
    numbered = [(number, row) for number, outcome in enumerate(outcomes) for row in outcome.rows]
    block = blocks.Block(memoryview(blocks.encode(None, *zip(*numbered, strict=True), {})))
    return params, blocks.assemble(experiment.columns, [block]), "".join(each.log for each in outcomes)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            "return {'a': np.float32(0.5), 'b': np.uint8(n), 'c': np.True_}",
            {"a": [0.5] * 2, "b": [1, 2], "c": [True] * 2},
        ),
        ("return {'a': 1} if n == 1 else {'b': 'x'}", {"a": [1.0, NAN], "b": ["", "x"]}),
        ("return {'a': None if n == 1 else True}", {"a": [NAN, 1.0]}),
        ("return {'a': 10**30 + n}", {"a": [str(10**30 + 1), str(10**30 + 2)]}),
        ("return {'a': np.arange(n), 'b': 7}", {"n": [1, 2, 2], "a": [0, 0, 1], "b": [7] * 3}),
        ("return [{'a': i} for i in range(n - 1)]", {"n": [2], "a": [0]}),
        ("return []", {"n": []}),
        ("yield {'a': n}\nyield {'a': -n}", {"n": [1, 1, 2, 2], "a": [1, -1, 2, -2]}),
        ("return n / 2", {"value": [0.5, 1.0]}),
        (
            "return {'w': (n, 0.5), 'z': 1j}",
            {"w1": [1, 2], "w2": [0.5] * 2, "z_re": [0.0] * 2, "z_im": [1.0] * 2},
        ),
        (
            "return {'n': 2, 'status': 'stable'}",
            {"n_returned": [2.0, NAN], "status_returned": ["stable"] * 2},
        ),
        (
            "import pandas\nt = pandas.DataFrame({'line': ['S1', 'S2', 'S1'], 'e': [1, 5, 2 + n]})\n"
            "return t.groupby('line').agg(['mean'])",
            {"n": [1, 1, 2, 2], "line": ["S1", "S2"] * 2, "e_mean": [2.0, 5.0, 2.5, 5.0]},
        ),
        (
            "import pandas\nreturn {'m': pandas.Series([n], pandas.Index([0.5], name='at'))}",
            {"at": [0.5, 0.5], "m": [1, 2]},
        ),
        ("import pandas\nreturn pandas.DataFrame({'a': [0, n]})[1:]", {"a": [1, 2]}),
        (
            "import mpmath, decimal\nwith mpmath.workdps(30):\n    third = mpmath.mpf(n) / 3\n"
            "return {'m': third, 'd': decimal.Decimal(n) / 3, "
            "'short': decimal.Decimal('0.1'), 'h': mpmath.mpf(0.5)}",
            {
                "m": ["0.333333333333333333333333333333317", "0.666666666666666666666666666666634"],
                "d": ["0.3333333333333333333333333333", "0.6666666666666666666666666667"],
                "short": [0.1, 0.1],
                "h": [0.5, 0.5],
            },
        ),
        ("a = np.zeros(1)\nyield {'a': a}\na += 1", {"a": [0.0, 0.0]}),
    ],
)
def test_what_is_returned_becomes_columns(body, expected):
    table = computed(made(body), n="1,2")[1]
    assert set(table.pop("status")) <= {"ok"} and set(table.pop("message")) <= {""}
    assert repr({name: column.tolist() for name, column in table.items()}) == repr({"n": [1, 2]} | expected)


def test_a_table_with_its_own_failures_keeps_them():
    columns = {"a": [1.5, None], "status": ["ok", "fold"], "message": ["", "m"]}
    body = f"import pandas\nreturn pandas.DataFrame({columns})"
    table = computed(made(body))[1]
    assert (table["status"].tolist(), table["message"].tolist()) == (["ok", "fold"], ["", "m"])


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("x = 1\nreturn {'a': x / 0}", "error", "mine.py, line 5: ZeroDivisionError"),
        ("return np.ones(2) @ np.linalg.inv(np.ones(3))", "error", "mine.py, line 4: LinAlgError"),
        ("sys.exit(3)", "error", "mine.py, line 4: it called sys.exit(3)"),
        ("raise KeyboardInterrupt", "error", "line 4: KeyboardInterrupt"),
        ("pass", "error", "mine.py, line 2: the function returned nothing"),
        ("return {'a': {}}", "error", "`a` is a dict"),
        ("return {'a': np.eye(2)}", "error", "`a` has the shape (2, 2)"),
        ("return {'a': [1], 'b': [1, 2]}", "error", "`a` has 1, `b` has 2"),
        ("import pandas\nreturn pandas.DataFrame([[1, 2]], columns=['a', 'a'])", "error", "two columns"),
        ("vptui.run('spiral-thresholds')", "error", "line 4: an experiment cannot start a run"),
        ("raise vptui.Failure('escaped', 'Too far.')", "escaped", "Too far."),
    ],
)
def test_a_mistake_is_a_row_that_points_to_its_line(body, status, message):
    _, table, log = computed(made(body), n="1,2")
    assert table["status"].tolist() == [status] * 2 and message in table["message"][0]
    assert log.startswith("n = 1:") == (status == "error") and "n = 2:" not in log
    assert "vptui/experiments/user/experiment.py" not in log


def test_the_traceback_quotes_the_copy_and_earlier_rows_are_kept():
    _, table, log = computed(made("yield {'a': 1}\nraise ValueError('late')"))
    assert table["status"].tolist() == ["ok", "error"]
    assert f"File \"{PATH}\", line 5, in mine\n    raise ValueError('late')" in log


def test_a_slice_ends_after_the_unit_that_uses_it_up():
    experiment = made("return n")
    outcomes = experiment.compute(experiment.resolve(), [Task((1,)), Task((2,))], -1)
    assert [each.rows is not None for each in outcomes] == [True]


def test_numbers_that_are_kept_as_text_are_still_summed_up():
    experiment = made("import fractions\nreturn {'a': fractions.Fraction(n, 3)}")
    params, table, _ = computed(experiment, n="1..3")
    assert table["a"].tolist() == ["1/3", "2/3", "1.0"]
    assert experiment.summary(params, table).values["mean_a"] == pytest.approx(2 / 3)


def test_a_stand_in_cannot_compute():
    with pytest.raises(InputError, match="only described"):
        UserExperiment(made("return n").declaration).load_kernels({})


CHARTS = [
    "over='n'",
    "over=['n', 'w'], x='n', y=['a', 'b'], log_y=True",
    "over=['n', 'm'], x='n', y='m', colour='a'",
    "over=['w', 'n', 'm'], x='w', y='a', colour='text'",
    "over=['w', 'n', 'm'], y='hieght'",
    "",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", CHARTS)
def test_summary_and_charts_work_on_any_part_of_the_rows(options):
    body = "assert n != 2\nreturn {'a': n * m, 'b': np.inf if n == 3 else 2, 'text': w}"
    experiment = made(body, options, "n: int = 1, m: float = 1.5, w: str = 'u'")
    values = {"n": "1..4", "m": "1,2,3", "w": "u,v"}
    params, whole, _ = computed(experiment, **{name: values[name] for name in experiment.declaration.over})
    parts = [
        {name: column[rows] for name, column in whole.items()} for rows in (slice(1), whole["status"] != "ok")
    ]
    for table in (blocks.assemble(experiment.columns, []), *parts, whole):
        summary, charts = experiment.summary(params, table), experiment.charts(params, table)
        json.dumps(summary.values, allow_nan=False)
        assert len({chart.name for chart in charts}) == len(charts) > 0
        assert all(chart_text(chart, 70, 18, colour=True, ascii_only=False) for chart in charts)
    assert experiment.headline(params, summary.values).value == np.nanmax(whole["a"])
    assert sum(len(each.x) for each in charts[0].series) >= (whole["status"] == "ok").sum()
    assert ("hieght" in charts[0].note) == ("hieght" in options)


def test_series_are_parted_only_by_what_the_axes_do_not_show():
    options, signature = "over=['n', 'm'], x='period', y='a'", "n: int = 1, m: int = 1"
    experiment = made("return {'period': 2**n, 'a': m, 'A': 0}", options, signature)
    main, other = experiment.charts(*computed(experiment, n="1..9", m="1,2")[:2])
    assert [(each.label, len(each.x)) for each in main.series] == [("m = 1", 9), ("m = 2", 9)]
    assert (main.name, other.name) == ("a", "A-2")


def test_results_that_are_all_text_are_charted_by_name():
    experiment = made("return {'parity': 'odd' if n % 2 else 'even'}")
    [chart] = experiment.charts(*computed(experiment, n="1..3")[:2])
    assert (chart.y.names, chart.series[0].y.tolist()) == (("odd", "even"), [0, 1, 0])


def test_the_command_names_the_file_and_what_was_changed():
    experiment = made("return n", signature="n: int, m: float = 1")
    assert experiment.command(experiment.resolve({"n": "0..9"})) == ["run", PATH, "n=0..9"]
    experiment = UserExperiment(replace(experiment.declaration, alone=False))
    assert experiment.command(experiment.resolve({"n": 1}))[1] == f"{PATH}:mine"
