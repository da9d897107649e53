"""Driving real runs from a test. Nothing here waits for a fixed time: it waits for a state."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

from tests.experiments.direct import compute_rows
from tests.runs.toys.catalog.toy import EXPERIMENT as TOY
from vptui import runs
from vptui.experiments.table import to_table
from vptui.runs.store.lock import read_owner

TOYS = Path(__file__).parent / "toys"
VPTUI = [sys.executable, "-P", "-m", "vptui"]
PATIENCE = 120.0

LONG = {"units": 4, "steps": 20_000, "nap": 0.02}
"""A toy run that takes minutes inside its first units, unless `Lab.hurry` is called."""


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def reach(run, condition):
    """The first record of the run that meets the condition. Fails at once if the run stops short of it."""

    def look():
        now = run.reload()
        if condition(now):
            return now
        assert now.live, f"the run is {now.state}: {now.error}\n{runs.read_log(now)}"

    return until(look, f"the run {run.id}")


def start(store, experiment, params, name="", **placement):
    return runs.launch(store, experiment, runs.Plan([params]), runs.Placement(**placement), name=name)


def computing(run):
    return reach(run, lambda now: now.phase == "computing" and now.progress.fraction > 0)


def finish(run):
    ended = runs.wait(run, PATIENCE)
    assert ended.state == "done", f"{ended.state}: {ended.error}\n{runs.read_log(ended)}"
    return ended


def family(run):
    """The run's own process, then its workers."""
    assert run.pid, f"the run is {run.state}"
    own = psutil.Process(run.pid)
    return [own, *own.children(recursive=True)]


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill(run):
    processes = family(run)
    processes[0].kill()
    until(lambda: all(map(gone, processes)), "the workers to die with their run")
    return run.reload()


def as_lists(table):
    """Equal only if the rows are, to the bit."""
    return {name: list(map(repr, column.tolist())) for name, column in table.items()}


def rows(run):
    return as_lists(runs.read_table(run.reload()))


def expected_rows(run, experiment=TOY):
    """What the experiment gives when it is called directly, with nothing in between."""
    params = run.params | ({"nap": 0} if experiment is TOY else {})
    return as_lists(to_table(experiment.columns, compute_rows(experiment, params)))


def events(run, kind):
    return [event for event in runs.EventReader(run.path).read() if event["event"] == kind]


def edit_json(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


class Lab:
    def __init__(self, folder, monkeypatch):
        self.folder, self.store = folder, folder / "store"
        self._started = []
        settings = {
            "PYTHONPATH": os.pathsep.join(filter(None, (str(TOYS), os.environ.get("PYTHONPATH")))),
            "VPTUI_STORE": str(self.store),
            "VPTUI_WORKERS": "2",
            "TOY_HURRY": str(folder / "hurry"),
            "LC_ALL": "C.UTF-8",
        }
        for name, value in settings.items():
            monkeypatch.setenv(name, value)

    def launch(self, *, name="", workers=None, scheduler=None, **values):
        params = TOY.resolve(values)
        return start(self.store, TOY, params, name=name, workers=workers, scheduler=scheduler)

    def toy(self, **values):
        return TOY, TOY.resolve(values)

    def hurry(self):
        (self.folder / "hurry").touch()

    def start(self, *words, env=None, program=VPTUI, **options):
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [*program, *map(str, words)],
            env=os.environ | (env or {}),
            encoding="utf-8",
            **(streams | options),
        )
        self._started.append(process)
        return process

    def vptui(self, *words, code=0, typed=None, **options):
        """Runs the command to its end, and checks its exit code, and that it is clean."""
        process = self.start(*words, **options, **({"stdin": subprocess.PIPE} if typed else {}))
        out, err = process.communicate(typed, timeout=PATIENCE)
        assert process.returncode == code, f"{out}\n{err}"
        assert "Traceback" not in err
        assert "\x1b" not in f"{out}{err}"
        return subprocess.CompletedProcess(words, code, out, err)

    def json(self, *words, **options):
        return json.loads(self.vptui(*words, "--json", **options).stdout)

    def newest(self):
        return until(lambda: runs.list_runs(self.store), "a run to appear")[0]

    def close(self):
        for process in self._started:
            process.kill()
            process.communicate()
        found = runs.list_runs(self.store) if self.store.is_dir() else []
        for folder in [*{self.store / run.group for run in found if run.group}, *(run.path for run in found)]:
            with contextlib.suppress(psutil.Error, ProcessLookupError):
                pid = (owner := read_owner(folder)) and owner.status.get("pid")
                if pid and str(folder) in psutil.Process(pid).cmdline():
                    os.kill(pid, signal.SIGKILL)
