"""Compiles the kernels once, and keeps the machine code in the user's cache directory.

A kernel has two parts. Its bookkeeping is the same for all maps, and numba takes seconds to compile it. Its
inner loop is made for one shape of map, and LLVM takes a fraction of a second.

numba's own cache misses changes in a callee in another file, and races between processes. Here each part
has one file, named for the sources, the compiler and the CPU, checksummed, and replaced atomically. It holds
plain object code, so no process that computes imports numba, which would take longer than the rest of its
start.
"""

import contextlib
import functools
import hashlib
import importlib.util
import io
import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import platformdirs

from vptui.core.compiler import machine_code
from vptui.core.kernels import vectors
from vptui.core.model import Shape

MAX_FILES = 400
"""The cache keeps this many files, of some tens of kB each, and deletes those used longest ago."""
_DIGEST_SIZE = hashlib.sha256().digest_size
_BUILD_SETTINGS = {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0", "OPENBLAS_NUM_THREADS": "1"}
"""numba optimises lightly: the time goes in the inner loops, and more would only slow the first use."""
_BUILD = (
    "import sys; sys.path[:] = sys.argv[3:]; from vptui.core.compiler.build import main; main(*sys.argv[1:3])"
)


@functools.cache
def fingerprint() -> str:
    """A hash of the kernels' sources. A unit's checkpoint is valid only while the hash is unchanged."""
    core = Path(__file__).parents[1]
    sources = [core / "model.py", *sorted([*core.glob("compiler/*.py"), *core.glob("kernels/**/*.py")])]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


def _version_stamp(package: str) -> str:
    """Return a text that differs between a package's versions, without the cost of importing it."""
    spec = importlib.util.find_spec(package)
    with contextlib.suppress(OSError):
        return Path(spec.origin or "").with_name("_version.py").read_text() if spec else ""
    return str(spec)


def _file(name: str, *made_for: object) -> Path:
    compiler = sys.version, _version_stamp("numba"), _version_stamp("llvmlite")
    key = repr((compiler, platform.machine(), vectors.cpu_description(), made_for))
    digest = hashlib.sha256(key.encode()).hexdigest()[:24]
    return platformdirs.user_cache_path("vptui") / "kernels" / f"{name}-{fingerprint()}-{digest}"


def _read(file: Path) -> bytes | None:
    try:
        content = file.read_bytes()
    except OSError:
        return None
    digest, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return payload if hashlib.sha256(payload).digest() == digest else None


def _write(file: Path, payload: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=file.parent, prefix="draft-")
    with open(descriptor, "wb") as stream:
        stream.write(hashlib.sha256(payload).digest() + payload)
    os.replace(draft, file)


def _prune(folder: Path) -> None:
    """Delete the files used longest ago. A process that loses its file has read it, or compiles again."""
    ages = {}
    for file in folder.iterdir():
        with contextlib.suppress(OSError):
            ages[file] = file.stat().st_mtime
    for file in sorted(ages, key=ages.__getitem__)[:-MAX_FILES]:
        with contextlib.suppress(OSError):
            file.unlink()


def _cached(file: Path, compile_it: Callable[[], bytes]) -> bytes:
    """Return a file's payload, or compile it and store it, if the cache can be written."""
    if (payload := _read(file)) is not None:
        with contextlib.suppress(OSError):
            os.utime(file)
        return payload
    payload = compile_it()
    with contextlib.suppress(OSError):
        _write(file, payload)
        _prune(file.parent)
    return payload


def bundle(objects: Mapping[str, tuple[str, bytes]]) -> bytes:
    """Pack a kernel's entries: a line with the name, symbol and size of each, then their object code."""
    index = [(key, symbol, len(code)) for key, (symbol, code) in objects.items()]
    return b"".join([b"\n", json.dumps(index).encode(), b"\n", *(code for _, code in objects.values())])


def _compile(name: str) -> bytes:
    """Compile a kernel in a child process, shielded from numba's settings in our environment and folder."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    # The child ends when this pipe closes, so it never outlives a process that is killed.
    lifeline, held = os.pipe()
    try:
        done = subprocess.run(
            [
                sys.executable,
                "-P",
                "-Wignore",
                "-c",
                _BUILD,
                name,
                fingerprint(),
                *map(os.path.abspath, sys.path),
            ],
            stdin=lifeline,
            capture_output=True,
            process_group=0,  # a batch system's warning to the group is for the run, and must not end this
            cwd=Path(__file__).parent,
            env=environment | _BUILD_SETTINGS,
        )
    finally:
        os.close(lifeline)
        os.close(held)
    if done.returncode != 0:
        cause = done.stderr.decode(errors="replace").strip() or f"its process ended with {done.returncode}"
        raise RuntimeError(f"The kernel {name} could not be compiled: {cause}")
    return done.stdout[done.stdout.index(b'\n[["') + 1 :]  # a sitecustomize may have printed first


def is_cached(name: str) -> bool:
    """Whether the kernel is in the cache, so that `load` need not compile it."""
    return _read(_file(name)) is not None


@functools.cache
def load(name: str) -> dict[str, machine_code.Entry]:
    """Return the entries of `vptui.core.kernels.NAME`. Many processes may load it at once."""
    machine_code.binding()  # First, since it can tell that no compiled code will run here.
    content = io.BytesIO(_cached(_file(name), lambda: _compile(name)))
    index = json.loads(content.readline())
    return {key: machine_code.Entry(symbol, content.read(size)) for key, symbol, size in index}


class Loop(machine_code.Function):
    """An inner loop, with the size of the lanes' array that it needs."""

    def __init__(self, payload: bytes) -> None:
        super().__init__("advance", payload[8:])
        self.size = int.from_bytes(payload[:8])


def _compile_loop(name: str, shape: Shape, target: vectors.Target, unit_twist: bool) -> bytes:
    from vptui.core.compiler import emit, stages
    from vptui.core.kernels.loops import rows

    program = stages.program(name, shape, ones=[rows.UNIT_TWIST] if unit_twist else [])
    register = 0 if target.cpu else machine_code.register_width()
    machine, module = machine_code.prepare(emit.module(program, target.width, register), target.cpu)
    return program.size.to_bytes(8) + bytes(machine.emit_object(module))


def loop_is_cached(name: str, shape: Shape, target: vectors.Target, unit_twist: bool = False) -> bool:
    return _read(_file(f"{name}-loop", shape, target, unit_twist)) is not None


@functools.lru_cache(maxsize=64)
def load_loop(name: str, shape: Shape, target: vectors.Target, unit_twist: bool = False) -> Loop:
    """Return `vptui.core.kernels.loops.NAME`, compiled for this shape. Its code lives with the object.

    `unit_twist` promises that z has the coefficient 1 in Omega_1.
    """
    file = _file(f"{name}-loop", shape, target, unit_twist)
    return Loop(_cached(file, lambda: _compile_loop(name, shape, target, unit_twist)))
