"""The named experiments: those of `catalog/`, and users' own. `discovery` finds them."""

from vptui.experiments.discovery import all_experiments, find_experiment

__all__ = ["all_experiments", "find_experiment"]
