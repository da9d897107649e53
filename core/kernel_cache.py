"""Compiles the kernels once, and keeps the machine code in the user's cache directory.

numba's own cache misses changes in a callee in another file, and races between processes. Here each
module has one file, named for the sources, the compiler and the CPU, checksummed, and replaced
atomically. It holds plain object code, so a process that finds it never imports numba, which would take
longer than all the rest of a worker's start.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import importlib.util
import io
import itertools
import json
import os
import platform
import sys
import tempfile
from pathlib import Path
from typing import Any

import platformdirs

_DIGEST_SIZE = hashlib.sha256().digest_size
_TARGET_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT")


@functools.cache
def fingerprint() -> str:
    """A hash of the kernels' sources. Saved states hold only while it stays the same."""
    folder = Path(__file__).parent
    sources = [folder / "jobs.py", Path(__file__), *sorted((folder / "kernels").glob("*.py"))]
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


def _compile(name: str) -> bytes:
    """A line that lists each entry's symbol and size, and then their object code."""
    module = importlib.import_module(f"vptui.core.kernels.{name}")
    index, objects = [], []
    for key, entry in vars(module).items():
        if hasattr(entry, "entry_types"):
            entry.compile(entry.entry_types)
            compiled = entry.overloads[entry.entry_types]
            _, _, (code, _) = compiled.library.serialize_using_object_code()
            index.append((key, compiled.fndesc.mangled_name, len(code)))
            objects.append(code)
    return b"".join([json.dumps(index).encode(), b"\n", *objects])


class Entry:
    """A compiled function of flat arrays and integers that returns two integers.

    It is called as numba calls its own functions: first a place for the result and one for an exception,
    then the arguments, each array as the seven fields of its header. Nothing checks their types here.
    """

    def __init__(self, symbol: str, code: bytes) -> None:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._function = ctypes.CFUNCTYPE(ctypes.c_int32)(self._engine.get_function_address(symbol))

    def __call__(self, *arguments: Any) -> tuple[int, int]:
        words = []
        for each in arguments:
            if isinstance(each, int):
                words.append(each)
                continue
            assert each.ndim == 1 and each.flags.c_contiguous and each.flags.writeable
            words += [0, 0, len(each), each.itemsize, each.ctypes.data, len(each), each.itemsize]
        result = (ctypes.c_int64 * 2)()
        if self._function(result, ctypes.byref(ctypes.c_void_p()), *map(ctypes.c_int64, words)):
            raise ArithmeticError("a kernel raised an exception")
        return result[0], result[1]


@functools.cache
def load(name: str) -> dict[str, Entry]:
    """The entries of `vptui.core.kernels.NAME`. Safe in many processes at once, with any cache."""
    if (payload := _read(name)) is None:
        _write(name, payload := _compile(name))
    content = io.BytesIO(payload)
    return {key: Entry(symbol, content.read(size)) for key, symbol, size in json.loads(content.readline())}
