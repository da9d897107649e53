"""The commands that start vptui's own processes."""

import sys

RUN, SUPERVISOR = "vptui.runs.process.main", "vptui.runs.process.supervisor"
WORKER = "vptui.runs.workers.main"

ON_END = "VPTUI_ON_END"
"""The variable with the default command on end. It also carries a run's own command to its process."""
ON_END_SECONDS = 300.0
"""How long the command on end may take before it is killed."""


def python(module: str, *arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
