"""Where an exported file came from. It is written into the file's metadata, and read back by `vptui show`."""

import base64
import contextlib
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from vptui.text import printable
from vptui.version import VERSION

_TOKEN = re.compile(rb"vptui-origin:([\w-]+=*)")


class Source(msgspec.Struct):
    """A run or a group that a file was made from, with the command that repeats it."""

    id: str
    command: str


class Origin(NamedTuple):
    sources: list[Source]
    version: str = VERSION

    def as_json(self) -> dict[str, Any]:
        return {"version": self.version, "sources": msgspec.to_builtins(self.sources)}

    @property
    def token(self) -> str:
        """The origin in base 64, which no format escapes, so that a search of a file's bytes finds it."""
        return f"vptui-origin:{base64.urlsafe_b64encode(json.dumps(self.as_json()).encode()).decode()}"

    @property
    def lines(self) -> list[str]:
        """The origin as lines of ASCII for people to read."""
        lines = [
            f"Made by vptui {self.version}",
            *(f"Run {each.id}: {each.command}" for each in self.sources),
        ]
        return [printable(line).encode("ascii", "backslashreplace").decode() for line in lines]


def read_origin(path: Path) -> Origin | None:
    """Read the origin of an exported file, or return None if it has none. Raises OSError."""
    with path.open("rb") as file, contextlib.suppress(ValueError, LookupError, TypeError, AttributeError):
        if file.read(4) == b"PAR1":
            import pyarrow.parquet as pq

            about = json.loads(pq.read_schema(file).metadata[b"vptui"])
            # A run's own results.parquet, and the exports of 0.2.0, name their runs in other ways.
            sources = about.get("sources") or ([about] if "command" in about else about["runs"])
        else:
            about = json.loads(base64.urlsafe_b64decode(_TOKEN.findall(file.read())[0]))
            sources = about["sources"]
        return Origin(msgspec.convert(sources, list[Source]), str(about["version"]))
    return None
