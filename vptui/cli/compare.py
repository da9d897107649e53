"""vptui compare."""

from vptui.runs import RunError


def compare() -> None:
    raise RunError("compare is not written yet")
