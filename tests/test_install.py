"""The package as users get it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas
import pytest

ROOT = Path(__file__).parents[1]


def call(*words, **options):
    return subprocess.run(
        list(map(str, words)), check=True, text=True, stdout=subprocess.PIPE, **options
    ).stdout


def copy_source(tmp_path):
    """A folder with today's files."""
    folder = tmp_path / "source"
    for name in ("vptui", "core", "experiments"):
        shutil.copytree(
            ROOT / name, folder / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def wheel(source):
    call(sys.executable, "-m", "build", source)  # the wheel is built from the sdist
    return next(source.glob("dist/*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("there is no git")
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        call("git", "-c", "user.name=vptui", "-c", "user.email=vptui@localhost", *words, cwd=source)
    return f"git+{source.as_uri()}"


class Installed:
    """An environment of its own, and commands that run in it, in an empty folder."""

    def __init__(self, package, folder):
        home, source = folder / "environment", copy_source(folder)
        call(sys.executable, "-m", "venv", "--without-pip", home)
        self.python, self._vptui = home / "bin" / "python", home / "bin" / "vptui"
        call(
            sys.executable,
            "-m",
            "pip",
            "--python",
            self.python,
            "install",
            "-q",
            "--no-deps",
            package(source),
        )
        shutil.rmtree(source)
        [self.packages] = home.glob("lib/python*/site-packages")
        # The dependencies are borrowed. A folder named in a .pth file has its own .pth files passed over.
        (self.packages / "borrowed.pth").write_text(str(Path(pandas.__file__).parents[1]))
        self.folder = folder / "work"
        self.folder.mkdir()

    def call(self, *words):
        return call(*words, cwd=self.folder, env=os.environ | {"PYTHONPATH": ""})

    def vptui(self, *words):
        return self.call(self._vptui, *words)

    def rows(self, *words):
        run = json.loads(self.vptui("run", *words, "--workers", 1, "--json"))
        return pandas.read_parquet(Path(run["path"], "results.parquet"))

    def example(self, name, *words):
        shutil.copy(ROOT / "docs" / "examples" / name, self.folder)
        return self.rows(name, *words)


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    return Installed(wheel, tmp_path_factory.mktemp("wheel"))


@pytest.fixture
def from_git(tmp_path):
    return Installed(git_url, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["from_wheel", "from_git"])
def test_it_installs_as_one_package_and_runs(way, request):
    installed = request.getfixturevalue(way)
    packages = installed.packages
    assert [path.name for path in packages.iterdir() if path.suffix not in (".dist-info", ".pth")] == [
        "vptui"
    ]
    where = installed.call(
        installed.python, "-c", "import vptui.core, vptui.ui.app; print(vptui.core.__file__)"
    )
    assert where.startswith(str(packages))
    assert (packages / "vptui" / "ui" / "app.tcss").exists()
    run = json.loads(installed.vptui("run", "spiral-thresholds", "--json"))
    assert (run["state"], run["progress"]["done"], run["failures"]) == ("done", 111, 0)


def test_the_first_example_and_the_tutorial(from_wheel):
    rows = from_wheel.example("height.py", "eps=0,0.02,0.2")
    assert rows.status.tolist() == ["ok", "ok", "escaped"]
    assert rows.height[0] == 0 < rows.height[1] < 1

    (from_wheel.folder / "height.py").unlink()
    from_wheel.vptui("new", "height")
    written = (from_wheel.folder / "height.py").read_text()
    assert f"```python\n{written}```" in (ROOT / "docs" / "own-experiment.md").read_text()
    stored, called = "vptui.run('height.py', eps=0.02).summary", "height.height(0.02)"
    script = f"import vptui, height; print({stored}['height'], {called}['height'])"
    assert list(map(float, from_wheel.call(from_wheel.python, "-c", script).split())) == [rows.height[1]] * 2


def test_the_standard_map_has_a_dominant_line(from_wheel):
    rows = from_wheel.example("dominant_line.py", "line=S1,S1T10", "coupling=0", "max_period=5")
    assert rows.positive[0] == 1 > rows.positive[1]


def test_signs_of_residues_have_a_row_for_each_level(from_wheel):
    rows = from_wheel.example("residue_signs.py", "first=26", "last=27", "threshold=0.9")
    assert rows.level.tolist() == [26, 27] and set(rows.sign) <= {-1, 1}
    assert rows.eps[0] == pytest.approx(0.0262103, abs=1e-7)


def test_holes_in_a_torus_shrink_with_the_period(from_wheel):
    rows = from_wheel.example("holes.py", "level=14,22", "eps=0.01", "grid=64")
    assert 0 < rows.hole[1] < rows.hole[0] / 2


@pytest.mark.skipif(sys.prefix != str(ROOT / ".venv"), reason="this is not the environment that make sets up")
def test_a_folder_named_vptui_does_not_hide_the_package(lab):
    (lab.folder / "vptui").mkdir()
    lab.vptui("-c", "from vptui import Map", program=[sys.executable], cwd=lab.folder)
