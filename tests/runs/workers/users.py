"""A user's experiment that misbehaves on request, for runs here and on Dask."""

import psutil

from tests.runs.harness import start, until
from vptui.experiments.discovery import from_file

SOURCE = """
import ctypes, os, pathlib, subprocess
import vptui


@vptui.experiment(over=["n"])
def awkward(n: int = 0, stuck: int = -1, exits: int = -1, raises_below: int = 0):
    print("at unit", n)
    if n == stuck and not os.path.exists(os.environ["TOY_HURRY"]):
        helper = subprocess.Popen(["sleep", "600"])
        pathlib.Path(__file__).with_name("pids").write_text(f"{os.getpid()} {helper.pid}.")
        ctypes.PyDLL(None).sleep(600)  # which keeps the interpreter's lock
    if n == exits:
        os._exit(7)
    return {"square": n * n // (n >= raises_below)}
"""


def launch_awkward(lab, workers=None, scheduler=None, **values):
    (file := lab.folder / "awkward.py").write_text(SOURCE)
    experiment = from_file(str(file))
    return start(lab.store, experiment, experiment.resolve(values), workers=workers, scheduler=scheduler)


def stuck_processes(lab):
    """That of the stuck unit, and one that it has started."""
    file = lab.folder / "pids"
    until(lambda: file.exists() and file.read_text().endswith("."), "the long unit")
    return [psutil.Process(int(pid)) for pid in file.read_text().rstrip(".").split()]
