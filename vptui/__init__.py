"""Experiments on the breakup of invariant tori in volume-preserving maps.

    import vptui

    run = vptui.run("spiral-thresholds", levels="0..20", c=0.5)
    run.results                    # a pandas DataFrame
    vptui.load("last").summary

The names here are the public interface. The subpackages are not, and may change.
"""

from vptui.version import VERSION as __version__

TYPE_CHECKING = False  # Importing typing would cost more than all the rest.
if TYPE_CHECKING:
    from vptui.api.comparing import Comparison, compare
    from vptui.api.listing import list_runs
    from vptui.api.map import Map
    from vptui.api.run import Group, Run
    from vptui.api.running import import_archive, load, run
    from vptui.core.errors import InputError
    from vptui.experiments.user.decorator import Failure, experiment
    from vptui.runs.store.files import RunError

__all__ = [
    "Comparison",
    "Failure",
    "Group",
    "InputError",
    "Map",
    "Run",
    "RunError",
    "__version__",
    "compare",
    "experiment",
    "import_archive",
    "list_runs",
    "load",
    "run",
]

_HOMES = {
    "Comparison": "api.comparing",
    "Failure": "experiments.user.decorator",
    "Group": "api.run",
    "InputError": "core.errors",
    "Map": "api.map",
    "Run": "api.run",
    "RunError": "runs.store.files",
    "compare": "api.comparing",
    "experiment": "experiments.user.decorator",
    "import_archive": "api.running",
    "list_runs": "api.listing",
    "load": "api.running",
    "run": "api.running",
}


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that `import vptui` is quick."""
    if name not in _HOMES:
        raise AttributeError(f"module 'vptui' has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module(f"vptui.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
