"""What computed a run, and what changed each time it was resumed."""

import sys
from collections.abc import Mapping
from typing import Any

from vptui.core.compiler import cache
from vptui.runs.code.fingerprint import Fingerprint, differences, digest, library_version
from vptui.runs.host import machine
from vptui.runs.store.record import Record, timestamp
from vptui.version import VERSION

Start = dict[str, Any]

_LIBRARIES = ("numpy", "numba", "llvmlite", "pyarrow")


def _describe(record: Record, fingerprint: Fingerprint) -> Start:
    libraries = (*_LIBRARIES, "distributed") if record.scheduler else _LIBRARIES
    versions = {"vptui": VERSION, "python": ".".join(map(str, sys.version_info[:3]))}
    return {
        "started": timestamp(),
        "host": machine.identity().host,
        "cpu": machine.cpu_model(),
        "kernels": cache.fingerprint(),
        "code": digest(fingerprint),
        "versions": versions | {name: library_version(name) for name in libraries},
        "workers": record.workers,
        "scheduler": record.scheduler,
    }


def _changes(before: Start, now: Start) -> list[str]:
    old, new = (each["versions"] | {key: each[key] for key in ("kernels", "cpu")} for each in (before, now))
    return [f"{key}: {old[key]} -> {new[key]}" for key in new if old.get(key, new[key]) != new[key]]


def changed_variables(before: Mapping[str, Any], now: Start) -> list[str]:
    """Name the environment variables of a user's code that differ. Runs of format 3 recorded none."""
    old, new = before.get("variables", now["variables"]), now["variables"]
    return [f"${name}" for name in sorted(old | new) if old.get(name) != new.get(name)]


def record_start(
    record: Record, fingerprint: Fingerprint, variables: Mapping[str, str] | None = None
) -> Start:
    """Add this start to the provenance, and give its entry.

    That of a resume lists the `changes` which could alter a row, and has `sources` only if they changed.
    """
    provenance, start = record.provenance, _describe(record, fingerprint)
    start |= {} if variables is None else {"variables": variables}
    if "resumes" not in provenance:
        provenance |= start | {"sources": fingerprint, "resumes": []}
        return provenance
    before = (provenance["resumes"] or [provenance])[-1]
    start["changes"] = _changes(before, start)
    if variables is not None and (names := changed_variables(before, start)):
        start["changes"].append(f"environment: {', '.join(names)}")
    if before.get("code") != start["code"]:
        known = [each["sources"] for each in (provenance, *provenance["resumes"]) if "sources" in each]
        which = differences(known[-1], fingerprint) if known else ""
        change = f"code: {before.get('code', 'unrecorded')} -> {start['code']}"
        start["changes"].append(f"{change} ({which})" if which else change)
        start["sources"] = fingerprint
    provenance["resumes"].append(start)
    return start
