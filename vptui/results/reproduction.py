"""Starting and pausing a reproduction of the paper. A process of its own does the work: see `reproducer`."""

import json
import os
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vptui import runs
from vptui.results.scorecard import Kept, folder_in, live_owner
from vptui.runs.control.detached_process import spawn
from vptui.runs.control.stop import ask
from vptui.runs.store import files
from vptui.runs.store.lock import SILENCE, Lock

NAME = "paper"
"""The first word of its runs' names."""
POLL = 0.05


class Request(NamedTuple):
    only: tuple[str, ...] = ()
    """The experiments to score; all, if it is empty."""
    quick: bool = False
    fresh: bool = False
    """Whether to make every run anew, and not to go on from those of earlier reproductions."""
    workers: int | None = None

    def write(self) -> str:
        return json.dumps(self)

    @classmethod
    def read(cls, text: str) -> "Request":
        only, *rest = json.loads(text)
        return cls(tuple(only), *rest)


def launch_reproduction(store: Path, request: Request, *, attached: bool = False) -> bool:
    """Returns at once. False if one is going on in this store already. Raises RunError."""
    folder = folder_in(store)
    with files.writing_to(store):
        folder.mkdir(parents=True, exist_ok=True)
        if (lock := Lock.take(folder, {"launcher": os.getpid(), "request": request.write()})) is None:
            return False
        try:
            replace(Kept.read(store), error="the reproduction was interrupted: its process is gone").write(
                store
            )
            spawn(lock, "vptui.results.reproducer", request.write(), attached=attached)
        except BaseException:
            lock.release()
            raise
    return True


def start_reproduction(store: Path, *, quick: bool = False, fresh: bool = False) -> None:
    """Of the whole paper, unless one is going on. It outlives its caller."""
    launch_reproduction(store, Request(quick=quick, fresh=fresh))


def pause_reproduction(store: Path) -> None:
    """Returns when its runs are paused. Starting it again goes on with them."""
    deadline = time.monotonic() + 2 * SILENCE
    if owner := live_owner(store):
        ask(owner, "pause")
    while owner and (now := live_owner(store)) and now.number == owner.number:
        if time.monotonic() > deadline:
            raise runs.RunError("the reproduction was asked to pause, but has not stopped yet")
        time.sleep(POLL)


def is_part_of_reproduction(entry: runs.Run | runs.Group) -> bool:
    """Going by its name."""
    return entry.name.partition(" ")[0] == NAME
