"""Slurm's commands. Each gets its words as a list, so none passes through a shell."""

import functools
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from vptui.core.errors import InputError
from vptui.runs.host.processes import ON_END
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.submission import GONE, Job, Submission

_SCRIPT = b'#!/bin/sh\nexec "$@"\n'
_SUBMIT_SECONDS, _ASK_SECONDS = 120.0, 20.0
_MARK = "@vptui@"

_REFUSED = {
    "--array": "a run is one job; --each makes many runs",
    "--wrap": "vptui gives the job its command",
    "--wait": "vptui follows the run itself, unless it is given --detach",
    **dict.fromkeys(("--test-only", "--help", "--usage", "--version"), "it submits no job"),
}
_SHORT = {"-a": "--array", "-W": "--wait", "-h": "--help", "-V": "--version"}
_NOT_INHERITED = re.compile(
    r"SQUEUE_.*|SCANCEL_.*|SBATCH_(ARRAY_INX|WAIT)|VPTUI_WORKERS"
    r"|SLURM_(CPU.*|MEM_.*|NTASKS.*|NPROCS|TRES_.*|JOB_?ID|RESTART_COUNT)"
)
"""Settings that would change an answer's form, or give a new job the CPUs of the place that it came from."""


class NoSlurm(RunError):
    pass


def _call(*words: str, seconds: float = _ASK_SECONDS, on_end: str = "") -> str:
    """Run one of Slurm's commands and return its output. Raises RunError with the command's own words."""
    environment = {key: value for key, value in os.environ.items() if not _NOT_INHERITED.fullmatch(key)}
    if words[0] != "sbatch":  # It chooses where a new job goes, but would send any question there too.
        environment.pop("SLURM_CLUSTERS", None)
    try:
        ended = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment | {ON_END: on_end},
            timeout=seconds,
            start_new_session=True,  # Ctrl-C must not come between a submission and its id.
        )
    except FileNotFoundError:
        raise NoSlurm(f"there is no Slurm here: {words[0]} is not on the PATH") from None
    except OSError as error:
        raise RunError(f"{words[0]} cannot be started: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise RunError(f"{words[0]} gave no answer in {seconds:.0f} s") from None
    if ended.returncode:
        raise RunError(ended.stderr.strip() or ended.stdout.strip() or f"{words[0]} failed, and said nothing")
    return ended.stdout


def split_options(options: str) -> list[str]:
    """Split and check sbatch's options. Quotes group words, and nothing is expanded. Raises InputError."""
    if not isinstance(options, str) or "\0" in options:
        raise InputError('slurm: give the options of sbatch as text, such as "--time=4:00:00"', "slurm")
    try:
        words = shlex.split(options)
    except ValueError as error:
        raise InputError(f"slurm: the options cannot be read: {str(error).lower()}", "slurm") from None
    for before, word in zip(["", *words], words, strict=False):
        option = _SHORT.get(word[:2], word.partition("=")[0])
        for refused, reason in _REFUSED.items():
            if len(option) > 3 and refused.startswith(option):
                raise InputError(f"slurm: {refused} cannot be used: {reason}", "slurm")
        if f"{ON_END}=" in word:  # The options are stored, and offered again at a resume.
            raise InputError(f"slurm: {ON_END} cannot be set here; use --on-end", "slurm")
        takes_value = re.fullmatch(r"-\w|--[\w-]+", before)
        if word in ("--", ":") or not (word.startswith("-") or takes_value):  # sbatch would run it
            raise InputError(f"slurm: {word!r} is not an option of sbatch; options start with -", "slurm")
    # Told to be quiet, sbatch would not name the job.
    loud = (re.sub(r"^-[HOsvQ]+", lambda flags: flags[0].replace("Q", ""), word) for word in words)
    return [word for word in loud if not re.fullmatch(r"-|--qui(et?)?", word)]


def check_options(options: str) -> None:
    """Check that sbatch is there and may have these options. Raises InputError or NoSlurm."""
    split_options(options)
    if not shutil.which("sbatch"):
        raise NoSlurm(
            "there is no Slurm here: sbatch is not on the PATH. Log in to the cluster, or load its module"
        )


def _exporting(words: list[str], name: str) -> list[str]:
    """Return sbatch's options, with this variable added to any `--export` that would leave it out."""
    kept = []
    for before, word in zip(["", *words], words, strict=False):
        option, names = ("", word) if before == "--export" else (word[:9], word[9:])
        if option in ("", "--export=") and "ALL" not in names.upper().split(","):
            word = option + (name if names.upper() in ("NONE", "NIL") else f"{names},{name}")
        kept.append(word)
    return kept


def submit(folder: Path, options: str, command: Sequence[str], on_end: str = "") -> tuple[str, str]:
    """Submit a job, and return its id and its cluster. What the job prints goes to the folder's log."""
    with files.replacing(folder / files.JOB_SCRIPT) as script:
        script.write(_SCRIPT)
    log = str(folder / files.LOG)
    output = os.devnull if "\\" in log else log.replace("%", "%%")  # Slurm reads patterns in this name.
    ours = [f"--job-name=vptui-{folder.name}", f"--output={output}", "--open-mode=append", "--requeue"]
    ours.append("--export=ALL")  # Some sites set SBATCH_EXPORT=NONE.
    # --parsable stands twice: an option of the user's that lacks its value swallows the second.
    theirs = _exporting(split_options(options), ON_END) if on_end else split_options(options)
    words = ["--parsable", *ours, *theirs, "--parsable", str(folder / files.JOB_SCRIPT)]
    try:
        said = _call("sbatch", *words, *command, seconds=_SUBMIT_SECONDS, on_end=on_end)
    except NoSlurm:
        raise
    except RunError as error:
        raise RunError(f"Slurm did not take the job:\n{error}") from None
    if not (found := re.findall(r"^(?:Submitted batch job )?([0-9]+)(?:;(\S+))?\s*$", said, re.MULTILINE)):
        raise RunError(f"sbatch named no job. It said: {said.strip() or 'nothing'}")
    return found[-1][0], found[-1][1]


@functools.cache
def _name_by(configuration: str | None) -> str:
    found = re.search(r"^ClusterName\s*=\s*(\S+)", _call("scontrol", "show", "config"), re.MULTILINE)
    return found[1] if found else ""


def local_cluster() -> str:
    """Return the name of this machine's cluster, or nothing if Slurm does not say."""
    try:
        return _name_by(os.environ.get("SLURM_CONF"))
    except RunError:
        return ""


def cluster_of(submission: Submission) -> str:
    """Return a job's cluster, or nothing for the local one. Each cluster has its own job ids."""
    is_elsewhere = submission.home and local_cluster() not in ("", submission.home)
    return submission.cluster or (submission.home if is_elsewhere else "")


def _on(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _squeue(ids: Sequence[str], cluster: str, *options: str) -> str:
    try:
        every = ["--noheader", "--all", "--states=all", f"--jobs={','.join(ids)}"]
        return _call("squeue", *_on(cluster), *every, *options)
    except RunError as error:
        if "Invalid job id" in str(error):
            return ""
        raise


def states(submissions: Sequence[Submission]) -> dict[str, Job]:
    """Ask one cluster for the states of its jobs, and return them by `Submission.key`. Raises RunError."""
    ids, answers = sorted({each.id for each in submissions}), {}
    said = _squeue(ids, cluster_of(submissions[0]), f"--format={_MARK}%A|%T|%r|%o")
    listed = {words[0]: words for each in said.split(_MARK) if len(words := each.split("|", 3)) == 4}
    for each in submissions:
        _, state, reason, command = listed.get(each.id, ("", GONE, "", ""))
        if each.token not in command:
            state, reason = GONE, ""
        answers[each.key] = Job(each.id, state, "" if reason == "None" else reason)
    return answers


def cancel(submission: Submission) -> None:
    """Cancel a job, unless its id has since gone to another job. Raises RunError."""
    if states([submission])[submission.key].active:
        _call("scancel", *_on(cluster_of(submission)), submission.id)


def requeue(job: str) -> None:
    _call("scontrol", "requeue", job)


class Standing(NamedTuple):
    """A job, as it sees itself."""

    state: str
    reason: str
    preempted: bool
    seconds_left: float | None
    time_limit: float | None


def _seconds(text: str) -> float | None:
    """Read [DAYS-][HOURS:]MINUTES:SECONDS. Slurm writes a time below zero or above a year as `INVALID`."""
    if not (found := re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", text)):
        return None
    return sum(int(part or 0) * unit for part, unit in zip(found.groups(), (86400, 3600, 60, 1), strict=True))


def standing(job: str) -> Standing:
    """Ask squeue for a job's state and its time left. Raises RunError."""
    fields = ",".join(f"{name}:40|" for name in ("State", "Reason", "PreemptTime", "TimeLeft", "TimeLimit"))
    words = [word.strip() for word in _squeue([job], "", f"--Format={fields}").split("|")]
    if len(words) < 5:
        raise RunError(f"squeue does not know the job {job}")
    left, limit = _seconds(words[3]), _seconds(words[4])
    is_past = words[3] == "INVALID" and limit is not None
    return Standing(words[0], words[1], words[2][:1].isdigit(), 0.0 if is_past else left, limit)
