"""The package as users get it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*words, **options):
    return subprocess.run(
        list(map(str, words)), check=True, text=True, stdout=subprocess.PIPE, **options
    ).stdout


@pytest.fixture
def source(tmp_path):
    """A repository of today's files."""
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


@pytest.mark.parametrize("package", [wheel, git_url])
def test_it_installs_as_one_package_and_runs(package, source, tmp_path):
    home = tmp_path / "environment"
    call(sys.executable, "-m", "venv", "--without-pip", home)
    python = home / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", package(source))
    shutil.rmtree(source)
    [packages] = home.glob("lib/python*/site-packages")
    assert [path.name for path in packages.iterdir() if path.suffix != ".dist-info"] == ["vptui"]
    # The dependencies are borrowed. A folder named in a .pth file has its own .pth files passed over.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    clean = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ""}}
    where = call(python, "-c", "import vptui.core, vptui.ui.app; print(vptui.core.__file__)", **clean)
    assert where.startswith(str(packages))
    assert (packages / "vptui" / "ui" / "app.tcss").exists()
    run = json.loads(call(home / "bin" / "vptui", "run", "spiral-thresholds", "--json", **clean))
    assert (run["state"], run["progress"]["done"], run["failures"]) == ("done", 111, 0)
