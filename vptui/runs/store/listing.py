"""The store: a folder of runs."""

import difflib
import os
import time
from pathlib import Path

from vptui.core.errors import InputError
from vptui.runs.store.files import RunError
from vptui.runs.store.record import Run, read_run

_SETTLED = 3.0
"""A folder that changed fewer seconds ago may change again without its time showing it."""


def store_path(given: str | os.PathLike[str] | None = None) -> Path:
    """An absolute path. The folder is made by the first launch."""
    chosen = os.environ.get("VPTUI_STORE") if given is None else os.fspath(given)
    if not chosen:
        import platformdirs

        chosen = os.path.join(platformdirs.user_data_dir("vptui"), "runs")
    store = Path(os.path.abspath(os.path.expanduser(chosen)))
    if os.path.exists(store) and not os.path.isdir(store):
        raise InputError(f"the store {store} is a file, not a folder")
    return store


def run_folders(store: Path) -> list[str]:
    """The names that may be runs. Hidden folders are runs half made or half removed."""
    try:
        return [name for name in os.listdir(store) if not name.startswith(".")]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise RunError(f"cannot read the store {store}: {error.strerror}") from None


class Listing:
    """A store's runs, for those who look again and again."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self._known: dict[str, tuple[float | None, Run | None]] = {}

    def poll(self) -> list[Run]:
        """Newest first. A run at rest costs one stat, and is the same object as before.

        Raises RunError if the store cannot be read.
        """
        known, now = {}, time.time()
        for name in run_folders(self.store):
            try:
                changed = os.stat(f"{self.store}/{name}").st_mtime
            except OSError:
                continue
            stamp, run = self._known.get(name, (None, None))
            if stamp != changed or (run and run.live):
                fresh = read_run(self.store / name)
                run = run if fresh == run else fresh
            known[name] = (changed if abs(now - changed) > _SETTLED else None, run)
        self._known = known
        runs = [run for _, run in known.values() if run]
        return sorted(runs, key=lambda run: (run.created, run.id), reverse=True)


def list_runs(store: Path) -> list[Run]:
    """Newest first."""
    return Listing(store).poll()


def find_run(store: Path, reference: str) -> Run:
    """By id, `last`, name, or a part of an id, in that order. Raises InputError unless just one fits."""
    if reference in run_folders(store) and (run := read_run(store / reference)):
        return run
    runs, folded = list_runs(store), reference.strip().casefold()
    if not runs:
        raise InputError(f"no run matches {reference!r}: there are no runs in {store}")
    if not folded:
        raise InputError("name a run: its id, a part of the id, its name, or `last`")
    if folded == "last":
        return runs[0]
    found = (
        [run for run in runs if run.name == reference]
        or [run for run in runs if folded in (run.name.strip().casefold(), run.id.casefold())]
        or [run for run in runs if os.path.abspath(reference) == str(run.path)]
        or [run for run in runs if folded in run.id.casefold()]
    )
    if len(found) == 1:
        return found[0]
    if found:
        ids = ", ".join(run.id for run in found[:8]) + (", ..." if len(found) > 8 else "")
        raise InputError(f"{reference!r} is ambiguous: it fits {len(found)} runs ({ids}); give an id")
    words = [word for run in runs for word in (run.id, run.name) if word]
    near = difflib.get_close_matches(reference[:200], [*words, "last"], n=1)
    near += [run.id for run in runs if run.experiment == folded]
    hint = f"did you mean {near[0]}?" if near else "`vptui ls` lists them"
    raise InputError(f"no run in {store} matches {reference[:200]!r}; {hint}")
