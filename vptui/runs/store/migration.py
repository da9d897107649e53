"""From each earlier format of run.json to the next. Reading migrates in memory, and writes nothing."""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]

_PAPERS_MAP = {
    "force": "a sin(x1) + b sin(x2) + c sin(x1 - x2)",
    "frequency": "z + gamma, beta z^2 - delta",
    "z_near": 0.0,
}
_COEFFICIENTS = {"a", "b", "c", "beta", "gamma"}


def _from_format_1(document: Document) -> Document:
    """Format 1 knew one map, and neither presets, headlines, groups nor Slurm."""
    params = document.get("params")
    if isinstance(params, dict) and params.keys() >= _COEFFICIENTS:
        params = params | {name: params.get(name, value) for name, value in _PAPERS_MAP.items()}
    added = {"preset": None, "beyond_preset": document.get("changed"), "headline": None, "group": None}
    return added | {"slurm": None, "supervisor": ""} | document | {"params": params}


def _from_format_2(document: Document) -> Document:
    return {"reused": 0, "warnings": []} | document


_STEPS: dict[int, Callable[[Document], Document]] = {1: _from_format_1, 2: _from_format_2}
FORMAT = max(_STEPS) + 1


def migrated(document: Document) -> Document:
    for version in range(document["format_version"], FORMAT):
        document = _STEPS[version](document)
    return document
