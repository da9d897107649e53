"""Runs and groups in words, for lists and status lines. Nothing here reads rows, or imports numpy."""

from collections.abc import Mapping
from typing import Any

from vptui.runs import Group, Run
from vptui.text import counted, duration, percent, printable

Entry = Run | Group
"""What a list holds."""

STATES = (
    *("queued", "running", "paused", "done", "cancelled", "failed", "interrupted"),
    *("damaged", "unreadable"),
)

_PHASES = {
    "compiling": "compiling the kernels (only the first time)",
    "waiting for workers": "waiting for the cluster's workers",
}
_SLURM_REASONS = {
    "Resources": "waits for free resources",
    "Priority": "waits behind other jobs",
    "BeginTime": "waits for its start time",
    "Dependency": "waits for another job",
    "JobHeldUser": "is held by its user",
    "JobHeldAdmin": "is held by an administrator",
}


def state_of(entry: Entry) -> str:
    """A run that this user or this version cannot read is `unreadable`: nothing is wrong with it."""
    if isinstance(entry, Group) or not entry.problem:
        return entry.state
    return "damaged" if entry.damaged else "unreadable"


def doing(entry: Entry) -> str:
    """The state, or for a running run that is not computing, what it does instead."""
    if isinstance(entry, Group):
        return entry.state
    busy = entry.state == "running" and entry.phase not in ("", "computing", "waiting")
    return entry.phase if busy or entry.phase == "starting" else state_of(entry)


def fraction_done(entry: Entry) -> float:
    return entry.fraction if isinstance(entry, Group) else entry.progress.fraction


def percent_done(entry: Entry) -> str:
    return percent(fraction_done(entry), done=entry.state == "done")


def time_left(entry: Entry) -> str:
    left = entry.progress.seconds_left if isinstance(entry, Run) and entry.state == "running" else None
    return "" if left is None else f"{duration(max(left, 1))} left"


def failed(entry: Entry) -> str:
    return f"{entry.failures:,} failed" if entry.failures else ""


def job_words(entry: Entry) -> str:
    """The Slurm job, with why it waits or how it ended."""
    if (job := entry.job) is None:
        return ""
    reason = "" if job.reason == "None" else job.reason
    state = job.state.lower().replace("_", " ")
    if job.state == "PENDING":
        state = _SLURM_REASONS.get(reason, "waits")
    return printable(f"Slurm job {job.id} {state}" + (f" ({reason})" if reason else ""))


def headline(entry: Entry) -> str:
    """The main result in a few words. A group has the range of its runs' results so far."""
    if isinstance(entry, Run):
        return entry.headline
    stored = [run.stored_headline for run in entry.runs if run.stored_headline and run.state == "done"]
    values = [each["value"] for each in stored if each["value"] is not None]
    if not values:
        return ""
    label = next(each["label"] for each in stored if each["value"] is not None)
    ends = dict.fromkeys(f"{value:.4g}" for value in (min(values), max(values)))
    return f"{label} {' to '.join(ends)}".strip()


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_typed, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _varied(run: Run) -> dict[str, str]:
    return {key: run.changed.get(key) or _typed(run.params.get(key)) for key in run.varied}


def _settings(values: Mapping[str, str], longest: int | None) -> list[str]:
    return [f"{key}={shortened(text, longest)}" for key, text in values.items()]


def varied(run: Run) -> str:
    """What sets a run apart in its group."""
    return " ".join(_settings(_varied(run), None))


def changes(entry: Entry, longest: int | None = None) -> str:
    """What a group varies, the preset, and what else was set, each value cut to `longest` characters."""
    if isinstance(entry, Group):
        run, words = entry.runs[0], [f"{counted(len(entry.runs), 'run')} over {', '.join(entry.varied)}"]
    else:
        run, words = entry, _settings(_varied(entry), longest)
    beside = run.beyond_preset if run.preset else run.changed
    rest = _settings({key: text for key, text in beside.items() if key not in run.varied}, longest)
    rest = [f"preset {run.preset}", *rest] if run.preset else rest
    return ("; " if isinstance(entry, Group) else " ").join([*words, " ".join(rest)] if rest else words)


def shortened(text: str, longest: int | None) -> str:
    return text if longest is None or len(text) <= longest else f"{text[:longest]}..."


def title(entry: Entry) -> str:
    return printable(" ".join(filter(None, (entry.id, entry.experiment, entry.name and f'"{entry.name}"'))))


def _group_progress(group: Group) -> list[str]:
    done = f"{group.counts['done']:,}/{len(group.runs):,} runs"
    others = [f"{count:,} {state}" for state, count in group.counts.items() if state != "done"]
    return [
        done if group.state == "done" else f"{done} ({percent_done(group)})",
        *others,
        counted(group.failures, "failed row") if group.failures else "",
    ]


def _run_progress(run: Run) -> list[str]:
    if run.live and run.phase == "waiting":
        return ["" if run.job and run.job.state != "RUNNING" else "queued behind other runs"]
    if run.live and run.phase != "computing":
        return [_PHASES.get(run.phase, run.phase)]
    units = f"{run.progress.done:,}/{run.progress.total:,}"
    return [
        units if run.state == "done" else f"{units} ({percent_done(run)})",
        time_left(run),
        failed(run),
        counted(run.workers, "worker") if run.live else "",
    ]


def progress_words(entry: Entry) -> str:
    words = _group_progress(entry) if isinstance(entry, Group) else _run_progress(entry)
    return ", ".join(filter(None, (*words, job_words(entry))))


def status_line(entry: Entry) -> str:
    if not entry.experiment:
        return f"{title(entry)}: {state_of(entry)}"
    state: str = entry.state
    if isinstance(entry, Run) and entry.host:
        state += f" on {printable(entry.host)}"
    if isinstance(entry, Run) and not entry.live and entry.seconds:
        state += f" {'in' if entry.state == 'done' else 'after'} {duration(entry.seconds)}"
    return f"{title(entry)}: {state}, {progress_words(entry)}"


def changes_on_resuming(run: Run) -> list[str]:
    """A line for each resume under which rows may have come out otherwise than before it."""
    resumes = run.provenance.get("resumes")
    return [
        f"{str(each.get('started'))[:16].replace('T', ' ')} UTC, with changes: {'; '.join(map(str, changed))}"
        for each in (resumes if isinstance(resumes, list) else ())
        if isinstance(each, dict) and isinstance(changed := each.get("changes"), list) and changed
    ]


def stored_summary(run: Run) -> list[str]:
    lines = run.summary.get("text")
    return list(map(str, lines)) if isinstance(lines, list) else []


def single_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """Of parameters or a summary, those that fit in a cell of a table."""
    singles = {
        key: each[0] if type(each) is list and len(each) == 1 else each for key, each in values.items()
    }
    return {key: each for key, each in singles.items() if not isinstance(each, list | dict) and key != "text"}


def failure_line(failure: Mapping[str, Any]) -> str:
    """Of a failed row with its `label`, or of the event that told of it."""
    reached = failure.get("eps_reached")
    how_far = f" at ε = {reached:.6g}" if isinstance(reached, float) and reached == reached else ""
    return printable(f"{failure.get('label')}: {failure.get('status')}{how_far}. {failure.get('message')}")
