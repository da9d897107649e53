"""The real cause of an error that comes from a limit on processes, memory or open files.

Libraries report these in their own ways: as a thread that cannot start, or a module that cannot be imported.
"""

import errno
import resource

_NO_THREAD = ("can't start new thread", "Resource temporarily unavailable", "Failed to launch worker thread")
_NO_MEMORY = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "Cannot allocate memory",
    "bad_alloc",
    "out of memory",
)

_PROCESSES = (resource.RLIMIT_NPROC, "-u", 1)
_ADDRESS_SPACE = (resource.RLIMIT_AS, "-v", 1024)
_DATA = (resource.RLIMIT_DATA, "-d", 1024)
_FILES = (resource.RLIMIT_NOFILE, "-n", 1)


def _in_force(*limits: tuple[int, str, int]) -> str:
    """List the limits that are set, as the shell shows them: "`ulimit -u` is 6"."""
    values = ((flag, resource.getrlimit(kind)[0], unit) for kind, flag, unit in limits)
    return " and ".join(
        f"`ulimit {flag}` is {value // unit}"
        for flag, value, unit in values
        if value != resource.RLIM_INFINITY
    )


def _aside(limits: str) -> str:
    return f" ({limits})" if limits else ""


def memory_limit() -> str:
    """The limits on memory that are set, if any: a process that reaches one may die without a word."""
    return _in_force(_ADDRESS_SPACE, _DATA)


def _explain_one(error: BaseException) -> str | None:
    number = error.errno if isinstance(error, OSError) else None
    said = str(error) if isinstance(error, ImportError | RuntimeError | OSError) else ""
    if isinstance(error, MemoryError) or number == errno.ENOMEM or any(words in said for words in _NO_MEMORY):
        if limit := memory_limit():
            return f"there is not enough memory ({limit}); raise that limit"
        return "there is not enough memory" if isinstance(error, MemoryError | OSError) else None
    if any(words in said for words in _NO_THREAD):
        # Each thread needs room for its stack, too.
        limits = _aside(_in_force(_PROCESSES, _ADDRESS_SPACE, _DATA))
        return (
            f"the system allows no more processes or threads{limits}; raise the limit, or use fewer workers"
        )
    if number in (errno.EMFILE, errno.ENFILE):
        return f"too many files are open{_aside(_in_force(_FILES))}; raise the limit, or use fewer workers"
    return None


def explain(error: BaseException) -> str | None:
    """What to tell the user if a limit is behind this error, or behind one that led to it."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        if explanation := _explain_one(cause):
            return explanation
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return None
