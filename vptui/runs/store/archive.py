"""The zip file that holds a run or a group: writing one, and unpacking one that anybody may have made.

It has a manifest, and a folder for each run. Locks, Slurm's scripts and the like belong to one machine, and
stay behind.
"""

import contextlib
import json
import os
import re
import shutil
import stat
import time
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

from vptui.core.errors import InputError
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry
from vptui.runs.store.imported import EXECUTABLE, UNTRUSTED
from vptui.runs.store.run import Run, examined
from vptui.text import size

MANIFEST, FORMAT = "vptui-archive.json", 1
MOST_GB, MOST_FILES, MOST_JSON = 1.0, 100_000, 20_000_000
"""An archive's limits: its unpacked size by default, its number of files, and the bytes of a JSON file."""

# States come before the journal: a live run drops a unit's state only once the journal has its rows.
_WORK = (files.RECORD, files.STATES, f"unchecked/{files.JOURNAL}", files.JOURNAL, files.RESULTS)
_CODE = (files.DECLARATION, files.SOURCE, files.VALUES)
_PACKED = (*_WORK, files.EVENTS, files.LOG, files.NAME, files.NOTE, *_CODE)
_MODULE = rf"{files.MODULES}(/[^./\\\x00-\x1f]{{1,200}}){{1,30}}\.py"
_MEMBER = re.compile(
    rf"[^./\\\x00-\x1f][^/\\\x00-\x1f]{{0,199}}/({'|'.join(map(re.escape, _PACKED))}|{_MODULE})"
)
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError


@dataclass(frozen=True)
class Manifest:
    format: int
    files: list[str]
    group: str | None = None
    """The group's id, or None if the archive holds one run."""
    name: str = ""
    note: str = ""
    """The group's note. Each run's name and note are in its folder."""


def _open_files(run: Run, stack: contextlib.ExitStack) -> dict[str, BinaryIO]:
    """Open a run's files as they are at one moment. A live run only appends to them, or replaces them."""
    while True:
        opened: dict[str, BinaryIO] = {}
        for root in (run.path, run.path / UNTRUSTED):
            modules = (str(each.relative_to(root)) for each in (root / files.MODULES).rglob("*.py"))
            for name in (*_PACKED, *sorted(modules)):
                if not os.path.lexists(path := root / name) or name in opened:
                    continue
                if path.resolve() != run.path.resolve() / path.relative_to(run.path) or not path.is_file():
                    raise RunError(f"{path} is a link or no regular file, so the run cannot be packed")
                with contextlib.suppress(FileNotFoundError):
                    opened[name] = stack.enter_context(path.open("rb"))
        if os.path.samestat(os.fstat(opened[files.RECORD].fileno()), os.stat(run.path / files.RECORD)):
            return opened
        stack.close()  # The run has changed its state meanwhile.


def pack(entry: Entry, path: Path) -> int:
    """Write the archive, and return its unpacked size. Raises RunError, or OSError if it cannot write."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for run in entry.runs:
            if problem := examined(run := run.reload()).problem:
                raise RunError(f"the run {run.id} cannot be packed: {problem}")
            with contextlib.ExitStack() as stack:
                try:
                    opened = _open_files(run, stack)
                except PermissionError as error:
                    raise RunError(f"you have no permission to read {error.filename}") from None
                for name, file in opened.items():
                    member = zipfile.ZipInfo(f"{run.id}/{name}", time.localtime()[:6])
                    member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
                    with archive.open(member, "w", force_zip64=True) as packed:
                        shutil.copyfileobj(file, packed)
        of_group = (entry.id, entry.name, entry.note) if entry.kind == "group" else ()
        archive.writestr(MANIFEST, json.dumps(asdict(Manifest(FORMAT, archive.namelist(), *of_group))))
        return sum(each.file_size for each in archive.infolist())


@contextlib.contextmanager
def opened(path: Path, most_gb: float) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Open an archive, after all checks that need nothing unpacked. Raises InputError, also for damage."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError("it is not a regular file")
        file = path.open("rb")
    except OSError as error:
        raise InputError(error.strerror or "it cannot be read") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            yield archive, _check(archive, most_gb)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"it is damaged, or is no zip file ({str(error)[:200]})") from None


def _check(archive: zipfile.ZipFile, most_gb: float) -> Manifest:
    if len(members := archive.infolist()) > MOST_FILES:
        raise InputError(f"it has {len(members):,} files, and the limit is {MOST_FILES:,}")
    if (total := sum(each.file_size for each in members)) > most_gb * 1e9:
        advice = "If you expect that much, raise the limit with --max-gb"
        raise InputError(f"it unpacks to {size(total)}, and the limit is {size(most_gb * 1e9)}. {advice}")
    for each in members:
        name, shown = each.filename, repr(each.filename[:100])
        if name.startswith("/") or ".." in re.split(r"[/\\]", name):
            raise InputError(f"the path {shown} leads out of the store")
        if stat.S_IFMT(each.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise InputError(f"{shown} is a link or a device, which no run holds")
        if each.flag_bits & 1 or each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{shown} is encrypted, or compressed in a way that vptui does not use")
        if name.endswith(".json") and each.file_size > MOST_JSON:
            raise InputError(
                f"{shown} has {size(each.file_size)}, and the limit for JSON is {size(MOST_JSON)}"
            )
        if each.header_offset < 0:
            raise zipfile.BadZipFile("its beginning is missing")
    names = Counter(each.filename for each in members if not each.filename.endswith("/"))
    if not names[MANIFEST]:
        raise InputError(f"it has no {MANIFEST}, so `vptui export RUN FILE.zip` did not make it")
    with archive.open(MANIFEST) as file:
        document = files.parse_json(file.read(MOST_JSON))
    if isinstance(document, dict) and type(found := document.get("format")) is int and found > FORMAT:
        raise InputError(f"its format {found} is newer than this vptui can read; upgrade vptui")
    manifest = files.typed(document, Manifest)
    if strays := [name for name in names if name != MANIFEST and not _MEMBER.fullmatch(name)]:
        raise InputError(f"it holds {strays[0][:100]!r}, which is no file of a run")
    listed = Counter({*manifest.files, MANIFEST})
    if odd := listed - names or names - listed:
        how = "is missing" if listed - names else "is there twice, or was added"
        raise InputError(f"it is damaged: {min(odd)[:100]!r} {how}")
    return manifest


def unpack(archive: zipfile.ZipFile, manifest: Manifest, folder: Path) -> None:
    """Write the runs into this folder, durably, with all that could be executed kept apart."""
    for member in dict.fromkeys(manifest.files).keys() - {MANIFEST}:
        run, _, name = member.partition("/")
        target = folder / run / (UNTRUSTED if name.partition("/")[0] in EXECUTABLE else "") / name
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as packed, files.replacing(target) as file:
            shutil.copyfileobj(packed, file)
