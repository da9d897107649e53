"""Runs: the store, the run's own process, and the ways to read and control it.

A run is a folder, and the folders are the whole truth. Importing this package imports neither numpy nor
pyarrow. Bad input raises `InputError`, an action that fails raises `RunError`, and the messages of both
are fit to show once they have been through `vptui.text.printable`.

An `Entry` is a run or a group, and what controls one takes either. Those functions block, some for seconds,
so an app calls them in a thread.
"""

from vptui.runs.control.extend import Settings, command_of, plan_extension, settings_of
from vptui.runs.control.launch import launch
from vptui.runs.control.launch_or_resume import continue_run
from vptui.runs.control.names import check_name, label
from vptui.runs.control.placement import Placement
from vptui.runs.control.plan import Plan, make_plan
from vptui.runs.control.promote import promote
from vptui.runs.control.remove import check_removable, remove
from vptui.runs.control.resume import resume
from vptui.runs.control.stop import cancel, pause
from vptui.runs.control.wait import wait
from vptui.runs.host.batch_job import quit_warning
from vptui.runs.host.cpus import most_workers, worker_budget
from vptui.runs.host.logout import logout_warning
from vptui.runs.slurm.commands import split_options
from vptui.runs.slurm.tracking import current, current_runs, refresh_jobs
from vptui.runs.store.events import Event, EventReader, read_log
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry, Group, grouped
from vptui.runs.store.health import Health
from vptui.runs.store.listing import Listing, find, list_runs, store_path
from vptui.runs.store.record import Progress, State
from vptui.runs.store.rows import read_arrow, read_table, rows_stamp
from vptui.runs.store.run import Run, examined, headline_of
from vptui.runs.store.submission import Job
