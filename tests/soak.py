"""Kill, signal or promote long experiments, and a group of a user's, at random moments, and compare their
rows with a calm run's.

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

from tests.runs.harness import family, gone, rows, until
from vptui import runs
from vptui.experiments.discovery import choose_experiment
from vptui.runs.store.lock import read_owner

WORK = {
    "c-sweep": {"values": "-2:2:1601"},
    "critical-function": {},
    "critical-zoom": {},
    "crossing-time": {"eps": "0.055:0.1:10", "orbits": 16, "max_steps": "1e8"},
    "breakup": {"force": "sin(x1) + sin(x2) + sin(x1 - x2 + phi)", "phi": "0:pi:61"},
    "invariant-torus": {},
    "last-torus": {"delta": "-0.4,-0.33", "max_period": 100_000},
    "walks.py": {"n": "0..59"},
}
USERS_FILES = {
    "helper.py": "def scale():\n    return float(open('scale.txt').read())\n",
    "scale.txt": "0.5",
    "walks.py": """
import time, numpy as np, helper, vptui

@vptui.experiment(over=["n"])
def walks(n: int, rng: np.random.Generator, c: float = 1.0):
    time.sleep(0.05)
    return {"t": np.arange(n % 4 + 1), "x": c * helper.scale() * rng.normal(size=n % 4 + 1)}
""",
}
BLOWS = ("run", "run", "run", "everything", "worker", "while pausing", "warning", "warning to all")
GROUPS_BLOWS = (*BLOWS, "supervisor", "supervisor", "promotion", "promotion")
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
            until(lambda: gone(own), "the run to pause")
            # The next look of a group's supervisor takes a paused run out of its queue.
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


def strike_supervisor(group):
    with contextlib.suppress(psutil.NoSuchProcess, AttributeError, KeyError):
        process = psutil.Process(read_owner(group.path).status["pid"])
        if str(group.path) in process.cmdline():
            process.kill()
            until(lambda: gone(process), "the supervisor to die")
            return True
    return False


def promote(entry, chance):
    """Queue the entry again behind a rival group, and promote some of both. Whether any was promoted."""
    experiment, store, promoted = choose_experiment("spiral-thresholds"), entry.path.parent, False
    with contextlib.suppress(runs.RunError):  # It may have ended.
        entry = runs.pause(entry)
    rival = runs.launch(store, experiment, runs.make_plan(experiment, {"levels": "0..20"}, {"c": "0:1:4"}))
    entry = runs.resume(entry) if entry.resumable else entry
    for _ in range(3):
        with contextlib.suppress(runs.RunError):  # It may have started.
            runs.promote(chance.choice([entry, chance.choice(entry.runs), rival, chance.choice(rival.runs)]))
            promoted = True
        time.sleep(chance.uniform(0, 0.3))
    return promoted


def disturb(entry, most, chance):
    """See a run or a group to its end through at most `most` blows. Gives it, and the blows that landed."""
    landed = Counter()
    for share in sorted(chance.uniform(-0.1, 1.05) for _ in range(most)):
        blow = chance.choice(GROUPS_BLOWS if entry.kind == "group" else (*BLOWS, "promotion"))
        delay = chance.uniform(0, 0.4)
        while (entry := runs.current(entry)).live and entry.fraction < min(share, 1.0):
            time.sleep(0.01)
        time.sleep(delay if share < 1 else 0)
        started = [run for run in runs.current(entry).runs if run.live and run.pid]
        if blow == "supervisor":
            landed[blow] += strike_supervisor(entry)
        elif blow == "promotion":
            landed[blow] += promote(entry, random.Random(delay))
        elif started:
            landed[blow] += strike(chance.choice(started), blow, random.Random(delay))
        if (entry := runs.current(entry)).resumable:
            for run in entry.runs:
                runs.read_table(run)
            entry = runs.resume(entry, runs.Placement(workers=1 + (delay > 0.1)))
    while (entry := runs.wait(entry)).state in ("paused", "interrupted"):
        entry = runs.resume(entry)
    return entry, landed


def outcome(entry):
    return entry.state, [(rows(run), run.summary) for run in entry.runs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance, folder = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="vptui-soak-"))
    store, total = folder / "store", Counter()
    for name, text in USERS_FILES.items():
        (folder / name).write_text(text)
    for place, (name, values) in enumerate(WORK.items(), 1):
        with contextlib.chdir(folder):  # It is resumed from another.
            experiment = choose_experiment(name)
        plan = runs.make_plan(experiment, values, {"c": "1,2,3"} if experiment.code else None)
        calm = runs.wait(runs.launch(store, experiment, plan))
        if calm.state != "done" or (experiment.code and calm.failures):
            sys.exit(f"the undisturbed run {calm.path} is {calm.state}: {calm.error}")
        expected = outcome(calm)
        while (wanted := options.kills * place // len(WORK) - total.total()) > 0:
            entry, landed = disturb(runs.launch(store, experiment, plan), min(wanted, KILLS_PER_RUN), chance)
            total += landed
            if outcome(entry) != expected:
                sys.exit(f"{entry.path} ({entry.state}) differs from {calm.path}. {entry.error}")
            for rival in map(runs.wait, runs.list_runs(store)):
                if rival.state != "done":
                    sys.exit(f"{rival.path} was left {rival.state}. {rival.error}")
            print(f"{name}: {landed.total()} blows, and the same rows", flush=True)
    shutil.rmtree(folder)
    print(f"{total.total()} blows and no difference:", dict(total.most_common()))


if __name__ == "__main__":
    main()
