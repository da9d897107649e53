"""Where compiled kernels are kept. Importing this module does not import numba."""

from types import ModuleType


def fingerprint() -> str:
    """A hash of the kernels' sources. Saved states hold only while it stays the same."""
    return "pending"


def is_cached(name: str) -> bool:
    """Whether `load` will be quick."""
    return True


def load(name: str) -> ModuleType:
    """Import `vptui.core.kernels.NAME`, compiled. Safe in many processes at once, whatever the cache holds."""
    raise NotImplementedError
