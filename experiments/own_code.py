"""The code that a run keeps: the user's file, and the user's own modules that it imports."""

import ast
import functools
import hashlib
import os
import re
import site
import stat
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple

MISSING = "missing"
_MOST_HASHED = 64 << 20


class Module(NamedTuple):
    path: str
    """The file's original path, which stays the module's `__file__`."""
    content: bytes


@dataclass(frozen=True)
class OwnCode:
    main: str
    """The name of the module that has the experiment."""
    modules: Mapping[str, Module]
    libraries: tuple[str, ...] = ()
    """The installed packages that the modules import."""
    search_path: tuple[str, ...] = ()
    """The user's own folders of `sys.path`."""
    folder: str = ""
    """The folder where the run was launched, which is its working directory."""
    argv: tuple[str, ...] = ()
    values: bytes = b""
    """The globals that the launching program had changed: see `carrying`."""
    launch: str = ""
    """A random id of the launch, so that two launches share nothing that numba has compiled."""

    def digests(self) -> dict[str, str]:
        """Return the digest of each kept file, by its name."""
        found = {file_name(name, each.path): digest(each.content) for name, each in self.modules.items()}
        return found | ({"values set by the program": digest(self.values)} if self.values else {})

    def edited(self) -> list[str]:
        """Return the original files whose content is no longer the one that is kept."""
        return [each.path for each in self.modules.values() if _content(each.path) != each.content]

    def variables(self) -> dict[str, str]:
        """Return a short digest of each environment variable that is set and that the code may read.

        Those are the quoted names in a module that mentions the environment. No value is kept.
        """
        texts = (
            each.content for each in self.modules.values() if re.search(rb"environ|getenv", each.content)
        )
        names = {name.decode() for text in texts for name in re.findall(rb"""["']([A-Za-z_]\w*)["']""", text)}
        return {name: digest(os.fsencode(os.environ[name]))[:4] for name in sorted(names & os.environ.keys())}

    def launched_here(self) -> "OwnCode":
        try:
            folder = os.getcwd()
        except OSError:
            folder = ""
        return replace(self, folder=folder, launch=os.urandom(8).hex())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def stamp(path: str) -> str:
    """Return text that changes when a file's content does.

    A large file is judged by its size and time, and a folder by the names in it.
    """
    try:
        if stat.S_ISDIR((status := os.stat(path)).st_mode):
            names = sorted(name for name in os.listdir(path) if not name.startswith((".", "__pycache__")))
            return digest(ascii(names).encode())[:16]
        if not stat.S_ISREG(status.st_mode):
            return ""
        if status.st_size > _MOST_HASHED:
            return f"{status.st_size} bytes at {status.st_mtime_ns}"
        if (key := (path, status.st_size, status.st_mtime_ns)) not in _stamps:
            with open(path, "rb") as file:
                _stamps[key] = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        return _stamps[key]
    except (OSError, ValueError):
        return MISSING


_stamps: dict[tuple[str, int, int], str] = {}


def file_name(module: str, path: str) -> str:
    """Return a module's file name, relative to a folder of `sys.path`."""
    return module.replace(".", "/") + ("/__init__.py" if os.path.basename(path) == "__init__.py" else ".py")


def _content(path: str) -> bytes | None:
    try:
        return Path(path).read_bytes() if os.path.isfile(path) else None
    except OSError:
        return None


@functools.cache
def _installed_places() -> tuple[str, ...]:
    places = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    ours = Path(__file__).parents[1]
    places += [site.getusersitepackages(), *(str(ours / room) for room in ("", "core", "experiments"))]
    return tuple(os.path.realpath(place) + os.sep for place in places)


def is_own(path: str) -> bool:
    """Whether a file or folder is the user's, and not part of Python or of an installed package."""
    real = os.path.realpath(path) + os.sep
    return not (
        real.startswith(_installed_places()) or "/site-packages/" in real or "/dist-packages/" in real
    )


def loaded(names: Iterable[str]) -> dict[str, str]:
    """Return the paths of those of these imported modules that are the user's own Python files."""
    specs = (getattr(sys.modules.get(name), "__dict__", {}).get("__spec__") for name in names)
    paths = {spec.name: str(spec.origin) for spec in specs if isinstance(spec, ModuleSpec)}
    return {
        name: os.path.abspath(path)
        for name, path in paths.items()
        if name in sys.modules and path.endswith(".py") and is_own(path)
    }


def _imports(name: str, module: Module) -> Iterator[str]:
    """Yield the name of all that a module may import, also inside its functions, with parent packages."""
    try:
        tree = ast.parse(module.content)
    except (SyntaxError, ValueError):  # Executing it will say what is wrong.
        return
    package = name.split(".")[: None if os.path.basename(module.path) == "__init__.py" else -1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if getattr(node, "level", 0) else []  # type: ignore[union-attr]
            base = [*base, *filter(None, (getattr(node, "module", None) or "").split("."))]
            for parts in ([*base, *alias.name.split(".")] for alias in node.names):
                yield from (".".join(parts[: count + 1]) for count in range(len(parts)))


def gather(modules: Mapping[str, Module], folders: Iterable[str]) -> tuple[dict[str, Module], set[str]]:
    """Add to these modules all that they import from these folders, and name the libraries imported."""
    found, waiting, libraries, roots = dict(modules), list(modules), set(), list(folders)
    while waiting:
        for name in _imports(waiting[-1], found[waiting.pop()]):
            if name in found or name.partition(".")[0] == "vptui":
                continue
            stems = [os.path.join(root, *name.split(".")) for root in roots]
            paths = (path for stem in stems for path in (f"{stem}/__init__.py", f"{stem}.py"))
            if module := next((Module(p, text) for p in paths if (text := _content(p)) is not None), None):
                found[name] = module
                waiting.append(name)
            else:
                libraries.add(name.partition(".")[0])
    return found, libraries - sys.stdlib_module_names - {name.partition(".")[0] for name in found}
