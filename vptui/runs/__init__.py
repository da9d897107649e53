"""Runs: the store, the run's own process, and the ways to read and control it.

A run is a folder, and the folders are the whole truth. Importing this package imports neither numpy nor
pyarrow. Bad input raises `InputError`, an action that fails raises `RunError`, and the messages of both
are fit to show once they have been through `printable`.

Finding runs
    store_path(given)             the store: `given`, else $VPTUI_STORE, else the user's data directory
    Listing(store).poll()         every run, newest first; reads only what changed since the last poll
    list_runs(store)              the same, once
    find_run(store, reference)    by id, a unique part of one, a name, or `last`

Reading one
    Run                           an immutable record, `Run.reload()` a fresh one; equal if nothing changed
    Run.command                   the command that repeats it
    rows_stamp(run)               cheap, and different whenever the rows are
    read_table(run)               the rows so far in their fixed order, as an experiments.table.Table
    read_arrow(run)               the same as a pyarrow table, with nulls, and the parameters as metadata
    EventReader(run.path).read()  the events since the last call
    read_log(run)                 the end of what the run's processes printed

Controlling one. These block, some for seconds: an app calls them in a thread.
    launch(store, experiment, params, …), resume(run, …), wait(run), pause(run), cancel(run),
    remove(run), rename(run, name)
    worker_budget()               the default number of workers, which a store's runs share
    logout_warning()              what to tell the user at launch, if logging out would kill the run

Showing text
    printable(text)               users' text without escape codes or control characters
    duration(seconds)             `3 s`, `12 min`, `4.5 h`
"""

from vptui.runs.control.launching import launch, resume
from vptui.runs.control.stopping import cancel, pause, remove, rename, wait
from vptui.runs.machine import logout_warning, worker_budget
from vptui.runs.store.events import Event, EventReader, read_log
from vptui.runs.store.files import RunError
from vptui.runs.store.listing import Listing, find_run, list_runs, store_path
from vptui.runs.store.record import Progress, Run, State
from vptui.runs.store.rows import read_arrow, read_table, rows_stamp
from vptui.text import duration, printable

__all__ = [
    "Event",
    "EventReader",
    "Listing",
    "Progress",
    "Run",
    "RunError",
    "State",
    "cancel",
    "duration",
    "find_run",
    "launch",
    "list_runs",
    "logout_warning",
    "pause",
    "printable",
    "read_arrow",
    "read_log",
    "read_table",
    "remove",
    "rename",
    "resume",
    "rows_stamp",
    "store_path",
    "wait",
    "worker_budget",
]
