"""Export: the file appears whole or not at all, and replaces another only when told to."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from vptui.core.errors import InputError

TABLES = (".csv", ".parquet", ".tex")
FIGURES = (".png", ".svg", ".pdf")
ARCHIVE = ".zip"


class Exists(InputError):
    """The file to be written exists, and the user did not ask to replace it."""


def check_target(typed: str | Path, *, force: bool, suffixes: tuple[str, ...] = TABLES + FIGURES) -> Path:
    """The file that a name means, if an export may go there. Raises InputError."""
    name = str(typed)
    path = Path(os.path.expanduser(name))
    if "\0" in name:
        raise InputError("a file's name cannot hold a null character")
    if os.path.isdir(path) or name.endswith("/"):
        raise InputError(f"{name or '.'} is a folder; name a file, such as {path / f'results{suffixes[0]}'}")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name {name!r} must end in one of {' '.join(suffixes)}, which sets the format")
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {path.parent}; make it first")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{name} is not a regular file")
    if os.path.lexists(path) and not force:
        raise Exists(f"{name} exists")
    return path


@contextlib.contextmanager
def writing(path: Path, *, force: bool) -> Iterator[Path]:
    """Yield a temporary file with the same suffix, and move it to `path` afterwards. Raises OSError."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".vptui-{secrets.token_hex(4)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        if force and target.exists():
            draft.chmod(target.stat().st_mode & 0o777)
        elif not force:
            try:
                target.touch(exist_ok=False)
            except FileExistsError:
                raise Exists(f"{path} exists") from None
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
