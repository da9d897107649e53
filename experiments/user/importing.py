"""Importing kept code under its real names, in a worker and in the processes that the user's code starts.

multiprocessing, joblib and numba's cache find a function by its module's name, and need real files. So the
code is unpacked in the user's cache directory:

    files/       the kept text, under its original path. Tracebacks and numba read it there.
    stubs/       goes first on `sys.path`. Each stub makes a child process import the kept text too.
    index.json   each module's original path, the main module first
    values       the values that the launching program had set
    numba/       what `cache=True` compiles, apart from what it compiles for the user's own Python
"""

import contextlib
import importlib
import importlib.util
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

import platformdirs

from vptui.core.errors import InputError, caution
from vptui.experiments.own_code import Module, OwnCode, digest, file_name
from vptui.experiments.user.execution import decode, users_code

_KEPT_SECONDS = 30 * 86_400
_STUB = "from vptui.experiments.user.importing import enter\n\nenter(__name__, {root!r})\n"


class Finder:
    """An import hook that gives these modules their kept text, whatever is at their paths."""

    def __init__(self, modules: Mapping[str, Module], copies: str = "") -> None:
        self.modules, self.copies = modules, copies

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if (module := self.modules.get(name)) is None:
            return None
        copy, content = self.copies + module.path, module.content

        class Loader(SourceFileLoader):
            def get_code(self, name: str) -> CodeType:
                return compile(decode(content, copy), copy, "exec", dont_inherit=True)

        return importlib.util.spec_from_file_location(name, module.path, loader=Loader(name, module.path))

    def install(self) -> None:
        for name in self.modules.keys() & sys.modules.keys():
            if (path := self.modules[name].path) != getattr(sys.modules[name], "__file__", None):
                caution(
                    f"{path} is not used: Python has loaded another module named {name}. Rename the file."
                )
        sys.meta_path.insert(0, self)


def enter(name: str, root: str) -> None:
    """Import a module from its kept text. A stub calls this, in a process that the user's code started."""
    index: dict[str, str] = json.loads(Path(root, "index.json").read_text())
    copies = f"{root}/files"
    del sys.modules[name]
    Finder(
        {each: Module(path, Path(copies + path).read_bytes()) for each, path in index.items()}, copies
    ).install()
    with users_code():
        importlib.import_module(name)
        restore(Path(root, "values").read_bytes(), next(iter(index)))


def restore(values: bytes, main: str) -> None:
    """Set the values that the launching program had set, if any. Raises InputError if one cannot be set."""
    if values:
        from vptui.experiments.user import carrying

        for place, reason in carrying.apply(values, main).items():
            raise InputError(f"your program's value of {place[1]} cannot be restored ({reason})")


def _write(code: OwnCode, draft: Path, root: Path) -> None:
    index = {name: code.modules[name].path for name in (code.main, *code.modules)}
    files = {"index.json": json.dumps(index).encode(), "values": code.values}
    for name, module in code.modules.items():
        files[f"files{module.path}"] = module.content
        files[f"stubs/{file_name(name, module.path)}"] = _STUB.format(root=str(root)).encode()
    for name, content in files.items():
        if not (file := Path(os.path.normpath(draft / name))).is_relative_to(draft):
            raise ValueError(f"{name} is no path of a module")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)


def unpack(code: OwnCode) -> Path:
    """Write the kept code into the cache, and return its folder.

    Many processes may do so at once. Where the cache cannot be written, a temporary folder is used.
    """
    cache = platformdirs.user_cache_path("vptui") / "code"
    root = cache / digest(repr((code.launch, list(code.modules.items()), digest(code.values))).encode())[:24]
    try:
        if not root.is_dir():
            cache.mkdir(parents=True, exist_ok=True)
            _write(code, draft := Path(tempfile.mkdtemp(dir=cache)), root)
            with contextlib.suppress(OSError):  # Another worker was first.
                draft.rename(root)
            for old in (draft, *(each for each in cache.iterdir() if _is_old(each))):
                shutil.rmtree(old, ignore_errors=True)
        os.utime(root)
    except OSError:
        _write(code, root := Path(tempfile.mkdtemp(prefix="vptui-code-")), root)
    return root


def _is_old(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        return time.time() - folder.stat().st_mtime > _KEPT_SECONDS
    return False


def load(code: OwnCode, root: Path) -> ModuleType:
    """Import the main module from the unpacked code, working in the folder where the run was launched."""
    if code.folder and not os.path.isdir(code.folder):
        (root / "work").mkdir(exist_ok=True)
        caution(f"{code.folder}, where the run was launched, is not here. It works in the empty {root}/work.")
    os.chdir((code.folder if os.path.isdir(code.folder) else root / "work") if code.folder else ".")
    os.environ["NUMBA_CACHE_DIR"] = str(root / "numba")
    sys.argv[:] = code.argv or [code.modules[code.main].path]
    sys.path[:] = [str(root / "stubs"), *sys.path, *code.search_path]
    Finder(code.modules, str(root / "files")).install()
    module = importlib.import_module(code.main)
    sys.path.insert(0, str(root / "stubs"))  # The file may have put a folder of its own first.
    return module
