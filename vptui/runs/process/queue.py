"""The queue. It is not stored anywhere: it is the live runs of a store on this machine, by ticket.

Each run's heartbeat says how many CPUs it `needs` now. The first run that waits is admitted as soon as
those before it leave one idle. It uses what they leave, and gives that back when they need it again.
A promoted run waits for no ticket, and the others let it pass, even before it has a process.
"""

import os
import time
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vptui.runs.host import cpus
from vptui.runs.process.heartbeat import Heartbeat, StopRequest
from vptui.runs.store import files
from vptui.runs.store.listing import Listing, run_folders
from vptui.runs.store.lock import Lock, read_owner
from vptui.runs.store.order import Rank, promotion, queue_of, rank_of

_POLL, _LONGEST_POLL = 0.05, 2.0
_OUTRANKED_POLL = 0.5
_PATIENCE = 0.5
"""A run lends CPUs that it will need again once they have been idle for so many seconds."""


class _Entry(NamedTuple):
    """Another live run that needs the same CPUs. Entries sort in the order of the queue."""

    ticket: int
    pid: int
    folder: Path
    admitted: bool
    needs: int
    held: int
    """The number of the run's workers that are inside a unit which cannot be interrupted."""
    phase: object


def _entries(lock: Lock, folders: Iterable[Path]) -> list[_Entry]:
    """Return the other runs in this lock's queue. Each batch job has its own CPUs, and so its own queue."""
    found = []
    for folder in folders:
        owner = read_owner(folder)
        if not owner or not owner.local or (status := owner.status)["pid"] == lock.status["pid"]:
            continue
        ticket, needs, held = status.get("ticket"), status.get("needs"), status.get("held", 0)
        if type(ticket) is not int or type(needs) is not int or type(held) is not int:
            continue
        if needs > 0 and status.get("job") == lock.status["job"] and owner.alive():
            admitted = bool(status.get("admitted"))
            found.append(_Entry(ticket, status["pid"], folder, admitted, needs, held, status.get("phase")))
    return sorted(found)


def _place(lock: Lock) -> tuple[int, int]:
    return lock.status["ticket"], lock.status["pid"]


def _again(lock: Lock, entries: Iterable[_Entry]) -> list[_Entry]:
    """Read these entries afresh. A run that was resumed meanwhile has another ticket, and is left out."""
    tickets = {entry.folder: entry.ticket for entry in entries}
    return [entry for entry in _entries(lock, tickets) if entry.ticket == tickets[entry.folder]]


def _all_entries(lock: Lock) -> list[_Entry]:
    store = lock.folder.parent
    return _entries(lock, (store / name for name in run_folders(store)))


class Turn:
    """An admitted run's share of this machine's CPUs."""

    def __init__(self, lock: Lock, heartbeat: Heartbeat, budget: int, earlier: list[_Entry]) -> None:
        self._lock, self._heartbeat = lock, heartbeat
        self._asked: int = lock.status.get("needs", 0)
        self._budget = max(budget, self._asked)
        self._needs, self._held = self._asked, 0
        self._earlier = earlier
        self._later: list[_Entry] = []
        self._looked = self._needed_all = time.monotonic()

    @property
    def workers(self) -> int:
        """How many of the run's workers may compute now."""
        taken = sum(entry.needs for entry in self._earlier) + sum(entry.held for entry in self._later)
        return max(min(self._asked, self._budget - taken), 0)

    def share(self, wanted: int, held: int, *, for_good: bool) -> int:
        """Say how many workers the run has work for, and get the number that it may use.

        `for_good` says that it will never want more. A run on a cluster gets all that it wants.
        """
        if not self._asked:
            return wanted
        now, needs = time.monotonic(), min(wanted, self._asked)
        if needs >= self._needs:
            self._needed_all = now
        if needs > self._needs:
            self._take_back(needs)
        elif needs < self._needs and (for_good or now - self._needed_all > _PATIENCE):
            self._needs = needs
            self._heartbeat.publish(needs=needs)
        if self._earlier and held != self._held:
            self._held = held
            self._heartbeat.publish(held=held)
        if now - self._looked >= _POLL:
            self._looked = now
            self._earlier = [entry for entry in _again(self._lock, self._earlier) if entry.admitted]
            self._later = _again(self._lock, self._later)
        return min(needs, self.workers)

    def _take_back(self, needs: int) -> None:
        self._needs = needs
        self._heartbeat.publish(needs=needs)
        earlier = {entry.folder for entry in self._earlier}
        self._later = [
            each for each in _all_entries(self._lock) if each.admitted and each.folder not in earlier
        ]

    def others_may_compile(self) -> bool:
        """Whether an earlier run has yet to load its kernels, which may be the same as ours."""
        earlier = _again(self._lock, self._earlier)
        return any(
            entry.phase in ("starting", "compiling") and entry[:2] < _place(self._lock) for entry in earlier
        )

    def end(self) -> None:
        """Give up the CPUs, so that the next run may start while this one saves its results."""
        if self._asked:
            self._heartbeat.publish(needs=0, held=0)


def _has_room(asked: int, running: Iterable[_Entry], budget: int) -> bool:
    """A run that asks for more than the whole budget gets it, alone."""
    used = sum(entry.needs for entry in running)
    return not used or (used < budget and asked <= budget)


def _rank(lock: Lock) -> Rank:
    group = lock.status.get("group")
    return rank_of(promotion(lock.folder), promotion(lock.folder.parent / group) if group else 0)


def _is_outranked(lock: Lock, listing: Listing, rank: Rank) -> bool:
    """Whether a run with a later promotion waits in the same queue."""
    store, queue = listing.store, queue_of(lock.status)
    others = set(run_folders(store)) - {lock.folder.name, lock.status.get("group")}
    if not any(os.path.exists(f"{store}/{name}/{files.PROMOTED}") for name in others):
        return False
    places = (run.place for run in listing.poll() if run.place and run.path != lock.folder)
    return any(place.queue == queue and place.rank > rank for place in places)


def wait_in_queue(lock: Lock, heartbeat: Heartbeat, stop: StopRequest) -> Turn:
    """Wait for the run's turn. It reads the whole store on arriving and on starting, and else the head."""
    budget, asked, listing = cpus.worker_budget(), lock.status["needs"], Listing(lock.folder.parent)
    while asked:
        rank = _rank(lock)
        if _is_outranked(lock, listing, rank):
            heartbeat.report(phase="waiting")
            with stop.at_once():
                time.sleep(_OUTRANKED_POLL)
            continue
        # Take the place first and look afterwards: of two that do so at once, at least one sees the other.
        heartbeat.publish(admitted=True)
        entries = _all_entries(lock)
        running = [entry for entry in entries if entry.admitted]
        ahead = deque(entry for entry in entries if not entry.admitted and entry[:2] < _place(lock))
        if any(rank):
            ahead.clear()
        if not ahead and _has_room(asked, running, budget):
            return Turn(lock, heartbeat, budget, running)
        heartbeat.publish(admitted=False, phase="waiting")
        while _rank(lock) == rank:
            with stop.at_once():
                time.sleep(min(_POLL * (1 + 3 * len(ahead)), _LONGEST_POLL))
            while ahead and all(entry.admitted for entry in _again(lock, [ahead[0]])):
                running.append(ahead.popleft())
            if not ahead:
                running = [entry for entry in _again(lock, running) if entry.admitted]
                if _has_room(asked, running, budget):
                    break
    return Turn(lock, heartbeat, budget, [])
