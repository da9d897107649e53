"""Which code decides a run's rows: source files and library versions, each with a digest or a number.

It is found by reading import statements. Nothing is executed, so a worker can be asked before it is trusted.
"""

import functools
import glob
import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.runs.code import installed
from vptui.runs.code.installed import SourceFile

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

Fingerprint = dict[str, str]
"""For each file, the digest of its content. For each library, its version."""

_WORKERS = ("vptui.runs.workers.main", "vptui.runs.workers.dask_tasks")
_PACKING_ROWS = ("vptui.runs.workers", "vptui.runs.store.blocks", "vptui.runs.store.inferred")
_FOLLOWED = ("vptui.core", "vptui.experiments", "vptui.api.map", *_PACKING_ROWS)
_KERNEL_LOADER, _KERNELS = "vptui.core.compiler.cache", "vptui.core.kernels."
_NUMERICAL = {"numpy", "numba", "llvmlite", "mpmath"}

_IMPORT = re.compile(rb"\n[ \t]*(?:from +([\w.]+) +import +(\([^)]*\)|.*)|import +([^\n#;]*))")
_NAME = re.compile(rb"(?:^|[,(])\s*([\w.]+)")


class Code(NamedTuple):
    """Where the search for a run's code begins."""

    modules: tuple[str, ...]
    users_file: SourceFile | None = None
    users_package: str = ""


def code_of(experiment: "Experiment") -> Code:
    modules = tuple(kind.__module__ for kind in type(experiment).__mro__)
    if experiment.kind != "own":
        return Code(modules)
    own: Any = experiment
    file = SourceFile(own.declaration.path, own.content or b"")
    return Code((*modules, "vptui.api.map"), file, own.declaration.package.partition(".")[0])


def _imports(content: bytes) -> Iterator[tuple[str, str]]:
    """Each module with a name taken from it, or with none. Those inside functions count too."""
    for module, names, plain in _IMPORT.findall(b"\n" + content):
        for name in _NAME.findall(re.sub(rb"#.*", b"", names) or plain) or [b""]:
            yield (module.decode(), name.decode()) if module else (name.decode(), "")


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _origin(module: str) -> str | None:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    return spec.origin if spec else None


@functools.cache
def library_version(name: str) -> str:
    """Without importing the library, or `importlib.metadata`: either would slow the start of each worker."""
    if name == "numpy":
        import numpy

        return numpy.__version__
    if not (origin := _origin(name)):
        return "none"
    site = os.path.dirname(origin.removesuffix(f"{os.sep}__init__.py"))
    record = re.compile(rf"{re.escape(name)}-([^-]+)(-py.*)?\.(dist|egg)-info", re.IGNORECASE)
    names = os.listdir(site) if os.path.isdir(site) else []
    versions = sorted(match[1] for match in map(record.fullmatch, names) if match)
    return " or ".join(versions) or _hash(SourceFile.read(origin).content)


def _follow(roots: Iterable[str], visit: Callable[[str], Iterable[str]]) -> None:
    waiting, seen = list(roots), set()
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += visit(name)


def _our_code(roots: Iterable[str]) -> Fingerprint:
    sources, found = installed.sources(), {}

    def visit(module: str) -> Iterator[str]:
        if (library := module.partition(".")[0]) in _NUMERICAL:
            found[library] = library_version(library)
        if not module.startswith(_FOLLOWED):
            return
        source = sources.get(module) or SourceFile.read(_origin(module) or "")
        found[module.removeprefix("vptui.").replace(".", "/") + ".py"] = _hash(source.content)
        for parent, name in _imports(source.content):
            yield f"{parent}.{name}" if f"{parent}.{name}" in sources else parent
        if module == _KERNEL_LOADER:  # It imports them by their names.
            yield from (name for name in sources if name.startswith(_KERNELS))

    _follow(roots, visit)
    return found


def _beside(folder: str, name: str) -> bytes:
    """The text of a module or a whole package in this folder, if there is one."""
    place = os.path.join(folder, name)
    paths = [f"{place}.py"]
    if os.path.isfile(os.path.join(place, "__init__.py")):
        paths = sorted(glob.glob(os.path.join(glob.escape(place), "**", "*.py"), recursive=True))
    return b"\n".join(SourceFile.read(path).content for path in paths)


def _users_code(file: SourceFile, package: str) -> Fingerprint:
    """The file, the modules beside it that it imports, and the libraries that any of them import."""
    folder, found = os.path.dirname(file.path), {os.path.basename(file.path): _hash(file.content)}

    def imported(content: bytes) -> set[str]:
        names = {module.partition(".")[0] for module, _ in _imports(content)}
        return names - sys.stdlib_module_names - {"", "vptui"}

    def visit(name: str) -> set[str]:
        if beside := _beside(folder, name):
            found.setdefault(f"{name}.py", _hash(beside))
        else:
            found[name] = library_version(name)
        return imported(beside)

    _follow(imported(file.content) | {package} - {""}, visit)
    return found


def fingerprint(code: Code) -> Fingerprint:
    """Of this process, if it has pinned its code, and otherwise of one that started now."""
    found = _our_code((*code.modules, *_WORKERS))
    if code.users_file:
        found |= _users_code(code.users_file, code.users_package)
    return dict(sorted(found.items())) | {"python": "{}.{}".format(*sys.version_info)}


def digest(parts: Fingerprint) -> str:
    return _hash(repr(sorted(parts.items())).encode())


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The names of what differs, for a message. Empty if nothing does."""
    names = sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def is_current(provenance: Mapping[str, Any], experiment: "Experiment") -> bool:
    """Whether each start of a run so far had the code that a new run would have."""
    if "started" not in provenance:
        return True
    today = digest(fingerprint(code_of(experiment)))
    return all(start.get("code") == today for start in (provenance, *provenance.get("resumes", [])))
