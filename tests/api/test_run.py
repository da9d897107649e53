import matplotlib
import pytest

from tests.results.samples import store as store
from tests.results.samples import store_group, store_run
from vptui.api.run import Run, public
from vptui.core.errors import InputError


def test_a_run_reads_as_its_summary(store):
    run = public(store_run(store, "a1done", name="<b>", c=4)).reload()
    assert type(run) is Run and len(run.results) == 48
    assert repr(run) == '<Run a1done decay "<b>": done, 48/48, 9 failed; c=4; ε_cr ≈ 0.01000>'
    assert str(run) == 'a1done decay "<b>": done, 48/48, 9 failed\nc=4\nε_cr ≈ 0.01000'
    page = run._repr_mimebundle_()["text/html"]
    assert "&lt;b&gt;" in page and "ε_cr ≈ 0.01000" in page and "<img" in page


def test_a_run_whose_rows_are_gone_still_shows(store):
    run = public(store_run(store, "a1done"))
    (run.path / "results.parquet").unlink()
    assert "results.parquet" in run._repr_mimebundle_()["text/plain"]


def test_figures_neither_follow_nor_change_the_users_settings(store):
    run = public(store_run(store, "a1done"))
    with matplotlib.rc_context({"axes.facecolor": "red", "font.size": 30}):
        before = matplotlib.rcParams.copy()
        (axes,) = run.figure("log").axes
        assert matplotlib.rcParams.find_all("^(?!backend)") == before.find_all("^(?!backend)")
    assert axes.get_yscale() == "log" and axes.get_facecolor() == (1, 1, 1, 1)
    assert axes.lines[0].get_ydata().tolist() == run.results["eps"].tolist()
    with pytest.raises(InputError, match="did you mean thresholds"):
        run.figure("threshold")


def test_a_group_is_a_sequence_with_a_table_and_a_chart(store):
    group = public(store_group(store, "g7", {"c": [0, 1]})).reload()
    assert [type(run) for run in group] == [Run] * len(group) and group[-1].params["c"] == 1
    assert group.table["eps_cr"].tolist() == [0.05, 0.025]
    assert group.results.groupby("c").size().tolist() == [48, 48]
    assert group.figure().axes[0].lines[0].get_ydata().tolist() == [0.05, 0.025]
    assert "g7-1  c=1  0.02500 ± 0.00004" in group._repr_mimebundle_()["text/html"]
