"""vptui export."""

from vptui.runs import RunError


def export() -> None:
    raise RunError("export is not written yet")
