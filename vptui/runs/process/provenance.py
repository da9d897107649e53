"""What computed a run, and what changed each time it was resumed."""

import sys
from importlib import metadata
from typing import Any

from vptui.runs import machine
from vptui.runs.store.record import timestamp
from vptui.version import VERSION

_PACKAGES = ("numpy", "numba", "llvmlite", "pyarrow")


def _versions(packages: tuple[str, ...]) -> dict[str, str]:
    found = {"vptui": VERSION, "python": ".".join(map(str, sys.version_info[:3]))}
    for package in packages:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found


def record_start(document: dict[str, Any], kernels: str) -> dict[str, Any]:
    """Describe this start in the provenance: at its top the first time, later under `resumes`.

    Gives the entry. That of a resume lists the `changes` which could alter the last bits of a result.
    """
    provenance: dict[str, Any] = document["provenance"]
    scheduler = document["scheduler"]
    start = {
        "started": timestamp(),
        "host": machine.identity().host,
        "cpu": machine.cpu_model(),
        "kernels": kernels,
        "versions": _versions((*_PACKAGES, "distributed") if scheduler else _PACKAGES),
        "workers": document["workers"],
        "scheduler": scheduler,
    }
    if "resumes" not in provenance:
        provenance |= start | {"resumes": []}
        return provenance
    before = (provenance["resumes"] or [provenance])[-1]
    old, new = (each["versions"] | {key: each[key] for key in ("kernels", "cpu")} for each in (before, start))
    start["changes"] = [
        f"{key}: {old[key]} -> {new[key]}" for key in new if old.get(key, new[key]) != new[key]
    ]
    provenance["resumes"].append(start)
    return start
