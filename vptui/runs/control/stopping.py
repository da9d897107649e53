"""Waiting for a run, stopping it, renaming it and removing it."""

import contextlib
import os
import shutil
import signal
import time
from collections.abc import Callable
from typing import Any

from vptui.core.errors import InputError
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import LEFT_OVER, SILENCE, Claim, read_owner
from vptui.runs.store.record import LIVE, OVER, NewerFormat, Run, latest_status, read_document

MAX_NAME = 200

_POLL = 0.05
_HANDOVER = 5.0
"""The longest that a claim is held on a run which is not live: while it is resumed, or its process exits."""


def wait(run: Run, timeout: float | None = None, watch: Callable[[Run], None] | None = None) -> Run:
    """The run once it is no longer live and its process is gone, or as it is after `timeout` seconds.

    `watch` is given every record read on the way, several each second.
    """
    start = time.monotonic()
    owner = None
    while (run := run.reload()).live:
        owner = owner if owner and owner.status.get("pid") == run.pid else read_owner(run.path)
        if watch:
            watch(run)
        waited = time.monotonic() - start
        if timeout is not None and waited >= timeout:
            return run
        time.sleep(_POLL if waited < 10 else 4 * _POLL)
    deadline = time.monotonic() + _HANDOVER
    while owner and owner.local and owner.alive() and time.monotonic() < deadline:
        if owner.status["pid"] == os.getpid():
            break
        time.sleep(0.005)
    return run


def _stop(run: Run, wish: str) -> Run:
    """Ask the run's process to stop, and wait until it has."""
    deadline = time.monotonic() + SILENCE + _HANDOVER
    while (run := run.reload()).live:
        if time.monotonic() > deadline:
            raise RunError(f"the run {run.id} was asked to {wish}, but has not stopped yet")
        if (owner := read_owner(run.path)) is None:
            continue
        try:
            with files.writing_to(run.path):
                (run.path / f"{wish}.{owner.number}").touch()
        except RunError:
            # On a full disk a signal still gets through.
            if not (owner.local and owner.alive()) or not _signal(owner.status["pid"], wish):
                raise
        if owner.local and owner.alive():
            _signal(owner.status["pid"], "wake")
        run = wait(run, timeout=1.0)
        if not run.live:
            with contextlib.suppress(OSError):
                (run.path / f"{wish}.{owner.number}").unlink()
            break
    return run


def _signal(pid: int, wish: str) -> bool:
    try:
        os.kill(pid, {"pause": signal.SIGTERM, "cancel": signal.SIGUSR1, "wake": signal.SIGCONT}[wish])
    except OSError:
        return False
    return True


def refusal(run: Run, action: str) -> RunError:
    if not run.experiment:
        return RunError(f"the run {run.id} cannot be {action}: {run.problem}")
    where = f" on {run.host}" if run.host else ""
    state = {"failed": "has failed", "cancelled": "was cancelled"}.get(run.state, f"is {run.state}{where}")
    advice = ""
    if run.live:
        advice = (
            "; pause or cancel it first" if action == "removed" else f"; `vptui watch {run.id}` follows it"
        )
    elif run.state == "cancelled" and action == "resumed":
        advice = f"; this starts it afresh: {run.command}"
    return RunError(f"the run {run.id} {state}, so it cannot be {action}{advice}")


def pause(run: Run) -> Run:
    """Returns when the run is paused and its processes are gone, or when it has just ended by itself."""
    was_live = (run := run.reload()).live
    run = _stop(run, "pause")
    if run.state == "paused" or (was_live and run.state == "done"):
        return run
    raise RunError(run.error) if was_live and run.error else refusal(run, "paused")


def cancel(run: Run) -> Run:
    """End a run for good. It keeps its rows."""
    was_live = (run := run.reload()).live
    run = _stop(run, "cancel")
    if run.state == "cancelled" or (was_live and run.state == "done"):
        return run
    from vptui.runs.control.closing import close_run

    claim, document = claim_stopped(run, "cancelled")
    with files.writing_to(run.path):
        try:
            close_run(claim, document, "cancelled")
        except BaseException:
            claim.release()
            raise
        claim.release(for_good=True)
    return run.reload()


def _claim(run: Run, action: str) -> Claim:
    deadline = time.monotonic() + _HANDOVER
    while not (run := run.reload()).live:
        with files.writing_to(run.path):
            if claim := Claim.take(run.path, {}):
                return claim
        if time.monotonic() > deadline:
            raise RunError(f"the run {run.id} is in use by another process, so it cannot be {action}")
        time.sleep(_POLL)
    raise refusal(run, action)


def claim_stopped(run: Run, action: str) -> tuple[Claim, dict[str, Any]]:
    """Become the owner of a run that is neither live nor over. Gives its run.json, up to date."""
    if not (run := run.reload()).resumable:
        raise refusal(run, action)
    last = read_owner(run.path)
    claim = _claim(run, action)
    try:
        document = read_document(run.path)
    except RunError:
        claim.release()
        raise
    if document["state"] in OVER:
        claim.release(for_good=True)
        raise refusal(run.reload(), action)
    document |= latest_status(document, last)
    if document["state"] in LIVE:
        document["state"] = "interrupted"
    return claim, document


def _is_own(name: str) -> bool:
    return name in files.NAMES or bool(LEFT_OVER.fullmatch(name))


def remove(run: Run) -> None:
    """Delete a run that is not live, with all its files."""
    run = run.reload()
    try:
        read_document(run.path)
    except NewerFormat:
        raise refusal(run, "removed") from None
    except RunError:
        # A damaged run can be removed, but a folder of the user's own may look like one.
        with files.writing_to(run.path):
            strangers = [name for name in os.listdir(run.path) if not _is_own(name)]
        if strangers:
            raise RunError(
                f"{run.path} holds {strangers[0]}, so it may be no run; remove it by hand"
            ) from None
    try:
        _claim(run, "removed")
    except RunError:
        # Removing runs is how one makes room on a full disk, where no claim can be written.
        owner = read_owner(run.path)
        if (owner and owner.alive()) or not run.path.exists():
            raise
    hidden = run.path.with_name(f".old-{os.urandom(4).hex()}")
    with files.writing_to(run.path.parent):
        if run.path.is_symlink():
            run.path.unlink()
            return
        try:
            run.path.rename(hidden)
        except OSError:
            hidden = run.path
        shutil.rmtree(hidden)


def check_name(name: str) -> None:
    if not isinstance(name, str) or len(name) > MAX_NAME:
        raise InputError(f"a run's name is text of at most {MAX_NAME} characters", "name")
    if name.strip().casefold() == "last":
        raise InputError("a run cannot be named `last`: that always means the newest run", "name")


def rename(run: Run, name: str) -> Run:
    """Also while the run is live. An empty name takes the name away."""
    check_name(name)
    if not (run := run.reload()).experiment:
        raise refusal(run, "renamed")
    with files.writing_to(run.path):
        files.write_json(run.path / files.NAME, name)
    return run.reload()
