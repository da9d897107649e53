"""Runs: the store, the run's own process, and the ways to read and control it.

A run is a folder, and the folders are the whole truth. Importing this package imports neither numpy nor
pyarrow. Bad input raises `InputError`, an action that fails raises `RunError`, and the messages of both
are fit to show once they have been through `vptui.text.printable`.

Finding runs
    store_path(given)             the store: `given`, else $VPTUI_STORE, else the user's data directory
    Listing(store).poll()         every run, newest first; reads only what changed since the last poll
    list_runs(store)              the same, once; `current_runs` asks Slurm first, if that is due
    grouped(runs)                 with each group as one entry
    find(store, reference)        a run or a group, by id, a unique part of one, a name, or `last`
    refresh_jobs(store, runs)     asks squeue, seldom; later reads show its answer

Reading one
    Run, Group                    immutable; `Run.reload()` and `reload_group` give fresh ones
    headline_of(run)              its main result, with the value and interval
    rows_stamp(run)               cheap, and different whenever the rows are
    read_table(run)               the rows so far in their fixed order, as an experiments.table.Table
    read_arrow(run)               the same as a pyarrow table, with nulls, and the parameters as metadata
    EventReader(run.path).read()  the events since the last call
    read_log(run)                 the end of what the run's processes printed

Controlling one. These block, some for seconds: an app calls them in a thread.
    launch(store, experiment, params, …), resume(run, …), wait(run), pause(run), cancel(run),
    remove(run), rename(run, name), and each with `_group`; `plan_group` comes before `launch_group`
    continue_run(…)               makes the run or group of a name, or goes on with it
    worker_budget()               the default number of workers, which a store's runs share
    logout_warning()              what to tell the user at launch, if logging out would kill the run
    quit_warning()                and on leaving, if this is inside a batch job
"""

from vptui.runs.control.groups import (
    cancel_group,
    launch_group,
    pause_group,
    reload_group,
    remove_group,
    rename_group,
    resume_group,
)
from vptui.runs.control.launch import launch
from vptui.runs.control.launch_or_resume import continue_run
from vptui.runs.control.names import check_name, rename
from vptui.runs.control.placement import Placement
from vptui.runs.control.plan import Plan, plan_group
from vptui.runs.control.remove import remove
from vptui.runs.control.resume import resume
from vptui.runs.control.stop import cancel, pause
from vptui.runs.control.wait import wait, wait_group
from vptui.runs.host.batch_job import quit_warning
from vptui.runs.host.cpus import most_workers, worker_budget
from vptui.runs.host.logout import logout_warning
from vptui.runs.slurm.commands import split_options
from vptui.runs.slurm.tracking import current, current_runs, refresh_jobs
from vptui.runs.store.events import Event, EventReader, read_log
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Group, grouped
from vptui.runs.store.listing import Listing, find, find_run, list_runs, store_path
from vptui.runs.store.record import Progress, State
from vptui.runs.store.rows import read_arrow, read_table, rows_stamp
from vptui.runs.store.run import Run, examined, headline_of
from vptui.runs.store.submission import Job
from vptui.text import duration, printable

__all__ = [
    "Event",
    "EventReader",
    "Group",
    "Job",
    "Listing",
    "Placement",
    "Plan",
    "Progress",
    "Run",
    "RunError",
    "State",
    "cancel",
    "cancel_group",
    "check_name",
    "continue_run",
    "current",
    "current_runs",
    "duration",
    "examined",
    "find",
    "find_run",
    "grouped",
    "headline_of",
    "launch",
    "launch_group",
    "list_runs",
    "logout_warning",
    "most_workers",
    "pause",
    "pause_group",
    "plan_group",
    "printable",
    "quit_warning",
    "read_arrow",
    "read_log",
    "read_table",
    "refresh_jobs",
    "reload_group",
    "remove",
    "remove_group",
    "rename",
    "rename_group",
    "resume",
    "resume_group",
    "rows_stamp",
    "split_options",
    "store_path",
    "wait",
    "wait_group",
    "worker_budget",
]
