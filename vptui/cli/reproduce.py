"""vptui reproduce."""

from vptui.runs import RunError


def reproduce() -> None:
    raise RunError("reproduce is not written yet")
