"""A worker process on the run's own machine: `python -m vptui.runs.workers.main SOCKET PARENT`."""

import contextlib
import ctypes
import faulthandler
import gc
import os
import signal
import sys
import traceback
from multiprocessing.connection import Connection

from vptui.runs import machine

_PR_SET_PDEATHSIG = 1
_NICENESS = 10


def _serve(link: Connection) -> None:
    """Says None when it is ready, or why it cannot start; then answers each batch."""
    # These imports run beside those of the run's own process, which then says what to load.
    gc.disable()
    from vptui.experiments import all_experiments
    from vptui.runs.workers.batch import work

    experiments = all_experiments()
    name, params, compiling = link.recv()
    if compiling:
        gc.enable()
    try:
        experiments[name].prepare()
    except Exception as error:
        traceback.print_exc()
        link.send(f"{type(error).__name__}: {error}"[:500])
        return
    # Imports leave a great many objects that live for ever. Collections need not walk through them.
    gc.freeze()
    gc.enable()
    link.send(None)
    while True:
        link.send(work(experiments[name], params, link.recv()))


def main() -> None:
    descriptor, parent = map(int, sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        return
    if not machine.allocation():
        os.nice(_NICENESS)
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Connection(descriptor))


if __name__ == "__main__":
    main()
