"""`vptui new` writes a file that loads, and never over another."""

import pytest

from vptui.cli.new import new
from vptui.core.errors import InputError
from vptui.experiments.discovery import choose_experiment


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VPTUI_EXPERIMENTS", str(tmp_path / "listed"))


def test_it_writes_here_or_among_the_listed_and_keeps_what_is_there(tmp_path, capsys):
    new("my-height", listed=True)
    assert "vptui run my-height eps=" in capsys.readouterr().out
    assert choose_experiment("my-height").parameter("steps").help == "The length of the orbit"
    (tmp_path / "old.py").write_text("precious")
    with pytest.raises(InputError, match="there already"):
        new("old.py")
    assert (tmp_path / "old.py").read_text() == "precious"


@pytest.mark.parametrize("name", ["", "2nd", "a b", "class", "vptui", "c_sweep", "a²", "random", "numpy"])
def test_a_name_that_cannot_work_writes_nothing(name, tmp_path):
    with pytest.raises(InputError):
        new(name)
    assert not list(tmp_path.iterdir())
