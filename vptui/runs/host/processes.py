"""The commands that start vptui's own processes."""

import sys

RUN, SUPERVISOR = "vptui.runs.process.main", "vptui.runs.process.supervisor"
WORKER = "vptui.runs.workers.main"


def python(module: str, *arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
