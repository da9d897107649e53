"""The queue. It is not stored anywhere: it is the live runs of a store on this machine, by ticket."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vptui.runs import machine
from vptui.runs.process.heartbeat import Heartbeat, StopRequest
from vptui.runs.store.listing import run_folders
from vptui.runs.store.lock import Claim, read_owner

_POLL = 0.2


def _rivals(claim: Claim, folders: Iterable[Path]) -> dict[Path, dict[str, Any]]:
    """Other live runs that need the same CPUs. Each batch job has its own."""
    owners = {folder: read_owner(folder) for folder in folders}
    return {
        folder: owner.status
        for folder, owner in owners.items()
        if owner
        and owner.local
        and owner.status["pid"] != claim.status["pid"]
        and owner.status.get("job") == claim.status["job"]
        and all(type(owner.status.get(key)) is int and owner.status[key] > 0 for key in ("needs", "ticket"))
        and owner.alive()
    }


def _may_start(own: dict[str, Any], rivals: Iterable[dict[str, Any]], budget: int) -> bool:
    """A run that wants more than the whole budget gets it, alone."""
    used = 0
    for rival in rivals:
        if rival.get("admitted"):
            used += rival["needs"]
        elif (rival["ticket"], rival["pid"]) < (own["ticket"], own["pid"]):
            return False
    return not used or used + own["needs"] <= budget


def wait_for_turn(claim: Claim, heartbeat: Heartbeat, stop: StopRequest) -> None:
    store, budget = claim.folder.parent, machine.worker_budget()
    while claim.status["needs"]:
        # Take the place first and look afterwards: of two that do so at once, at least one sees the other.
        heartbeat.publish(admitted=True)
        rivals = _rivals(claim, (store / name for name in run_folders(store)))
        if _may_start(claim.status, rivals.values(), budget):
            return
        heartbeat.publish(admitted=False, phase="waiting")
        while True:
            with stop.at_once():
                time.sleep(_POLL)
            if _may_start(claim.status, _rivals(claim, rivals).values(), budget):
                break
