"""One worker process, as the process that started it sees it."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from itertools import filterfalse
from typing import IO, TYPE_CHECKING, Any

from vptui import environment
from vptui.runs.host.processes import WORKER, python
from vptui.runs.host.signals import pause_signals
from vptui.runs.workers.link import Link
from vptui.runs.workers.messages import Answer, Batch, Fault, Refusal

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Outcome, Params
    from vptui.runs.workers.assignment import Assignment

_OVERDUE = 0.1
"""So many seconds after its slice, a batch is taken to be held up by one long unit."""
_TO_LEAVE = 10.0
"""The seconds that a worker with no batch gets to end by itself."""


class LocalWorker:
    def __init__(self, output: IO[bytes] | None = None) -> None:
        """Start a worker, which prints to `output` or else where this process does. Raises OSError."""
        ours, theirs = socket.socketpair()
        command = python(WORKER, theirs.fileno(), os.getpid())
        # The mask is inherited, so no warning ends the worker before it can ignore them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {*pause_signals(), signal.SIGHUP})
        try:
            with ours, theirs:
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    pass_fds=[theirs.fileno()],
                    env=environment.for_children(),
                )
                self.link = Link(socket.socket(fileno=ours.detach()))
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self.work: tuple[Experiment, Params] | None = None
        self.ready = self.busy = False
        self.refusal: Refusal | None = None
        self.death = ""
        """How the process ended, once it has."""
        self._numbers: list[int] = []
        self._outcomes: dict[int, Outcome] = {}
        self._deadline = 0.0

    @property
    def pid(self) -> int:
        return self._process.pid

    def _send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # If it has died, `answers` finds out.
            self.link.send(message)

    def assign(self, assignment: "Assignment", work: "tuple[Experiment, Params]") -> None:
        self.work = work
        self._send(assignment)

    def submit(self, batch: Batch) -> None:
        self.busy, self._numbers, self._deadline = True, batch.numbers, time.monotonic() + batch.seconds
        self._send((batch, self._deadline))

    @property
    def _one_by_one(self) -> bool:
        return self.work is not None and self.work[0].one_by_one

    @property
    def held(self) -> bool:
        """Whether the worker is past its slice, in a unit that cannot be interrupted."""
        return self.busy and self._one_by_one and time.monotonic() > self._deadline + _OVERDUE

    def answers(self) -> list[Answer]:
        """Take in what the worker has sent, without waiting."""
        # Looked at first: a worker that ends a unit after this moment does not begin another.
        held, exited = self.held, self._process.poll() is not None
        messages, is_open = self.link.drain()
        answers: list[Answer] = []
        for message in messages:
            if type(message) is dict:
                self._outcomes |= message
            elif not self.ready:
                self.ready, self.refusal = message is None, message
            else:
                answers += self._finish(message)
        if exited or not is_open:  # The link outlives a worker that has forked.
            self.stop()
            terminated = self._process.returncode == -signal.SIGTERM
            answers += self._finish(Fault("worker_died", f"a worker died ({self.death})", "", terminated))
        elif held and self.busy:
            answers += self._give_back(keep=1)
        return answers

    def _finish(self, fault: Fault | None) -> list[Answer]:
        """End the batch, and put any fault down to the units that were under way."""
        answers = self._give_back(keep=0 if fault is None else 1 if self._one_by_one else len(self._numbers))
        if fault is not None and self._numbers:
            answers.append((self._numbers, fault))
        self.busy, self._numbers = False, []
        return answers

    def _give_back(self, keep: int) -> list[Answer]:
        """Give back the batch's units, except the first `keep` of those that have no outcome."""
        from vptui.runs.workers.batch import fault_of, reply

        outcomes, self._outcomes = self._outcomes, {}
        kept = [number for number in self._numbers if number not in outcomes][:keep]
        back, self._numbers = [*filterfalse(set(kept).__contains__, self._numbers)], kept
        if not back or self.work is None:
            return []
        try:
            return [(back, reply(*self.work, outcomes))]
        except Exception as error:
            return [(back, fault_of(error))]

    def dismiss(self) -> None:
        """Let an idle worker end by itself, and kill any other, which costs one slice of work at most."""
        if self.busy or not self.ready:
            self._kill()
        self.link.close()

    def _kill(self) -> None:
        """Kill the worker, with the processes that a user's function has started."""
        children = []
        if self.work and self.work[0].code and self._process.poll() is None:
            import psutil

            with contextlib.suppress(psutil.Error):
                children = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        for child in children:
            with contextlib.suppress(Exception):
                child.kill()

    def stop(self) -> None:
        self.dismiss()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_TO_LEAVE)
        self._kill()
        code = self._process.wait()
        self.death = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
