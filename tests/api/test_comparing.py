import pytest

import vptui
from tests.results.samples import store as store
from tests.results.samples import store_group, store_run


def test_runs_groups_and_names_give_a_table_and_a_figure(store):
    store_run(store, "a1done", name="plain", c=2)
    store_group(store, "g7", {"c": [0, 1]})
    compared = vptui.compare("plain", vptui.load("g7"), ["g7-0"])
    assert compared.table[["run", "c"]].values.tolist() == [["a1done", 2], ["g7-0", 0], ["g7-1", 1]]
    with pytest.warns(UserWarning, match="off the chart"):
        (axes,) = compared.figure("log", xlim=(0, 9), label=["A", "B", "C"], logy=False).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["A", "B", "C"]
    assert axes.get_xlim() == (0, 9) and axes.get_yscale() == "linear"
    assert "Comparison of 3 runs" in compared._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize("named", [(), ("a1done",), ("a1done", "last")])
def test_one_run_is_no_comparison(store, named):
    store_run(store, "a1done")
    with pytest.raises(vptui.InputError, match="two or more different runs"):
        vptui.compare(*named)
