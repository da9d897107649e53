"""Whole commands on two workers, in turn with the first release, which is taken from the git history."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet

from benchmarks.figures import Figure, heading, ratios, require
from benchmarks.running import scratch
from vptui.core.kernels import vectors

FIRST_RELEASE = "64828bb"
ROOT = Path(__file__).parent.parent


class Work(NamedTuple):
    command: str
    same: tuple[str, ...]
    """The columns that must agree to the bit."""
    reach: float
    wide_reach: float
    """The least speed-up with AVX2, and with AVX-512."""
    repeats: int = 3


_THRESHOLDS = ("status", "eps", "z", "delta")
WORK = {
    "crossing": Work("run crossing-time eps=0.055:0.06:6 orbits=256 max_steps=1e8", ("steps",), 1, 1.5),
    "tori": Work("run critical-function depth=12", _THRESHOLDS, 1, 1.4),
    "torus-check": Work("run torus-check", ("status", "z", "delta", "digits"), 1.4, 1.8),
    "long-spiral": Work("run spiral-thresholds --preset long", _THRESHOLDS, 1.3, 1.3),
    "reproduce": Work("reproduce", (), 1.2, 1.8, repeats=1),
}
_WARM_UP = ("run crossing-time eps=0.1 orbits=1", "run torus-check eps=0.01 steps=1e4")


def _check_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        raise SystemExit(f"This needs a clone with the whole history, back to {FIRST_RELEASE}.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def _python(source: Path, *arguments: Any) -> str:
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run([sys.executable, "-P", *arguments], env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, arguments))} failed in {source}:\n{done.stderr[-2000:]}")
    return done.stdout


def _run(source: Path, command: str, columns: Sequence[str] = ()) -> tuple[float, list[Any]]:
    """The seconds until the command exits, and its results. `reproduce` fails if a claim differs."""
    with scratch() as store:
        start = time.perf_counter()
        _python(source, "-m", "vptui", *command.split(), "--workers", "2", "--store", store, "--json")
        seconds = time.perf_counter() - start
        if not columns:
            return seconds, []
        [file] = store.glob("*/results.parquet")
        table = pyarrow.parquet.read_table(file)
        return seconds, [np.array(table[name]).tolist() for name in columns]


def figures(names: Sequence[str] = tuple(WORK), repeats: int | None = None) -> Iterator[Figure]:
    with scratch() as folder:
        sources = _check_out(folder), ROOT
        for source in sources:
            found = _python(source, "-c", "import vptui; print(vptui.__file__)")
            require(
                Path(found.strip()).resolve().is_relative_to(source.resolve()), "another vptui was imported"
            )
            for command in _WARM_UP:
                _run(source, command)
        for name in names:
            work, samples = WORK[name], []
            for _ in range(repeats or work.repeats):
                (before, old), (now, new) = (_run(source, work.command, work.same) for source in sources)
                require(json.dumps(old) == json.dumps(new), f"the rows of {name} differ")
                samples.append((before, now))
            first, ours = zip(*samples, strict=True)
            reach = work.wide_reach if vectors.target().width == vectors.WIDE else work.reach
            yield Figure(f"{name}: the first release", first, "s")
            yield Figure(f"{name}: now", ours, "s")
            yield Figure(f"{name}: the first release / now", ratios(first, ours), "x", least=reach)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORK", help=", ".join(WORK))
    parser.add_argument("--repeats", type=int, metavar="N")
    given = parser.parse_args()
    if unknown := set(given.names) - WORK.keys():
        parser.error(f"there is no work {min(unknown)}; there are {', '.join(WORK)}")
    print(heading("Against the first release"), flush=True)
    for figure in figures(given.names or tuple(WORK), given.repeats):
        print(str(figure).rstrip(), flush=True)


if __name__ == "__main__":
    main()
