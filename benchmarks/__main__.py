"""Prints every figure, or those of the named parts. Run it with nothing else running."""

import argparse
import importlib
import os

from benchmarks.figures import heading

PARTS = {
    "steps": "One step of the map",
    "plain_numba": "Our compiler against numba alone",
    "survey": "orbit-survey",
    "thresholds": "Thresholds",
    "breakup": "breakup",
    "last_torus": "last-torus",
    "fourier": "invariant-torus",
    "extend": "extend",
    "overheads": "Runs",
    "health": "A run's health and size",
    "own": "A user's experiment",
    "cluster": "Dask on loopback, for each batch",
    "app": "The app at 140x40, in 24-bit colour",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}; the parts are {', '.join(PARTS)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    missed = 0
    for part in parts:
        print(heading(PARTS[part]), flush=True)
        for figure in importlib.import_module(f"benchmarks.{part}").figures():
            print(str(figure).rstrip(), flush=True)
            missed += figure.missed
    print(f"\nTargets missed: {missed}")


main()
