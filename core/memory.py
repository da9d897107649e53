"""Whether a result fits in the memory that this process may still use."""

import re
import resource
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from vptui.core.errors import InputError

_SURELY_FITS = 32 << 20  # bytes; finding the limits costs more than a short orbit


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Those of a container or a batch job, in version 1 or 2."""
    for controller, path in re.findall(r"^\d+:(memory|):/(.*)$", _text(root / "proc/self/cgroup"), re.M):
        file = "memory.limit_in_bytes" if controller else "memory.max"
        for part in (PurePosixPath(path), *PurePosixPath(path).parents):
            if (limit := _text(root / "sys/fs/cgroup" / controller / part / file).strip()).isdigit():
                yield int(limit)


def free_memory(root: Path = Path("/")) -> int:
    import psutil

    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available, *(limit - used.rss for limit in _cgroup_limits(root))]
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        rooms.append(addresses - used.vms)
    return max(0, int(min(rooms)))


def fits_in_memory(size: int) -> bool:
    return size <= _SURELY_FITS or size <= free_memory()


def require_memory(size: int, parameter: str | None, advice: str) -> None:
    if not fits_in_memory(size):
        free = free_memory()
        raise InputError(
            f"the result needs {size / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is free: {advice}",
            parameter,
        )
