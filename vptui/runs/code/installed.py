"""vptui's own source files, as they were when this process started.

An upgrade or an edit may replace them under a process that lives for days. Once it has called `pin`, such
a process goes on importing the code that it started with, and can say exactly what code that is.
"""

import importlib.util
import os
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import NamedTuple

_PACKAGE = str(Path(os.path.abspath(__file__)).parents[2])
_NEVER_IN_RUNS = ("ui", "cli", "__pycache__")


class SourceFile(NamedTuple):
    path: str
    content: bytes

    @classmethod
    def read(cls, path: str) -> "SourceFile":
        """Read a source file. One that is gone, or not ours to read, counts as empty."""
        try:
            with open(path, "rb", buffering=0) as file:
                return cls(path, file.read())
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError):
            return cls(path, b"")


def _read_all() -> dict[str, SourceFile]:
    found = {}
    for folder, folders, names in os.walk(_PACKAGE, followlinks=True):
        folders[:] = [name for name in folders if name not in _NEVER_IN_RUNS]
        package = "vptui" + folder.removeprefix(_PACKAGE).replace(os.sep, ".")
        for name in names:
            if name.endswith(".py") and name[:-3].isidentifier():
                module = package if name == "__init__.py" else f"{package}.{name[:-3]}"
                found[module] = SourceFile.read(os.path.join(folder, name))
    return found


class _PinnedLoader(SourceFileLoader):
    def get_code(self, name: str) -> CodeType:
        return compile(_pinned[name].content, self.path, "exec", dont_inherit=True)


class _PinnedFinder:
    """An import hook that serves a file's pinned text if it has changed.

    Others keep their cached bytecode.
    """

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        source = _pinned.get(name)
        if source is None or SourceFile.read(source.path) == source:
            return None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=_PinnedLoader(name, source.path)
        )


_pinned: dict[str, SourceFile] = {}


def pin() -> None:
    """Fix the source text that this process imports from here on.

    Call it before anything that decides a row is imported. A second call changes nothing.
    """
    if not _pinned:
        _pinned.update(_read_all())
        sys.meta_path.insert(0, _PinnedFinder)


def sources() -> Mapping[str, SourceFile]:
    """Return vptui's source files by module name: as pinned, or else as they are on the disk."""
    return _pinned or _read_all()


def has_changed() -> bool:
    """Whether a process that started now would have other code than this one."""
    return _read_all() != sources()
