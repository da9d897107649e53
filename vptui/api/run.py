"""Runs and groups as Python users get them."""

import functools
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from vptui import runs
from vptui.api import display
from vptui.api.warning import warn
from vptui.text import printable

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class _Public:
    """What a run and a group both offer."""

    @functools.cached_property
    def results(self: Any) -> "pandas.DataFrame":
        """The rows that there are when this is first used. A group's begin with the run and what varies."""
        from vptui.results.exported_rows import rows_of

        frame: pandas.DataFrame = rows_of(self).to_pandas()
        return frame

    def figure(self: Any, chart: str | None = None) -> "Figure":
        """The main chart, or the one named, as a new matplotlib figure that pyplot knows nothing of."""
        from vptui.results.comparison import charts_of

        return display.figure_of(charts_of(self, chart)[0], self.runs)

    def reload(self: Any) -> Any:
        """It as it is now. Raises RunError if it has been removed."""
        return public(runs.current(self))

    def __repr__(self: Any) -> str:
        return display.one_line(self)

    def __str__(self: Any) -> str:
        return "\n".join([*display.heading(self), *map(printable, display.stored_result(self))])


class Run(_Public, runs.Run):
    """A stored run at one moment, with its rows and its charts."""

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return display.run_bundle(self)


class Group(_Public, runs.Group):
    """The runs of a sweep at one moment. It is a sequence of them."""

    runs: tuple[Run, ...]

    @functools.cached_property
    def table(self) -> "pandas.DataFrame":
        """A row for each run: the parameters that differ, beside the results."""
        import pandas

        from vptui.results.comparison import compare

        warn((comparison := compare(self.runs)).warnings)
        return pandas.DataFrame(dict(comparison.table))

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __getitem__(self, index: int) -> Run:
        return self.runs[index]

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return display.group_bundle(self)


def public(entry: runs.Entry) -> Run | Group:
    members = tuple(Run(**{each.name: getattr(run, each.name) for each in fields(run)}) for run in entry.runs)
    return members[0] if entry.kind == "run" else Group(entry.id, members)
