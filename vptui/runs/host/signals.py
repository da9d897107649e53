"""The signals that pause a run. None cancels one: a signal cannot say who sent it, or why."""

import signal

from vptui.runs.host import machine

_WARNINGS = ("SIGTERM", "SIGINT", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM", "SIGURG")
"""Batch systems' warnings: Slurm's `--signal`, Grid Engine's USR1 and XCPU, LSF's USR2, URG and XCPU."""


def pause_signals() -> list[signal.Signals]:
    """Return the signals that pause a run. A hangup does only in a job, which it ends if interactive."""
    return [signal.Signals[name] for name in _WARNINGS + (("SIGHUP",) if machine.allocation() else ())]
