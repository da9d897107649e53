"""Environment variables that were set for other programs, and would break vptui or change its rows.

vptui often lives in an environment of its own, and is started from a notebook or a job script that has
other libraries and other needs. The kernels see to numba's variables, and the figures to matplotlibrc.
"""

import os
import sys
import warnings

_FOR_OTHERS = (
    "MPLBACKEND",
    "MATPLOTLIBRC",
    "ARROW_",
    "NPY_",
    "PANDAS_",
    "LLVMLITE_",
    "OMP_",
    "GOMP_",
    "KMP_",
    "OPENBLAS_",
    "PYTHONWARN",
    "PYTHONDEVMODE",
    "PYTHONINSPECT",
    "PYTHONOPTIMIZE",
    "PYTHONBREAKPOINT",
    "PYTHONINTMAXSTRDIGITS",
)
"""The beginnings of the names of variables that are meant for other programs."""

# Workers are the parallelism, and a thread for each core of a login node is slow to start.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Arrow's own allocators reserve a gigabyte of addresses, which `ulimit -v` counts, and start a thread.
_OURS = _ONE_THREAD | {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}
_FOR_CHILDREN = {
    "MPLBACKEND": "agg",  # A user's function has no screen to draw on.
    "MALLOC_ARENA_MAX": "1",  # Each thread would reserve 64 MB of addresses.
    "PYTHONIOENCODING": "utf-8:backslashreplace",  # That of the run's log.
    "PYTHONUNBUFFERED": "1",  # What a worker has printed is in the log when it is killed.
}
_FOR_PROGRAMMERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    ImportWarning,
    ResourceWarning,
    EncodingWarning,
)


def for_children() -> dict[str, str]:
    """The environment of a run's process, or of a worker."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_FOR_OTHERS)}
    return kept | _OURS | _FOR_CHILDREN


def adopt() -> None:
    """Clean the vptui command's own environment before it imports any library.

    Never call it in a user's process.
    """
    for name in [name for name in os.environ if name.startswith(_FOR_OTHERS)]:
        del os.environ[name]
    os.environ.update(_OURS)
    if sys.warnoptions or sys.flags.warn_default_encoding:
        warnings.resetwarnings()
        for category in _FOR_PROGRAMMERS:
            warnings.simplefilter("ignore", category)
