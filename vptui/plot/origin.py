"""Where an exported file came from. It is written into the file's metadata, and read back by `vptui show`."""

import base64
import contextlib
import json
import re
from pathlib import Path
from typing import Any

import msgspec

from vptui.text import printable
from vptui.version import VERSION

_TOKEN = re.compile(rb"vptui-origin:([\w-]+)")
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, msgspec.ValidationError)


class Source(msgspec.Struct):
    """A run or a group that a file was made from, with the command that repeats it."""

    id: str
    command: str


class Origin(msgspec.Struct):
    sources: list[Source]
    version: str = VERSION
    drawn: list[str] = []
    """For a figure, the ids of the runs and groups that it shows, in the order in which they were named."""
    options: dict[str, str | bool | list[str]] = {}
    """A figure's options, or the conditions on a table's rows, as one would type them."""

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in msgspec.to_builtins(self).items() if value}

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
            *([f"Only the rows with {self.options['where']}"] if "where" in self.options else []),
        ]
        return [printable(line).encode("ascii", "backslashreplace").decode() for line in lines]


def _decoded(token: bytes) -> Any:
    """Decode a token. In a PNG the search may have run on into the checksum, so what follows is ignored."""
    token = token[:-1] if len(token) % 4 == 1 else token
    return json.JSONDecoder().raw_decode(base64.urlsafe_b64decode(token + b"==").decode("latin-1"))[0]


def read_origin(path: Path) -> Origin | None:
    """Read the origin of an exported file, or return None if it has none that is whole. Raises OSError."""
    with path.open("rb") as file:
        if file.read(4) == b"PAR1":
            import pyarrow.parquet as pq

            with contextlib.suppress(*_DAMAGE):
                about = json.loads(pq.read_schema(file).metadata[b"vptui"])
                # A run's own results.parquet, and the exports of 0.2.0, name their runs in other ways.
                sources = about.get("sources") or ([about] if "command" in about else about["runs"])
                return msgspec.convert(
                    {**about, "sources": sources, "version": str(about["version"])}, Origin
                )
        else:
            for token in _TOKEN.findall(file.read()):
                with contextlib.suppress(*_DAMAGE):
                    return msgspec.convert(_decoded(token), Origin)
    return None
