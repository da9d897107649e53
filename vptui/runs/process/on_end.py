"""The user's command that runs once a run, a group or a reproduction is done or has failed.

It reaches the process that will run it through the environment, and is never written to the store.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import NamedTuple

from vptui.runs.host.processes import ON_END, ON_END_SECONDS
from vptui.runs.store.group import Entry
from vptui.runs.store.record import timestamp
from vptui.text import duration

_SLOW = 30.0


class Ending(NamedTuple):
    """What the command on end is told about a run, a group or a reproduction."""

    id: str
    name: str
    state: str
    headline: str
    """The main result, or why it failed."""
    store: Path
    json: object


def ending_of(entry: Entry) -> Ending | None:
    """Describe an entry's end. It has none while a run can go on, or if a cancellation was the last event."""
    if any(run.state not in ("done", "failed", "cancelled") for run in entry.runs):
        return None
    if max(entry.runs, key=lambda run: run.ended or 0).state == "cancelled":
        return None
    headline = entry.error or entry.headline
    return Ending(entry.id, entry.name, entry.state, headline, entry.path.parent, entry.to_json())


def _log(text: str) -> None:
    with contextlib.suppress(OSError):  # The run may have failed because the disk is full.
        print(f"{timestamp()} the command on end {text}", file=sys.stderr, flush=True)


class OnEnd:
    """This process's command on end. Read it early, since a user's code may change the environment."""

    def __init__(self) -> None:
        # Taken out, so that runs which the work or the command itself starts do not run it too.
        self.command = os.environ.pop(ON_END, "")
        self._environment = dict(os.environ)
        self._folder = None
        with contextlib.suppress(OSError):
            self._folder = os.getcwd()

    def run(self, ending: Ending | None) -> None:
        """Run the command, if there is one and something has ended, and log how that went."""
        if not self.command or ending is None:
            return
        facts = {key: getattr(ending, key) for key in ("id", "name", "state", "headline")}
        variables = {f"VPTUI_{key.upper()}": _variable(text) for key, text in facts.items()}
        variables["VPTUI_STORE"] = str(ending.store)
        try:
            self._call(f"{json.dumps(ending.json)}\n".encode(), self._environment | variables)
        except OSError as error:
            _log(f"could not be started: {error.strerror}")

    def _call(self, given: bytes, environment: dict[str, str]) -> None:
        process = subprocess.Popen(
            self.command,
            shell=True,
            stdin=subprocess.PIPE,
            stdout=sys.stderr,
            env=environment,
            cwd=self._folder if self._folder and os.path.isdir(self._folder) else None,
            start_new_session=True,
        )
        limit = duration(ON_END_SECONDS)
        slow = threading.Timer(_SLOW, _log, [f"has not ended after {duration(_SLOW)}; it gets {limit}"])
        with contextlib.suppress(RuntimeError):  # There may be no thread to spare.
            slow.start()
        try:
            process.communicate(given, ON_END_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            _log(f"hung, and was killed after {limit}")
        else:
            code = process.returncode
            how = f"exit code {code}" if code > 0 else f"signal {-code}"
            _log(f"failed, with {how}" if code else "has run")
        finally:
            slow.cancel()


def _variable(text: str) -> str:
    """Make text fit for the environment, which holds no NUL, no lone surrogate and nothing very long."""
    return os.fsdecode(text[:4000].replace("\0", "").encode(errors="replace"))
