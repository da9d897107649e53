import pandas

from tests.results.samples import store as store
from tests.results.samples import store_group, store_run
from vptui.api.listing import list_runs


def test_each_single_value_has_a_column(store):
    store_run(store, "a1wait", "paused", name="mine", levels="7")
    store_group(store, "g7", {"c": [0, 1]})
    (store_run(store, "b2torn").path / "run.json").write_text("{")
    frame = list_runs().set_index("id")
    assert list(frame.index) == ["g7-1", "g7-0", "a1wait", "b2torn"]
    assert frame.loc["g7-0", ["group", "params.c", "summary.eps_cr", "value"]].tolist() == [
        "g7",
        0,
        0.05,
        0.05,
    ]
    assert frame.loc["a1wait", ["name", "state", "params.levels"]].tolist() == ["mine", "paused", 7]
    assert pandas.isna(frame.loc["a1wait", "summary.eps_cr"]) and frame["summary.eps_cr"].dtype == float
    assert not {"summary.text", "summary.fit"} & set(frame)


def test_an_empty_store_has_the_columns(tmp_path):
    assert list(list_runs(tmp_path / "none"))[:5] == ["id", "name", "experiment", "state", "group"]
