"""Runs and groups in words, for lists and status lines. Nothing here reads rows, or imports numpy."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

from vptui.plot.glyphs import to_ascii
from vptui.runs import Entry, Run, RunError
from vptui.runs.store import kept_code
from vptui.text import counted, duration, percent, printable, size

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
    """Name an entry's state. A sound run that this user or this version cannot read is `unreadable`."""
    if not entry.problem:
        return entry.state
    return "damaged" if entry.damaged else "unreadable"


def doing(entry: Entry) -> str:
    """Name an entry's state, or what a running run is doing if it is not computing, such as `stalled`."""
    if entry.stalled:
        return "stalled"
    busy = entry.state == "running" and entry.phase not in ("", "computing", "waiting")
    return entry.phase if busy or entry.phase == "starting" else state_of(entry)


def percent_done(entry: Entry) -> str:
    return percent(entry.fraction, done=entry.state == "done")


def time_left(entry: Entry) -> str:
    left = entry.runs[0].progress.seconds_left if len(entry.runs) == 1 and entry.state == "running" else None
    return "" if left is None else f"{duration(max(left, 1))} left"


def reused(entry: Entry) -> str:
    """Count the units taken from other runs, and say how many were checked, or that they were trusted."""
    if not entry.reused:
        return ""
    records = [each for run in entry.runs if isinstance(each := run.provenance.get("extends"), dict)]
    if any(each.get("trusted") for each in records):
        return f"{entry.reused:,} reused on trust"
    checked = sum(number for each in records if type(number := each.get("checked")) is int)
    return f"{entry.reused:,} reused" + (f" ({checked:,} checked)" if checked else "")


def stall(entry: Entry) -> str:
    """Say for how long a stalled run has made no progress and used no CPU."""
    return f"stalled for {duration(entry.health.quiet_seconds)}" if entry.health and entry.stalled else ""


def usage(entry: Entry) -> str:
    """Say how much CPU and memory a running run or group uses."""
    health = entry.health if entry.state == "running" else None
    return f"{health.cpu:.1f} cores, {size(health.memory)}" if health and health.memory else ""


def health_warnings(entry: Entry) -> tuple[str, ...]:
    return entry.health.warnings if entry.health else ()


def place(entry: Entry) -> str:
    """Give the place in the queue of a queued run, or of the first queued run of a group."""
    return "" if entry.position is None else f"place {entry.position:,}"


def failed(entry: Entry) -> str:
    if not (failures := entry.failures - entry.broken):
        return ""
    return f"{failures:,} failed" if len(entry.runs) == 1 else counted(failures, "failed row")


def broken(entry: Entry) -> str:
    """Count, in words, the rows that found a torus broken. That is a result, and no failure."""
    return f"{entry.broken:,} broken" if entry.broken else ""


def job_words(entry: Entry) -> str:
    """Name an entry's Slurm job, and say why it waits or how it ended."""
    if (job := entry.job) is None:
        return ""
    reason = "" if job.reason == "None" else job.reason
    state = job.state.lower().replace("_", " ")
    if job.state == "PENDING":
        state = _SLURM_REASONS.get(reason, "waits")
    return printable(f"Slurm job {job.id} {state}" + (f" ({reason})" if reason else ""))


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_typed, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _varied(run: Run) -> dict[str, str]:
    return {key: run.changed.get(key) or _typed(run.params.get(key)) for key in run.varied}


def _settings(values: Mapping[str, str], longest: int | None) -> list[str]:
    return [f"{key}={shortened(text, longest)}" for key, text in values.items()]


def varied(run: Run) -> str:
    """Write the values that set a run apart in its group, as in `c=0.5`."""
    return " ".join(_settings(_varied(run), None))


def changes(entry: Entry, longest: int | None = None) -> str:
    """Say what a group varies, its preset, and what else was set.

    Each value is cut to `longest` characters.
    """
    run = entry.runs[0]
    beside = run.beyond_preset if run.preset else run.changed
    rest = _settings({key: text for key, text in beside.items() if key not in run.varied}, longest)
    rest = [f"preset {run.preset}", *rest] if run.preset else rest
    if entry is run:
        return " ".join([*_settings(_varied(run), longest), *rest])
    return "; ".join(
        filter(None, (f"{counted(len(entry.runs), 'run')} over {', '.join(run.varied)}", " ".join(rest)))
    )


def shortened(text: str, longest: int | None) -> str:
    return text if longest is None or len(text) <= longest else f"{text[:longest]}..."


def title(entry: Entry) -> str:
    return printable(" ".join(filter(None, (entry.id, entry.experiment, entry.name and f'"{entry.name}"'))))


def count(entry: Entry) -> tuple[str, list[str]]:
    """Count a run's finished units or a group's finished runs, and list its other runs' states."""
    if isinstance(entry, Run):
        return f"{entry.progress.done:,}/{entry.progress.total:,}", []
    others = [f"{number:,} {state}" for state, number in entry.counts.items() if state != "done"]
    return f"{entry.counts['done']:,}/{len(entry.runs):,} runs", others


def progress_words(entry: Entry) -> str:
    done, others = count(entry)
    if entry.live and entry.phase == "waiting":
        words = ["" if entry.job and entry.job.state != "RUNNING" else "queued behind other runs"]
        words.append(place(entry))
    elif entry.live and entry.phase not in ("computing", ""):
        words = [_PHASES.get(entry.phase, entry.phase), usage(entry)]
    else:
        words = [done if entry.state == "done" else f"{done} ({percent_done(entry)})", *others]
        words.append(place(entry) if entry.state == "queued" else "")
        words += [
            reused(entry),
            time_left(entry),
            broken(entry),
            failed(entry),
        ]
        words.append(counted(entry.runs[0].workers, "worker") if entry.live and entry.phase else "")
        words.append(usage(entry))
    return ", ".join(filter(None, (stall(entry), *words, job_words(entry))))


def status_line(entry: Entry) -> str:
    if not entry.experiment:
        return f"{title(entry)}: {state_of(entry)}"
    state = f"{entry.state} on {printable(entry.host)}" if entry.host else entry.state
    if len(entry.runs) == 1 and not entry.live and entry.seconds:
        state += f" {'in' if entry.state == 'done' else 'after'} {duration(entry.seconds)}"
    return f"{title(entry)}: {state}, {progress_words(entry)}"


def changes_on_resuming(run: Run) -> list[str]:
    """Give a line for each resume after which rows may have come out differently, as with other code."""
    resumes = run.provenance.get("resumes")
    return [
        f"{str(each.get('started'))[:16].replace('T', ' ')} UTC, with changes: {'; '.join(map(str, changed))}"
        for each in (resumes if isinstance(resumes, list) else ())
        if isinstance(each, dict) and isinstance(changed := each.get("changes"), list) and changed
    ]


def edited_code(entry: Entry) -> list[str]:
    """Warn someone who resumes a run that its files were edited, and that the run keeps to its own copy."""
    with contextlib.suppress(RunError):
        if edited := kept_code.edited(entry.runs[0].path):
            return [
                f"{', '.join(edited)} has been edited since. The run keeps to its own copy; "
                "to use your changes, launch it again."
            ]
    return []


def stored_summary(run: Run) -> list[str]:
    lines = run.summary.get("text")
    return list(map(str, lines)) if isinstance(lines, list) else []


def single_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the parameters, or the values of a summary, that fit in one cell of a table."""
    singles = {
        key: each[0] if type(each) is list and len(each) == 1 else each for key, each in values.items()
    }
    return {key: each for key, each in singles.items() if not isinstance(each, list | dict) and key != "text"}


def column_name(label: str) -> str:
    """Turn the label of a main result into a name that a shell can take: `peak ε` becomes `peak_eps`."""
    return re.sub(r"\W+", "_", to_ascii(label)).strip("_") or "result"


def failure_line(failure: Mapping[str, Any]) -> str:
    """Describe a failure in one line, from its row with a `label` added, or from its event."""
    reached = failure.get("eps_reached")
    how_far = f" at ε = {reached:.6g}" if isinstance(reached, float) and reached == reached else ""
    return printable(f"{failure.get('label')}: {failure.get('status')}{how_far}. {failure.get('message')}")


def extension(run: Run) -> str:
    """Say which runs a run took its reused units from."""
    if not isinstance(extends := run.provenance.get("extends"), dict):
        return ""
    sources = ", ".join(map(str, extends.get("runs", ())))
    return " ".join([f"{sources}: {counted(run.reused, 'unit')} reused.", *map(str, extends.get("why", ()))])
