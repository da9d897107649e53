"""Kill or signal four long experiments at random moments, and compare their rows with a calm run's.

    python -m tests.soak [--kills 100] [--seed 0]

The seed fixes whom each blow hits and when, as a share of the work; the rest is up to the scheduler.
"""

import argparse
import contextlib
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from tests.runs.harness import family, gone, rows, start, until
from vptui import runs
from vptui.experiments import find_experiment

WORK = {
    "c-sweep": {"values": "-2:2:1601"},
    "critical-function": {},
    "critical-zoom": {},
    "crossing-time": {"eps": "0.055:0.1:10", "orbits": 16, "max_steps": "1e8"},
}
BLOWS = ("run", "run", "run", "everything", "worker", "while pausing", "warning", "warning to all")
WARNINGS = (signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU, signal.SIGTERM, signal.SIGINT)
KILLS_PER_RUN = 5


def strike(run, blow, chance):
    """Whether a live process was hit."""
    try:
        own, *workers = processes = family(run)
        if blow == "worker" and workers:
            chance.choice(workers).kill()
            return True
        if blow.startswith("warning"):
            number = chance.choice(WARNINGS)
            for process in chance.sample(processes, len(processes)) if blow == "warning to all" else [own]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
            if (stopped := runs.wait(run)).state not in ("paused", "done"):
                sys.exit(f"{run.path} is {stopped.state} after {number.name}. {stopped.error}")
            return stopped.state == "paused"
        if blow == "while pausing":
            own.terminate()
            time.sleep(chance.uniform(0, 0.2))
        if gone(own):
            return False
        for process in processes if blow == "everything" else [own]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGKILL)
    except psutil.NoSuchProcess:
        return False
    until(lambda: all(map(gone, processes)), "the workers to die with their run")
    return True


def disturb(run, most, chance):
    """See a run to its end through at most `most` kills. Gives it, and the kills that landed."""
    landed = Counter()
    for share in sorted(chance.uniform(-0.1, 1.05) for _ in range(most)):
        blow, delay = chance.choice(BLOWS), chance.uniform(0, 0.4)
        while (run := run.reload()).live and run.progress.fraction < min(share, 1.0):
            time.sleep(0.01)
        time.sleep(delay if share < 1 else 0)
        if (run := run.reload()).live and strike(run, blow, random.Random(delay)):
            landed[blow] += 1
        if (run := run.reload()).state in ("interrupted", "paused"):
            runs.read_table(run)
            run = runs.resume(run, runs.Placement(workers=1 + (delay > 0.1)))
    run = runs.wait(run)
    return runs.wait(runs.resume(run)) if run.state == "paused" else run, landed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance, store = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="vptui-soak-"))
    total = Counter()
    for place, (name, values) in enumerate(WORK.items(), 1):
        experiment = find_experiment(name)
        params = experiment.resolve(values)
        calm = runs.wait(start(store, experiment, params))
        if calm.state != "done":
            sys.exit(f"the undisturbed run {calm.path} is {calm.state}: {calm.error}")
        expected = rows(calm)
        while (wanted := options.kills * place // len(WORK) - total.total()) > 0:
            run, landed = disturb(start(store, experiment, params), min(wanted, KILLS_PER_RUN), chance)
            total += landed
            if run.state != "done" or rows(run) != expected or run.summary != calm.summary:
                sys.exit(f"{run.path} ({run.state}) differs from {calm.path}. {run.error}")
            print(f"{name}: {landed.total()} blows, the same {len(expected['status']):,} rows", flush=True)
    shutil.rmtree(store)
    print(f"{total.total()} blows and no difference:", dict(total.most_common()))


if __name__ == "__main__":
    main()
