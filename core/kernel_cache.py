"""Compiles the kernels once, and keeps the machine code in the user's cache directory.

numba's own cache misses changes in a callee in another file, and races between processes. Here each
module has one file, named for the sources, the compiler and the CPU, checksummed, and replaced
atomically. Importing this module does not import numba.
"""

import contextlib
import functools
import hashlib
import importlib
import importlib.util
import itertools
import os
import pickle
import platform
import sys
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

_DIGEST_SIZE = hashlib.sha256().digest_size
_TARGET_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT")


@functools.cache
def fingerprint() -> str:
    """A hash of the kernels' sources. Saved states hold only while it stays the same."""
    folder = Path(__file__).parent
    sources = [folder / "jobs.py", *sorted((folder / "kernels").glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


def _cpu() -> str:
    try:
        with open("/proc/cpuinfo", errors="replace") as lines:
            first = itertools.takewhile(str.strip, lines)
            return "".join(
                line for line in first if line.startswith(("model", "flags", "Features", "CPU part"))
            )
    except OSError:
        return platform.node()


def _version_stamp(package: str) -> str:
    """Tells versions apart without the cost of importing the package or its metadata."""
    spec = importlib.util.find_spec(package)
    with contextlib.suppress(OSError):
        return Path(spec.origin or "").with_name("_version.py").read_text() if spec else ""
    return str(spec)


def _file(name: str) -> Path:
    target = [sys.version, platform.machine(), _cpu(), _version_stamp("numba"), _version_stamp("llvmlite")]
    target += [os.environ.get(setting, "") for setting in _TARGET_SETTINGS]
    key = hashlib.sha256("\0".join(target).encode()).hexdigest()[:16]
    return platformdirs.user_cache_path("vptui") / "kernels" / f"{name}-{fingerprint()}-{key}"


def _read(name: str) -> bytes | None:
    try:
        content = _file(name).read_bytes()
    except OSError:
        return None
    digest, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return payload if hashlib.sha256(payload).digest() == digest else None


def _write(name: str, payload: bytes) -> None:
    """If the cache cannot be written, the next process compiles again."""
    target = _file(name)
    with contextlib.suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, name)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(target)


def is_cached(name: str) -> bool:
    """Whether `load` will be quick."""
    return _read(name) is not None


def _restore(entries: dict[str, Any], payload: bytes) -> bool:
    from numba.core.compiler import CompileResult

    try:
        saved = pickle.loads(payload)
        for name, entry in entries.items():
            entry.add_overload(CompileResult._rebuild(entry.targetctx, *saved[name]))
    except Exception:  # whatever is wrong with it, compiling anew is the remedy
        return False
    return True


@functools.cache
def load(name: str) -> ModuleType:
    """Import `vptui.core.kernels.NAME`, compiled. Safe in many processes at once, with any cache."""
    from numba.core import serialize

    module = importlib.import_module(f"vptui.core.kernels.{name}")
    entries = {key: value for key, value in vars(module).items() if hasattr(value, "entry_types")}
    payload = _read(name)
    if payload is None or not _restore(entries, payload):
        for entry in entries.values():
            entry.compile(entry.entry_types)
        compiled = {key: entry.overloads[entry.entry_types]._reduce() for key, entry in entries.items()}
        _write(name, serialize.dumps(compiled))
    for entry in entries.values():
        entry.disable_compile()
    return module
