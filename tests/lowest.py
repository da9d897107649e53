"""Tests vptui with the lowest version of each dependency that pyproject.toml allows.

    python -m tests.lowest [FOLDER]

It makes an environment in FOLDER, or in a temporary one, installs the package and runs the tests below.
They need the package index, and a Python for which those versions have wheels: the lowest that we support.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent

TESTS = (
    "tests/core/orbits/test_periodic.py",
    "tests/core/orbits/test_crossing.py",
    "tests/core/orbits/test_survey.py",
    "tests/core/orbits/test_periodic_on_own_maps.py",
    "tests/core/precise",
    "tests/runs/store/test_first_release.py",
    "tests/runs/store/test_blocks.py",
    "tests/runs/store/test_format_2.py",
    "tests/runs/store/test_format_3.py",
    "tests/runs/control/test_importing.py",
    "tests/experiments/catalog/test_invariant_torus.py",
    "tests/experiments/catalog/test_last_torus.py",
    "tests/experiments/user/test_reach.py",
    "tests/experiments/user/test_experiment.py",
    "tests/results/test_presenting.py",
    "tests/runs/workers/test_dask_pool.py",
    "tests/plot/test_files.py",
    "tests/plot/test_figure.py",
    "tests/plot/test_origin.py",
    "tests/cli/test_export.py",
    "tests/cli/test_origins.py",
    "tests/api/test_listing.py",
    "tests/api/test_running.py",
    "tests/cli/test_commands.py",
    "tests/cli/test_values.py",
    "tests/ui/dialogs",
    "tests/ui/screens",
    "tests/ui/terminal",
    "tests/test_environment.py",
)
"""Each dependency at its work. The snapshots are pictures of one version of Textual, and are left out."""

TOOLS = ("pytest", "hypothesis", "pexpect", "pyte", "gmpy2", "joblib")


def lowest(requirement: str) -> str:
    """`numpy>=2.0,<3` gives `numpy==2.0`, which is 2.0.0."""
    bound = re.fullmatch(r"([\w.\[\]-]+) *(?:>=|==) *([\w.]+)(?:,[^;]*)?(;.*)?", requirement)
    if not bound:
        raise SystemExit(f"pyproject.toml gives no lower bound for {requirement}")
    return f"{bound[1]}=={bound[2]}{bound[3] or ''}"


def run_tests_in(folder: Path) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = [lowest(each) for each in (*project["dependencies"], *extras["cluster"])]
    tools = [each for each in extras["dev"] if re.split(r"[<>=]", each)[0] in TOOLS]
    print("Installing", *pins, flush=True)
    python = folder / "bin" / "python"
    install = [
        python,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--only-binary=:all:",
    ]
    for command in ([sys.executable, "-m", "venv", folder], [*install, "--editable", ROOT, *pins, *tools]):
        if failed := subprocess.run(command, check=False).returncode:
            return failed
    path = f"{python.parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(folder / "cache")}
    return subprocess.run(
        [python, "-m", "pytest", "-q", *TESTS], cwd=ROOT, env=settings, check=False
    ).returncode


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="vptui-lowest-") as temporary:
        sys.exit(run_tests_in(Path(sys.argv[1] if sys.argv[1:] else temporary).absolute()))


if __name__ == "__main__":
    main()
