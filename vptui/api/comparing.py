"""`vptui.compare`."""

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from vptui.api import display
from vptui.api.run import Group, Run
from vptui.api.running import Store, load
from vptui.results import comparison
from vptui.results.figures import to_compare
from vptui.runs import Entry
from vptui.text import counted

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Comparison:
    """Several runs side by side, as `vptui compare` shows them."""

    def __init__(self, entries: Sequence[Run | Group]) -> None:
        self._entries = entries
        self.runs = tuple(to_compare(entries))
        """The runs that are compared, in the order of the table's rows."""

    @functools.cached_property
    def table(self) -> "pandas.DataFrame":
        """A row for each run: the parameters that differ, beside the results."""
        return display.table_of(self.runs)

    def figure(self, chart: str | None = None, **options: Any) -> "Figure":
        """Draw the main chart, or the one named. The options are those of `Run.figure`."""
        return display.figure_for(self._entries, chart=chart, **options)

    def __repr__(self) -> str:
        return f"<Comparison of {counted(len(self.runs), 'run')}>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return display.comparison_bundle(
            comparison.compare(self.runs), [repr(self).strip("<>")], self._entries
        )


def compare(*runs: str | Entry | Iterable[str | Entry], store: Store = None) -> Comparison:
    """Compare runs or groups, given as objects, by id or name, or in a list. Raises InputError."""
    listed = (
        each if isinstance(each, Iterable) and not isinstance(each, str | Entry) else [each] for each in runs
    )
    return Comparison([load(each, store) for some in listed for each in some])
