"""Which code decides a run's rows: source files and library versions, each with a digest or a number.

It is found by reading import statements. Nothing is executed, so a worker can be asked before it is trusted.
"""

import functools
import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.runs.code import installed
from vptui.runs.code.installed import SourceFile

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

Fingerprint = dict[str, str]
"""For each file, the digest of its content. For each library, its version."""

_ROWS = ("vptui.runs.workers.batch", "vptui.runs.store.blocks")
_FOLLOWED = ("vptui.core", "vptui.experiments", "vptui.api", "vptui.text", *_ROWS)
_NO_ROWS = (
    *(f"vptui.experiments.{name}" for name in ("paper", "chart", "discovery", "spelling")),
    *(f"vptui.experiments.user.{name}" for name in ("presentation", "reading")),
    "vptui.core.formulas.errors",
)
"""The modules that decide no row, though modules that do import them."""
_KERNEL_LOADER, _KERNELS = "vptui.core.compiler.cache", ("vptui.core.kernels.", "vptui.core.compiler.")
_NUMERICAL = {"numpy", "numba", "llvmlite", "mpmath"}

_IMPORT = re.compile(rb"\n[ \t]*(?:from +([\w.]+) +import +(\([^)]*\)|.*)|import +([^\n#;]*))")
_NAME = re.compile(rb"(?:^|[,(])\s*([\w.]+)")


class Code(NamedTuple):
    """Where the search for a run's code begins."""

    modules: tuple[str, ...]
    kept: Mapping[str, str] = {}
    """The digests of a user's files."""
    libraries: tuple[str, ...] = ()
    """The libraries that the user's files import."""


def code_of(experiment: "Experiment") -> Code:
    modules = tuple(kind.__module__ for kind in type(experiment).__mro__)
    if (own := experiment.code) is None:
        return Code(modules)
    named = set(_imports(b"\n".join(each.content for each in own.modules.values()), installed.sources()))
    ours = sorted(module for module in named if module.startswith(_FOLLOWED))
    return Code((*modules, "vptui.api.map", *ours), own.digests(), own.libraries)


def _imports(content: bytes, sources: Mapping[str, SourceFile]) -> Iterator[str]:
    """Yield each module that a source text imports, also inside functions."""
    for module, names, plain in _IMPORT.findall(b"\n" + content):
        for name in _NAME.findall(re.sub(rb"#.*", b"", names) or plain) or [b""]:
            inner = b".".join((module, name)).decode()
            yield inner if inner in sources else (module or name).decode()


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
    """Return a library's version.

    Neither the library nor `importlib.metadata` is imported, since either would slow the start of each
    worker.
    """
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


def of_modules(roots: Iterable[str], left_out: tuple[str, ...] = ()) -> Fingerprint:
    """Fingerprint these modules of ours, and all that they import from `core/`, `experiments/` and `api/`."""
    sources, found, waiting, seen = installed.sources(), {}, list(roots), set()
    while waiting:
        if (module := waiting.pop()) in seen:
            continue
        seen.add(module)
        if (library := module.partition(".")[0]) in _NUMERICAL:
            found[library] = library_version(library)
        if not module.startswith(_FOLLOWED) or module.startswith(left_out):
            continue
        source = sources.get(module) or SourceFile.read(_origin(module) or "")
        found[module.removeprefix("vptui.").replace(".", "/") + ".py"] = _hash(source.content)
        waiting += _imports(source.content, sources)
        if module == _KERNEL_LOADER:  # It imports them by their names.
            waiting += [name for name in sources if name.startswith(_KERNELS)]
    return found


def fingerprint(code: Code) -> Fingerprint:
    """Fingerprint a run's code: as this process has pinned it, or else as it is on the disk."""
    found = of_modules((*code.modules, *_ROWS), _NO_ROWS)
    found |= {name: full[:16] for name, full in code.kept.items()}
    found |= {name: library_version(name) for name in code.libraries}
    return dict(sorted(found.items())) | {"python": "{}.{}".format(*sys.version_info)}


def digest(parts: Fingerprint) -> str:
    return _hash(repr(sorted(parts.items())).encode())


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The names of what differs, for a message. Empty if nothing does."""
    names = sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def starts(provenance: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return each start of a run. The provenance itself describes the first, and `resumes` the others."""
    resumes = provenance.get("resumes")
    found = [provenance, *(resumes if isinstance(resumes, list) else ())]
    return [each for each in found if isinstance(each, Mapping) and "started" in each]


def is_current(provenance: Mapping[str, Any], experiment: "Experiment") -> bool:
    """Whether each start of a run so far had the code that a new run would have."""
    today = digest(fingerprint(code_of(experiment)))
    if provenance.get("extends", {}).get("overlooked"):  # It took rows of other code on trust.
        return False
    return all(start.get("code") == today for start in starts(provenance))
