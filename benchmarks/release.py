"""Whole commands on two workers, in turn with the previous release, which is taken from the git history."""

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

from benchmarks import app
from benchmarks.figures import Figure, heading, ratios, require
from benchmarks.running import launch, scratch
from vptui import runs

PREVIOUS = "a97931f"
ROOT = Path(__file__).parent.parent


class Work(NamedTuple):
    command: str
    same_rows: bool = True
    """Whether the previous release's columns must hold the same values now, to the bit."""
    least: float | None = None


WORK = {
    "start-up": Work("run c-sweep values=1,2 orbit=ll"),
    "crossing": Work("run crossing-time eps=0.055:0.06:6 orbits=64 max_steps=1e8"),
    "tori": Work("run critical-function depth=11"),
    "torus-check": Work("run torus-check steps=1e6"),
    "c-sweep": Work("run c-sweep"),
    "Fourier series": Work("run invariant-torus eps=0.01,0.02"),
    "spiral": Work("run spiral-thresholds levels=0..42"),
    "sweep of ε_cr": Work("run breakup c=-1:1:101", same_rows=False, least=0.5),
}
NAMES = (*WORK, "browsing")
_WARM_UP = ("run crossing-time eps=0.1 orbits=1", "run torus-check eps=0.01 steps=1e4")


def _check_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", PREVIOUS], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        raise SystemExit(f"This needs a clone with the whole history, back to {PREVIOUS}.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def _python(source: Path, *arguments: Any) -> str:
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run([sys.executable, "-P", *arguments], env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, arguments))} failed in {source}:\n{done.stderr[-2000:]}")
    return done.stdout


def _run(source: Path, command: str) -> tuple[float, dict[str, str]]:
    """Run a command, and return its seconds and the text of each column of its results."""
    with scratch() as store:
        start = time.perf_counter()
        _python(source, "-m", "vptui", *command.split(), "--workers", "2", "--store", store, "--json")
        seconds = time.perf_counter() - start
        columns = pyarrow.parquet.read_table(next(store.glob("*/results.parquet"))).to_pydict()
        return seconds, {name: json.dumps(values) for name, values in columns.items()}


def _browse(source: Path, store: Path) -> tuple[float, float]:
    """Return the seconds of `vptui ls`, and those until the app's first paint."""
    start = time.perf_counter()
    _python(source, "-m", "vptui", "ls", "--store", store)
    listed = time.perf_counter() - start
    with app.opened(store, PYTHONPATH=str(source)) as opened:
        return listed, app.seconds_until(opened, "Experiments", opened.started)


def _browsing(old: Path, repeats: int) -> Iterator[Figure]:
    with scratch() as folder:
        model = runs.wait(launch(folder / "model", "spiral-thresholds", {}))
        store = app.copies(model, folder / "many", 1000)
        samples = np.array([(_browse(old, store), _browse(ROOT, store)) for _ in range(5 * repeats)])
    for name, (earlier, later) in zip(("ls", "first paint"), samples.T, strict=True):
        yield Figure(f"{name}, 1000 runs: now", later, "s")
        yield Figure(f"{name}, 1000 runs: the previous release / now", ratios(earlier, later), "x", least=1)


def figures(names: Sequence[str] = NAMES, repeats: int = 3) -> Iterator[Figure]:
    with scratch() as folder:
        old = _check_out(folder)
        for source in (old, ROOT):
            found = _python(source, "-c", "import vptui; print(vptui.__file__)")
            require(
                Path(found.strip()).resolve().is_relative_to(source.resolve()), "another vptui was imported"
            )
            _python(
                source,
                "-m",
                "compileall",
                "-q",
                *(source / room for room in ("vptui", "core", "experiments")),
            )
            for command in _WARM_UP:
                _run(source, command)
        if "browsing" in names:
            yield from _browsing(old, repeats)
        for name in filter(WORK.__contains__, names):
            work, samples = WORK[name], []
            for _ in range(repeats):
                (before, theirs), (now, ours) = _run(old, work.command), _run(ROOT, work.command)
                require(not work.same_rows or theirs.items() <= ours.items(), f"the rows of {name} differ")
                samples.append((before, now))
            earlier, later = zip(*samples, strict=True)
            yield Figure(f"{name}: now", later, "s")
            yield Figure(f"{name}: the previous release / now", ratios(earlier, later), "x", least=work.least)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORK", help=", ".join(NAMES))
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"there is no work {min(unknown)}; there are {', '.join(NAMES)}")
    print(heading("Against the previous release"), flush=True)
    for figure in figures(given.names or NAMES, given.repeats):
        print(str(figure).rstrip(), flush=True)


if __name__ == "__main__":
    main()
