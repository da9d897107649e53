"""The signals that pause a run. None cancels one: a signal cannot say who sent it, or why."""

import signal

from vptui.runs.host import machine

_WARNINGS = ("SIGTERM", "SIGINT", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGALRM", "SIGURG")
"""Slurm sends what `--signal` asks for, Grid Engine USR1 and XCPU, and LSF USR2, URG and XCPU."""


def pause_signals() -> list[signal.Signals]:
    """A hangup ends an interactive job. Outside one it is only a lost terminal, which runs outlive."""
    return [signal.Signals[name] for name in _WARNINGS + (("SIGHUP",) if machine.allocation() else ())]
