"""One worker process, as the process that started it sees it."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from typing import IO, TYPE_CHECKING, Any

from vptui import environment
from vptui.runs.host.signals import pause_signals
from vptui.runs.workers.link import Link
from vptui.runs.workers.messages import Answer, Batch, Fault, Refusal, Reply

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.runs.workers.assignment import Assignment
    from vptui.runs.workers.batch import Ended

_OVERDUE = 0.1
"""So many seconds after its slice, a batch is taken to be held up by one long unit."""


class LocalWorker:
    def __init__(self, output: IO[bytes] | None = None) -> None:
        """Raises OSError. What it prints goes to `output`, or where this process prints."""
        ours, theirs = socket.socketpair()
        command = [
            sys.executable,
            "-P",
            "-m",
            "vptui.runs.workers.main",
            str(theirs.fileno()),
            str(os.getpid()),
        ]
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
        self.experiment: Experiment | None = None
        self.ready = self.busy = False
        self.refusal: Refusal | None = None
        self.death = ""
        """How it ended, once it has."""
        self._numbers: list[int] = []
        self._ended: list[Ended] = []
        self._deadline = 0.0

    def _send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # If it has died, `answers` finds out.
            self.link.send(message)

    def assign(self, assignment: "Assignment", experiment: "Experiment") -> None:
        self.experiment = experiment
        self._send(assignment)

    def submit(self, batch: Batch) -> None:
        self.busy, self._numbers, self._deadline = True, batch.numbers, time.monotonic() + batch.seconds
        self._send((batch, self._deadline))

    @property
    def _runs_users_code(self) -> bool:
        return self.experiment is not None and self.experiment.kind == "own"

    @property
    def held(self) -> bool:
        """Whether it is past its slice, in a unit that cannot be interrupted."""
        return self.busy and self._runs_users_code and time.monotonic() > self._deadline + _OVERDUE

    def answers(self) -> list[Answer]:
        """Takes in what the worker has sent. Never waits."""
        # Looked at first: a worker that ends a unit after this moment does not begin another.
        held, exited = self.held, self._process.poll() is not None
        messages, is_open = self.link.drain()
        answers: list[Answer] = []
        for message in messages:
            if type(message) is tuple:
                self._ended.append(message)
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

    def _finish(self, answer: Reply | Fault | None) -> list[Answer]:
        answers = self._give_back(keep=0 if answer is None else 1) if self._runs_users_code else []
        if answer is not None and self._numbers:
            answers.append((self._numbers, answer))
        self.busy, self._numbers = False, []
        return answers

    def _give_back(self, keep: int) -> list[Answer]:
        """The units of a user's experiment that have ended or not begun. It may keep the one in between."""
        from vptui.runs.workers.batch import reply

        ended, self._ended = self._ended, []
        numbers, count = self._numbers, len(ended)
        self._numbers, back = numbers[count : count + keep], numbers[:count] + numbers[count + keep :]
        if not back or self.experiment is None:
            return []
        rows = {number: own for number, own, _ in ended}
        return [(back, reply(self.experiment, rows, {}, "".join(log for _, _, log in ended)))]

    def kill(self) -> None:
        """With the processes that a user's function has started."""
        if not self._runs_users_code or self._process.poll() is not None:
            self._process.kill()
            return
        import psutil

        children = []
        with contextlib.suppress(psutil.Error):
            children = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        for child in children:
            with contextlib.suppress(psutil.Error):
                child.kill()

    def stop(self) -> None:
        self.kill()
        code = self._process.wait()
        self.link.close()
        self.death = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
