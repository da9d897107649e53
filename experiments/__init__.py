"""The named experiments, found by looking in `catalog/`."""

import functools
import importlib
import pkgutil

from vptui.experiments import catalog
from vptui.experiments.contract import Experiment
from vptui.experiments.spelling import find_name


@functools.cache
def all_experiments() -> dict[str, Experiment]:
    modules = pkgutil.iter_modules(catalog.__path__)
    found = [importlib.import_module(f"{catalog.__name__}.{module.name}").EXPERIMENT for module in modules]
    return {experiment.name: experiment for experiment in sorted(found, key=lambda each: each.position)}


def find_experiment(name: str) -> Experiment:
    """Raises InputError, with the nearest right name."""
    return all_experiments()[find_name(name, all_experiments(), "an experiment")]
