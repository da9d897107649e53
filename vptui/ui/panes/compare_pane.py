"""A group, or the marked runs: the main result against what varies, over a table with a row for each run."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from textual.app import ComposeResult

from vptui.experiments.chart import Chart
from vptui.experiments.table import Table
from vptui.plot import columns
from vptui.results import wording
from vptui.results.comparison import Comparison, compare, overlaid
from vptui.runs import Group, Run
from vptui.text import counted
from vptui.ui.background import Background, explain
from vptui.ui.panes.progress_line import ProgressLine
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.lines import Pane, plain
from vptui.ui.widgets.page import Excerpt, prose
from vptui.ui.widgets.table_view import Columns, TableView

_SECONDS_BETWEEN_TABLES, _SECONDS_BETWEEN_OVERLAYS = 1.0, 4.0
_LOWEST_CHART = 9


class ComparePane(Pane):
    """The chart and table of compared runs. Overlays need the runs' rows, and are read only if wanted."""

    def __init__(self) -> None:
        super().__init__()
        self.progress, self.banner = ProgressLine(), Excerpt()
        self.chart, self.table = ChartView(), TableView()
        self.compared: Sequence[Run] = ()
        self.group: Group | None = None
        self.comparison: Comparison | None = None
        self.columns: Columns | None = None
        self._overlays: Sequence[Chart] | None = None
        self._comparer, self._overlayer = Background(self), Background(self)
        self._ids: list[str] = []
        self._states: object = None
        self._compared_at = self._overlaid_at = 0.0
        self._overlaid_states: object = None

    def compose(self) -> ComposeResult:
        yield from (self.progress, self.banner, self.chart, self.table)

    @property
    def view(self) -> ChartView:
        return self.chart

    @property
    def rows(self) -> Table:
        return self.comparison.table if self.comparison else {}

    def show(self, compared: Sequence[Run], group: Group | None = None) -> None:
        """Show these runs. Repeated calls keep the pane up to date while they are live."""
        if (ids := [run.id for run in compared]) != self._ids:
            self._ids, self.comparison, self.columns, self._overlays, self._states = (
                ids,
                None,
                None,
                None,
                None,
            )
            self.chart.clear("Reading…")
            self.table.clear()
        self.compared, self.group = compared, group
        self._describe()
        states = [(run.name, run.state, run.failures, run.problem) for run in compared]
        live, now = any(run.live for run in compared), time.monotonic()
        rested = now > self._compared_at + _SECONDS_BETWEEN_TABLES and not self._comparer.busy
        if states != self._states and (rested or not live or self._states is None):
            self._states, self._compared_at = states, now
            self._comparer.start(
                lambda: compare(compared), self._if_current(self._take), self._if_current(self._fail)
            )
        if self._overlays is not None and not self._overlayer.busy:
            due = (
                now > self._overlaid_at + _SECONDS_BETWEEN_OVERLAYS
                if live
                else states != self._overlaid_states
            )
            if due:
                self._overlay(lambda: None)

    def _describe(self) -> None:
        self.progress.display = self.group is not None
        self.progress.show(self.group)
        if group := self.group:
            title = " · ".join(filter(None, (group.experiment, group.id, group.name)))
            self.entitle(plain(title), plain(group.state))
        else:
            self.entitle(plain(f"Comparing {counted(len(self.compared), 'run')}"), plain("esc goes back"))
        warnings = [
            *(group.warnings if group else ()),
            *(self.comparison.warnings if self.comparison else ()),
        ]
        banner = prose(wording.job_words(group) if group else "", "cyan") + prose(
            " ".join(warnings), "yellow"
        )
        if (banner := banner + prose(group.note if group else "", "dim")) != self.banner.paragraphs:
            self.banner.show(banner)
        self.on_resize()

    def _if_current(self, handle: Callable[[Any], object]) -> Callable[[Any], object]:
        ids = self._ids
        return lambda result: handle(result) if ids is self._ids else None

    def _fail(self, error: Exception) -> None:
        self.chart.clear(explain(error))

    def _take(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self._describe()
        self.table.result = next(iter(comparison.results), "")
        self.table.show(comparison.shown, comparison.errors)
        self._show_charts()
        if self.group is None or not comparison.charts or comparison.compares_lists:
            self.with_overlays(lambda: None)

    def with_overlays(self, then: Callable[[], object]) -> None:
        if self._overlays is None:
            self._overlay(then)
        else:
            then()

    def _overlay(self, then: Callable[[], object]) -> None:
        compared, states = self.compared, self._states

        def done(overlays: list[Chart]) -> None:
            self._overlays, self._overlaid_at, self._overlaid_states = overlays, time.monotonic(), states
            self._show_charts()
            then()

        self._overlayer.start(
            lambda: overlaid(compared), self._if_current(done), self._if_current(self._fail)
        )

    def plot_columns(self, chosen: Columns) -> None:
        self.columns = chosen
        self._show_charts(columns.NAME)

    def _show_charts(self, choose: str | None = None) -> None:
        if not (comparison := self.comparison):
            return
        charts = comparison.with_overlays(self._overlays or ())
        if self.columns and set(filter(None, self.columns)) <= comparison.table.keys():
            charts.append(columns.column_chart(comparison.table, *self.columns))
        if charts:
            rowless = {chart.name for chart in self._overlays or ()}
            self.chart.show(charts, comparison.row, choose, rowless)
        elif any(run.live for run in self.compared):
            self.chart.clear("No run has a result yet.")
        elif self._overlays is not None:
            self.chart.clear("These runs have no chart with the same axes.")

    @property
    def pointed_run(self) -> Run | None:
        """The run under the cursor of the table or the chart, whichever has the focus."""
        index = self.table.index if self.screen.focused is self.table else self.chart.index
        return self.comparison.runs[index] if self.comparison and index is not None else None

    def values(self) -> list[tuple[str, Any]]:
        return list(self.table.values() if self.screen.focused is self.table else self.chart.values())

    def on_resize(self) -> None:
        """Give the table a third of the height, or with the focus all that the chart can spare."""
        height = self.size.height - int(self.progress.display)
        most = max(height // 3, height - _LOWEST_CHART if self.screen.focused is self.table else 0, 3)
        self.table.styles.height = min(len(self.compared) + 2, most)
