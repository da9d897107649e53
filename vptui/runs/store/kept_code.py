"""What a run of a user's experiment keeps: copies of the user's code, and what it declares, as data.

The declaration is for anyone to read. The copies are given out only if nobody else could have written them.
"""

import ast
import contextlib
import os
import shlex
import stat
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from vptui.experiments.own_code import Module, OwnCode, digest, file_name, gather
from vptui.runs.store import files, imported
from vptui.runs.store.files import RunError

if TYPE_CHECKING:
    from vptui.experiments.user.declaration import Declaration

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class _Index:
    """The part of experiment.json that describes the code. Format 2 has only the first two fields."""

    path: str
    sha256: str
    main: str = "vptui_experiment"
    modules: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The path and the digest of each other module."""
    values: str = ""
    libraries: tuple[str, ...] = ()
    search_path: tuple[str, ...] = ()
    folder: str = ""
    argv: tuple[str, ...] = ()
    launch: str = ""

    def copies(self) -> dict[str, str]:
        """The digests of the files in the run's folder."""
        modules = {_copy_of(name, path): sha256 for name, (path, sha256) in self.modules.items()}
        return {files.SOURCE: self.sha256} | modules | ({files.VALUES: self.values} if self.values else {})


def _copy_of(name: str, path: str) -> str:
    return f"{files.MODULES}/{file_name(name, path)}"


def keep(folder: Path, declaration: "Declaration", code: OwnCode) -> None:
    """Write the code and its declaration into a new run's folder.

    Whatever the umask, others may only read.
    """
    others = {name: each for name, each in code.modules.items() if name != code.main}
    contents = {_copy_of(name, each.path): each.content for name, each in others.items()}
    contents |= {files.SOURCE: code.modules[code.main].content} | (
        {files.VALUES: code.values} if code.values else {}
    )
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(folder / name) as file:
            file.write(content)
    index = vars(code) | {
        "sha256": digest(contents[files.SOURCE]),
        "modules": {name: (each.path, digest(each.content)) for name, each in others.items()},
        "values": digest(code.values) if code.values else "",
    }
    files.write_json(folder / files.DECLARATION, asdict(declaration) | index)
    for path in (folder, folder / files.SOURCE, folder / files.DECLARATION):
        path.chmod(path.stat().st_mode & ~_OTHERS_WRITE)


def is_users(folder: Path) -> bool:
    return os.path.lexists(folder / files.DECLARATION) or os.path.lexists(folder / files.SOURCE)


def _read(folder: Path, kind: type[Kind]) -> Kind:
    stored: Any = files.read_json(folder / files.DECLARATION)
    try:
        return files.typed(stored, kind)
    except ValueError as error:
        raise RunError(
            f"{files.DECLARATION} is damaged{' or missing' if stored is None else f': {error}'}"
        ) from None


def declaration_in(folder: Path) -> "Declaration":
    """Read the declaration that a run keeps, executing nothing. Raises RunError."""
    from vptui.experiments.user.declaration import Declaration

    return _read(folder, Declaration)


def edited(folder: Path) -> list[str]:
    """The user's files that are there, but are no longer what the run keeps. It executes nothing."""
    if not is_users(folder):
        return []
    index, found = _read(folder, _Index), []
    for path, sha256 in ((index.path, index.sha256), *index.modules.values()):
        try:
            found += [path] if digest(files.read_file(path)[0]) != sha256 else []
        except (OSError, ValueError):
            continue
    return found


def _names_in(module: Module) -> set[str]:
    """Return the names that a module imports, defines or takes as attributes. Raises SyntaxError."""
    from vptui.experiments.user.execution import decode

    nodes = ast.walk(ast.parse(decode(module.content, module.path)))
    found = (getattr(node, part, None) for node in nodes for part in ("name", "attr", "module", "id"))
    return {name.partition(".")[0] for name in found if isinstance(name, str)}


def is_experiment(path: str, name: str) -> bool:
    """Whether a file plainly declares an experiment, judging by its text alone.

    It may take the decorator from vptui under any name, or from a module beside it if it defines `name`.
    """
    file = Module(path, files.read_file(path)[0])
    try:
        defines_it = name.replace("-", "_") in _names_in(file)
    except (SyntaxError, ValueError):  # Nothing of it can be executed, and the attempt names the line.
        return True
    for module in gather({"": file}, [os.path.dirname(path)])[0].values() if defines_it else [file]:
        with contextlib.suppress(SyntaxError, ValueError):
            if {"vptui", "experiment"} <= _names_in(module):
                return True
    return False


def _refuse_if_open_to_others(folder: Path) -> None:
    """Refuse code that another user could have written.

    The folder counts, since whoever can write to it can replace its files. The modules are guarded by their
    digests.
    """
    copy = shlex.quote(str(folder / files.SOURCE))
    paths = (folder / files.SOURCE, folder / files.DECLARATION, folder)
    found = {path: path.stat() if path == folder else path.lstat() for path in paths}
    refusal = f"the run {folder.name} would execute its {files.SOURCE}, which another user could have written"
    for path, status in found.items():
        if status.st_uid != os.getuid() or stat.S_ISLNK(status.st_mode):
            why = f"{path} is a link" if stat.S_ISLNK(status.st_mode) else f"{path}{files.whose(path)}"
            raise RunError(
                f"{refusal} ({why}). Read {copy}. If you trust it, copy the run's folder into a store of "
                f"your own (cp -RL) and resume it there, or start afresh with: vptui run {copy}"
            )
    if writable := [str(path) for path, status in found.items() if status.st_mode & _OTHERS_WRITE]:
        raise RunError(
            f"{refusal} (others may write to {writable[0]}). Read {copy}. If you trust it, resume "
            f"after: chmod go-w {shlex.join(writable)}"
        )


def trusted_code(folder: Path) -> OwnCode | None:
    """The code to execute, if the run keeps any. Raises RunError, which says how to go on."""
    if not is_users(folder):
        return None
    imported.refuse_untrusted(folder)
    try:
        _refuse_if_open_to_others(folder)
        index = _read(folder, _Index)
        contents = {name: files.read_file(folder / name)[0] for name in index.copies()}
    except OSError as error:
        name = os.path.basename(error.filename or files.SOURCE)
        raise RunError(f"the run {folder.name} needs its {name}: {error.strerror}") from None
    for name, sha256 in index.copies().items():
        if digest(contents[name]) != sha256:
            raise RunError(
                f"{folder / name} has changed since the run began, so new rows would not belong with "
                "the old ones. Undo the change, or start afresh with `vptui run` and that file"
            )
    modules = {
        name: Module(path, contents[_copy_of(name, path)]) for name, (path, _) in index.modules.items()
    }
    modules[index.main] = Module(index.path, contents[files.SOURCE])
    if not index.launch:
        return _of_format_2(folder, modules[index.main])
    rest = index.libraries, index.search_path, index.folder, index.argv, contents.get(files.VALUES, b"")
    return OwnCode(index.main, modules, *rest, index.launch)


def _of_format_2(folder: Path, file: Module) -> OwnCode:
    """Build the code of a run of format 2, which kept one file.

    Modules beside the original are read afresh.
    """
    package, beside = declaration_in(folder).package, os.path.dirname(file.path)
    main = f"{package}{'.' if package else ''}vptui_experiment"
    modules, libraries = gather({main: file}, [] if package else [beside])
    return OwnCode(main, modules, tuple(sorted(libraries)), () if package else (beside,), launch=folder.name)
