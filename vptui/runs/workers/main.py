"""A worker process: `python -m vptui.runs.workers.main SOCKET PARENT`.

It is sent an assignment, and answers None once it is ready, or a refusal. Then it is sent batches, each with
a deadline. It sends the units' outcomes as it has them, and then None, or a fault. It ends when the socket
closes.
"""

import contextlib
import ctypes
import faulthandler
import gc
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from vptui import limits
from vptui.runs.code import installed
from vptui.runs.host import cpus
from vptui.runs.host.signals import pause_signals
from vptui.runs.workers.link import Link
from vptui.runs.workers.messages import Batch, Refusal

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Outcome, Params

_PR_SET_PDEATHSIG = 1
_NICENESS = 10


def _serve(link: Link) -> None:
    # These imports run beside those of the run's own process, which then says what to load.
    installed.pin()
    gc.disable()
    try:
        from vptui.runs.workers.assignment import prepare
        from vptui.runs.workers.batch import fault_of
    except Exception as error:
        if not (cause := limits.explain(error)):
            raise
        link.send(Refusal(f"a worker cannot start: {cause}"))
        return
    # Imports leave a great many objects that live for ever. Collections need not walk through them.
    gc.freeze()
    gc.enable()
    assignment = link.receive()
    if isinstance(prepared := prepare(assignment), Refusal):
        link.send(prepared)
        return
    link.send(None)
    gc.freeze()
    while True:
        try:
            batch, deadline = link.receive()
        except EOFError:
            # A user's code may have files to close. Ours has nothing that is worth the wait.
            sys.exit() if prepared[0].code else os._exit(0)
        try:
            for outcomes in _outcomes(*prepared, batch, deadline):
                link.send(outcomes)
        except Exception as error:
            link.send(fault_of(error))
        else:
            link.send(None)


def _outcomes(
    experiment: "Experiment", params: "Params", batch: Batch, deadline: float
) -> "Iterator[dict[int, Outcome]]":
    """Yield the outcomes of units that ended or got further.

    After the deadline, only the first unit is begun.
    """
    from vptui.experiments.contract import Task

    tasks = list(map(Task, batch.units, batch.states))
    found = (
        {number: outcome}
        for number, task, outcome in zip(
            batch.numbers, tasks, experiment.compute(params, tasks, deadline - time.monotonic()), strict=False
        )
        if outcome.rows is not None or outcome.state not in (None, task.state)
    )
    yield from found if experiment.one_by_one else [{n: each for part in found for n, each in part.items()}]


def _ignore_warning_signals() -> None:
    """Ignore the signals that warn of a pause.

    They are for the run's process, which then ends its workers, and which has blocked them for us until here.
    """
    for number in {*pause_signals(), signal.SIGHUP} - {signal.SIGTERM}:
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])


def _end_with(parent: int) -> None:
    """Make this worker end when its parent does, since a user's unit may not look at the link for hours."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    else:
        threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    descriptor, parent = map(int, sys.argv[1:])
    _ignore_warning_signals()
    faulthandler.enable()
    _end_with(parent)
    if os.getppid() != parent:
        return
    if not cpus.on_allocated_node():
        os.nice(_NICENESS)
    os.set_inheritable(descriptor, False)
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Link(socket.socket(fileno=descriptor)))


if __name__ == "__main__":
    main()
