"""Runs and groups as Python users get them."""

import functools
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from vptui import runs
from vptui.api import display
from vptui.results import wording
from vptui.text import printable

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Run(runs.Run):
    """A stored run at one moment, with its rows and its charts."""

    @functools.cached_property
    def results(self) -> "pandas.DataFrame":
        """The rows that there are when this is first used."""
        frame: pandas.DataFrame = runs.read_arrow(self).to_pandas()
        return frame

    def figure(self, chart: str | None = None) -> "Figure":
        """The main chart, or the one named, as a new matplotlib figure that pyplot knows nothing of."""
        from vptui.results.loading import load_results

        return display.figure_of(load_results(self).chart(chart), [self])

    def reload(self) -> "Run":
        """The run as it is now. Raises RunError if it has been removed."""
        return public_run(super().reload())

    def __repr__(self) -> str:
        return display.one_line(self)

    def __str__(self) -> str:
        return "\n".join([*display.heading(self), *map(printable, wording.stored_summary(self))])

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return display.run_bundle(self)


class Group(runs.Group):
    """The runs of a sweep at one moment. It is a sequence of them."""

    runs: tuple[Run, ...]

    @functools.cached_property
    def table(self) -> "pandas.DataFrame":
        """A row for each run: the parameters that differ, beside the results."""
        import pandas

        from vptui.results.comparison import compare

        return pandas.DataFrame(dict(compare(self.runs).table))

    @functools.cached_property
    def results(self) -> "pandas.DataFrame":
        """The rows of all its runs, after the run's id and the parameters that vary."""
        from vptui.results.exported_rows import of_group

        frame: pandas.DataFrame = of_group(self).to_pandas()
        return frame

    def figure(self, chart: str | None = None) -> "Figure":
        """The main result against the parameter that varies, or the chart named."""
        from vptui.results.comparison import compare

        return display.figure_of(compare(self.runs).chart(chart), self.runs)

    def reload(self) -> "Group":
        """The group as it is now. Raises RunError if it has been removed."""
        return public_group(runs.reload_group(self))

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __getitem__(self, index: int) -> Run:
        return self.runs[index]

    def __repr__(self) -> str:
        return display.one_line(self)

    def __str__(self) -> str:
        return "\n".join(display.heading(self))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return display.group_bundle(self)


def public_run(run: runs.Run) -> Run:
    return Run(**{each.name: getattr(run, each.name) for each in fields(run)})


def public_group(group: runs.Group) -> Group:
    return Group(group.id, tuple(map(public_run, group.runs)))
