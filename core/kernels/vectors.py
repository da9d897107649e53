"""How wide the kernels' vectors are on this CPU, and how many lanes they run. No result depends on either."""

import functools
import itertools
import platform
from typing import NamedTuple

NARROW = 4
"""The doubles in a vector of AVX2, or in two of NEON. A few orbits use these on any CPU."""
WIDE = 8
"""The doubles in a vector of AVX-512."""
VECTORS = 8
"""A loop runs this many vectors, so that no stage of a step waits for the one before it."""


class Target(NamedTuple):
    width: int
    cpu: str | None = None
    """LLVM's name for the CPU, or None for the one that this process runs on."""

    @property
    def lanes(self) -> int:
        return VECTORS * self.width


@functools.cache
def cpu_description() -> str:
    """Return a text that differs between kinds of CPU, without the cost of importing LLVM."""
    try:
        with open("/proc/cpuinfo", errors="replace") as lines:
            first = itertools.takewhile(str.strip, lines)
            return "".join(
                line for line in first if line.startswith(("model", "flags", "Features", "CPU part"))
            )
    except OSError:
        return platform.node()


def target() -> Target:
    return Target(WIDE if "avx512dq" in cpu_description().split() else NARROW)
