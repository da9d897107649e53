"""Runs and groups as Python users get them."""

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui import runs
from vptui.api import display
from vptui.api.starting import start, take_options
from vptui.runs.store.experiment import experiment_to_repeat, refuse_unknown_code
from vptui.text import printable

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class _Public:
    """What a run and a group both offer."""

    @functools.cached_property
    def results(self: Any) -> "pandas.DataFrame":
        """The rows as they are at first use. A group's begin with the run and the parameters that vary."""
        from vptui.results.exported_rows import rows_of

        frame: pandas.DataFrame = rows_of(self).to_pandas()
        return frame

    def figure(self: Any, chart: str | None = None, **options: Any) -> "Figure":
        """Draw the main chart, or the one named, as a new matplotlib figure that pyplot knows nothing of.

        The options are those of `vptui export`: title, xlabel, ylabel, caption, size, xlim, ylim, logx, logy,
        logcolour, hline, vline, label, x, y, by and where. Each takes text as on the command line, or a value
        such as `size=(3.4, 2.8)`, `xlim=(0, None)`, `hline={0.03: "ours"}` or `label=["A", "B"]`.
        """
        return display.figure_for([self], chart=chart, **options)

    def extend(
        self: Any,
        *,
        each: Mapping[str, Any] | None = None,
        run_name: str = "",
        workers: int | None = None,
        scheduler: str | None = None,
        slurm: str | None = None,
        detach: bool = False,
        params: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> Any:
        """A new run or group with these values in place of its own, which computes only what this one lacks.

        The arguments are those of `vptui.run`. A list replaces the old list, so name the old values too.
        With `trust=True` the rows are reused unchecked, even after an edit or an upgrade.
        """
        refuse_unknown_code((source := runs.current(self)).runs[0])
        experiment = experiment_to_repeat(source.runs[0])
        options = take_options(experiment, values, params, each, source.runs[0].params)
        # A user's parameter named trust keeps the name. A coefficient of that name is never a bool.
        is_own = any(each.name == "trust" for each in experiment.parameters)
        trust = isinstance(values.get("trust"), bool) and not is_own and values.pop("trust")
        new = runs.Settings({**(params or {}), **values}, None, each or {}, bool(options.get("zip")))
        plan = runs.plan_extension(source, experiment, new, trust=trust)
        placement = runs.Placement(workers, scheduler, slurm, not detach, options.get("on_end"))
        return public(
            start(
                source.path.parent, experiment, plan, placement, name=run_name, note=options.get("note", "")
            )
        )

    def pack(self: Any, file: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the whole run or group into a zip file for `vptui.import_archive`, and return its path."""
        from vptui.results.sharing import export_archive

        return export_archive(runs.current(self), os.fspath(file), force=force)[0]

    def reload(self: Any) -> Any:
        """Read the run or the group again, and return it. Raises RunError if it has been removed."""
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
        """A table with a row for each run: the parameters that differ, beside the results."""
        return display.table_of(self.runs)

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
