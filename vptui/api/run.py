"""A run as Python users get it."""

import functools
from dataclasses import fields
from typing import TYPE_CHECKING

from vptui import runs

if TYPE_CHECKING:
    import pandas


class Run(runs.Run):
    """A stored run at one moment, with its rows."""

    @functools.cached_property
    def results(self) -> "pandas.DataFrame":
        """The rows that there are when this is first used."""
        frame: pandas.DataFrame = runs.read_arrow(self).to_pandas()
        return frame

    def reload(self) -> "Run":
        """The run as it is now. Raises RunError if it has been removed."""
        return public_run(super().reload())


def public_run(run: runs.Run) -> Run:
    return Run(**{each.name: getattr(run, each.name) for each in fields(run)})
