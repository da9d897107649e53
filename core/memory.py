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


def _cgroup_rooms(root: Path, own: int) -> Iterator[int]:
    """Yield what is left under each limit of a container or a batch job, in cgroups of version 1 or 2.

    All processes of a group count, but not its cached files, which the kernel drops when memory is short.
    `own` is the memory of this process, and stands in where the group's use cannot be read.
    """
    for controller, path in re.findall(r"^\d+:(memory|):/(.*)$", _text(root / "proc/self/cgroup"), re.M):
        files = ("limit_in_bytes", "usage_in_bytes", "stat") if controller else ("max", "current", "stat")
        cached = "total_(?:in)?active_file" if controller else "(?:in)?active_file|slab_reclaimable"
        for part in (PurePosixPath(path), *PurePosixPath(path).parents):
            folder = root / "sys/fs/cgroup" / controller / part
            limit, used, details = (_text(folder / f"memory.{file}").strip() for file in files)
            if limit.isdigit():
                spare = sum(map(int, re.findall(rf"^(?:{cached}) (\d+)$", details, re.M)))
                yield int(limit) - (max(int(used) - spare, 0) if used.isdigit() else own)


def free_memory(root: Path = Path("/")) -> int:
    """Count the bytes that this process may still take from the machine, its cgroups and `ulimit -v`."""
    import psutil

    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available, *_cgroup_rooms(root, used.rss)]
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
