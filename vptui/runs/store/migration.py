"""From each earlier format of run.json to the next. Reading migrates in memory, and writes nothing."""

import contextlib
from collections.abc import Callable
from typing import Any

Document = dict[str, Any]

_PAPERS_MAP = {
    "force": "a sin(x1) + b sin(x2) + c sin(x1 - x2)",
    "frequency": "z + gamma, beta z^2 - delta",
    "z_near": 0.0,
}
_COEFFICIENTS = {"a", "b", "c", "beta", "gamma"}
_ADDED: dict[str, Document] = {
    "spiral-thresholds": {"omega": "path"},
    "convergents": {"omega": "path"},
    "orbit-portrait": {"slice": 0.5},
}


def _from_format_1(document: Document) -> Document:
    """Migrate from format 1, which knew one map, and no presets, headlines, groups or Slurm."""
    params = document.get("params")
    if isinstance(params, dict) and params.keys() >= _COEFFICIENTS:
        params = params | {name: params.get(name, value) for name, value in _PAPERS_MAP.items()}
    added = {"preset": None, "beyond_preset": document.get("changed"), "headline": None, "group": None}
    return added | {"slurm": None, "supervisor": ""} | document | {"params": params}


def _from_format_2(document: Document) -> Document:
    """Migrate from format 2: add the newer parameters, and give golden-circle's headline as ε_cr."""
    name, params = document.get("experiment"), document.get("params")
    if isinstance(params, dict) and isinstance(name, str) and params.keys() >= _COEFFICIENTS:
        params = params | {key: params.get(key, value) for key, value in _ADDED.get(name, {}).items()}
    headline, summary = document.get("headline"), document.get("summary")
    if name == "golden-circle" and isinstance(headline, dict) and headline.get("label") == "k_cr":
        with contextlib.suppress(LookupError, TypeError, ValueError):
            low, high = summary["eps_cr_interval"]  # type: ignore[index]
            headline = headline | {"label": "ε_cr", "value": summary["eps_cr"], "low": low, "high": high}  # type: ignore[index]
    return {"reused": 0, "broken": 0, "warnings": []} | document | {"params": params, "headline": headline}


_STEPS: dict[int, Callable[[Document], Document]] = {1: _from_format_1, 2: _from_format_2}
FORMAT = max(_STEPS) + 1


def migrated(document: Document) -> Document:
    for version in range(document["format_version"], FORMAT):
        document = _STEPS[version](document)
    return document
