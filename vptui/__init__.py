"""Experiments on the breakup of invariant tori in Fox and Meiss's volume-preserving map.

    import vptui

    run = vptui.run("spiral-thresholds", levels="0..20", c=0.5)
    run.results                    # a pandas DataFrame
    vptui.load("last").summary

The names here are the public interface. The subpackages are not, and may change.
"""

from vptui.version import VERSION as __version__

TYPE_CHECKING = False  # Importing typing would cost more than all the rest.
if TYPE_CHECKING:
    from vptui.api.running import InputError, Run, RunError, load, run

__all__ = ["InputError", "Run", "RunError", "__version__", "load", "run"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'vptui' has no attribute {name!r}")
    from vptui.api import running

    return getattr(running, name)


def __dir__() -> list[str]:
    return __all__
