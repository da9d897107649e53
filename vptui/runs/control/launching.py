"""Starting a run's own process, for a new run or for one that stopped."""

import contextlib
import os
import random
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui.core.errors import InputError
from vptui.runs import machine
from vptui.runs.control.stopping import check_name, claim_stopped
from vptui.runs.store import files
from vptui.runs.store.events import record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Claim
from vptui.runs.store.record import FORMAT, Progress, Run, read_document, timestamp
from vptui.version import VERSION

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1)

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def launch(
    store: Path,
    experiment: "Experiment",
    params: "Params",
    *,
    name: str = "",
    workers: int | None = None,
    scheduler: str | None = None,
    attached: bool = False,
) -> Run:
    """Make a run and start its process. `params` come from `experiment.resolve`.

    Returns at once, but for the seconds it takes to check a scheduler. If it raises, there is no folder.
    `attached` says that the caller stays to the end: inside a batch job, the run then pauses if the
    caller dies.
    """
    check_name(name)
    total = experiment.total(params)
    count = _check_workers(workers, scheduler, total)
    changed = experiment.changed(params)
    words = ["vptui", "run", experiment.name, *(f"{key}={text}" for key, text in changed.items())]
    progress = {key: value for key, value in asdict(Progress(total=total)).items() if value is not None}
    document = {
        "format_version": FORMAT,
        "id": (run_id := _new_id(store)),
        "name": name,
        "experiment": experiment.name,
        "state": "queued",
        "created": timestamp(),
        "ended": None,
        "seconds": 0.0,
        "progress": progress,
        "failures": 0,
        "error": "",
        "workers": count,
        "scheduler": scheduler,
        "changed": changed,
        "summary": {},
        "provenance": {
            "command": shlex.join(words),
            "seed": params.get("seed"),
            "host": machine.identity().host,
            "versions": {"vptui": VERSION},
        },
        "params": params,
        "columns": {column: kind.__name__ for column, kind in experiment.columns.items()},
        "results": None,
    }
    draft, folder = store / f".new-{run_id}", store / run_id
    with files.writing_to(store):
        draft.mkdir(parents=True)
        try:
            claim = Claim(draft, 1, _place_in_queue(document))
            claim.hand_to(os.getpid())
            files.write_json(draft / files.RECORD, document)
            record_event(draft, "state", state="queued")
            draft = claim.folder = draft.rename(folder)
            files.sync_folder(store)
            _start_process(claim, attached)
        except (OSError, RunError):
            shutil.rmtree(draft, ignore_errors=True)
            raise
    return Run(run_id, folder).reload()


def resume(
    run: Run, *, workers: int | None = None, scheduler: str | None = None, attached: bool = False
) -> Run:
    """Queue a paused, interrupted or failed run again. It runs on this machine unless given a scheduler.

    Without `workers`, it has as many as before, within this machine's budget.
    """
    if workers is None and scheduler is None and run.scheduler is None and not machine.allocation():
        workers = min(run.workers, machine.worker_budget()) or None
    count = _check_workers(workers, scheduler, run.progress.total)
    claim, document = claim_stopped(run, "resumed")
    before = dict(document)
    document |= {"state": "queued", "ended": None, "error": "", "summary": {}, "results": None}
    document |= {"workers": count, "scheduler": scheduler}
    with files.writing_to(run.path):
        try:
            claim.publish(**_place_in_queue(document))
            record_event(run.path, "state", state="queued")
            files.write_json(run.path / files.RECORD, document)
            _start_process(claim, attached)
        except BaseException:
            with contextlib.suppress(OSError, RunError):
                if read_document(run.path) == document and claim.status["pid"] == os.getpid():
                    files.write_json(run.path / files.RECORD, before)
            if claim.status["pid"] == os.getpid():
                claim.release()
            raise
    return run.reload()


def _check_workers(workers: int | None, scheduler: str | None, units: int) -> int:
    """On a cluster, 0 stands for all the workers that it has."""
    most = machine.most_workers() if scheduler is None else 100_000
    if workers is not None and (type(workers) is not int or not 1 <= workers <= most):
        raise InputError(f"workers: give a whole number from 1 to {most:,}, not {workers!r}", "workers")
    if scheduler is None:
        budget = machine.worker_budget()
        return max(min(workers or budget, units), 1)
    from vptui.runs.workers.dask_pool import check_cluster

    check_cluster(scheduler)
    return workers or 0


def _new_id(store: Path) -> str:
    """Easy to read out and to type, and neither a word nor a number."""
    letters, digits, choose = "abcdfghjkmnpqrstuvwxyz", "23456789", random.SystemRandom().choice
    while True:
        run_id = "".join(map(choose, (letters, digits, *[letters + digits] * 4)))
        if not os.path.lexists(store / run_id):
            return run_id


def _place_in_queue(document: dict[str, Any]) -> dict[str, Any]:
    return {
        "phase": "starting",
        "ticket": time.time_ns(),
        "launcher": os.getpid(),
        "job": machine.allocation(),
        "needs": 0 if document["scheduler"] else document["workers"],
        "admitted": False,
    }


def _start_process(claim: Claim, attached: bool) -> None:
    """The process touches nothing until a line on its standard input says that the claim is now its own."""
    tied = attached and bool(machine.allocation())
    command = [sys.executable, "-P", "-m", "vptui.runs.process.main", str(claim.folder)]
    # The mask is inherited: a request to stop waits until the process is ready to act on it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        with (claim.folder / files.LOG).open("ab") as log:
            try:
                process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    bufsize=0,
                    env=os.environ | _ONE_THREAD,
                    start_new_session=not tied,
                )
            except OSError as error:
                raise RunError(f"cannot start the run's process: {error.strerror}") from None
        assert process.stdin is not None
        threading.Thread(target=process.wait, daemon=True).start()
        try:
            claim.hand_to(process.pid)
            process.stdin.write(b"tied\n" if tied else b"free\n")
        except BaseException:
            process.kill()
            raise
        if not tied:
            process.stdin.close()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
