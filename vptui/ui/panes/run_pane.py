"""One run: its progress, and tabs for its chart, table, failures, summary, details and log."""

import time
from collections import deque
from typing import Any

from textual.app import ComposeResult
from textual.widget import Widget

from vptui import runs
from vptui.experiments.contract import WideTable
from vptui.experiments.table import Row, Table
from vptui.plot import columns
from vptui.results import wording
from vptui.results.loading import Results, load_results
from vptui.runs import Event, Run
from vptui.text import counted
from vptui.ui.background import Background, explain
from vptui.ui.panes import pages
from vptui.ui.panes.progress_line import ProgressLine
from vptui.ui.widgets.block_table import BlockTable
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.failure_list import FailureList
from vptui.ui.widgets.lines import Lines, Pane, plain
from vptui.ui.widgets.page import Excerpt, Page, prose, summary_lines
from vptui.ui.widgets.tab_bar import TabBar
from vptui.ui.widgets.table_view import Columns, TableView

TABS = ("chart", "table", "failures", "summary", "details", "log")

WIDTH_OF_TABLE_6, _HEIGHT_OF_TABLE_6 = 74, 23

_BYTES_A_SECOND = 3000
"""How much the redrawing of a live run may send to the terminal. A busy chart is redrawn less often."""


class RunPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.run: Run | None = None
        self.results: Results | None = None
        self.columns: Columns | None = None
        self.progress, self.banner, self.tabs = ProgressLine(), Excerpt(id="banner"), TabBar(TABS)
        self.chart, self.table, self.failures = ChartView(), BlockTable(), FailureList()
        self.summary, self.details, self.events = Page(), Page(), Page()
        self.headline = Excerpt(id="headline")
        views = (self.chart, self.table, self.failures, self.summary, self.details, self.events)
        self.views: dict[str, Lines] = dict(zip(TABS, views, strict=True))
        self._loader, self._plotter, self._log_reader = Background(self), Background(self), Background(self)
        self._read: tuple[Run, object] | None = None
        self.wide: WideTable | None = None
        self._wants_wide = False
        self._rested = 0.0
        self._sent = 0
        self._history: tuple[runs.EventReader, deque[Event]] | None = None
        self.open_tab(TABS[0])

    def compose(self) -> ComposeResult:
        yield from (self.progress, self.banner, self.tabs, *self.views.values(), self.headline)

    @property
    def view(self) -> Widget:
        return self.views[self.tabs.tab]

    def open_tab(self, tab: str) -> None:
        self.tabs.tab = tab
        for name, view in self.views.items():
            view.display = name == tab
        self.headline.set_class(tab != "chart", "-hidden")
        self.tabs.repaint()
        self._make_room()
        self._read_log()
        self._detail()

    def on_resize(self) -> None:
        self._make_room()
        self.headline.limit(min(max((self.size.height - 12) // 4, int(self.size.height > 12)), 5))

    def show(self, run: Run) -> None:
        """Show a run.

        This may be called often: rows are read only when they have changed, and at a limited rate.
        """
        before, self.run = self.run, run
        if before is None or before.id != run.id:
            self.results = self.columns = self._read = self._history = None
            self._empty("Reading…")
        if run != before:
            self._describe(run)
        read = self._read[0] if self._read else None
        if read is None or read.state != run.state or (read != run and not run.live):
            self._load(run)
        elif run.live and not (self._loader.busy or self.chart.drawer.busy):
            sent = sum(view.sent for view in (*self.views.values(), self.headline))
            self._rested += min((sent - self._sent) / _BYTES_A_SECOND, 10)
            self._sent = sent
            if time.monotonic() >= self._rested:
                self._load(run)
        if run != before or run.live:
            self._read_log()

    def _describe(self, run: Run) -> None:
        doing = [wording.doing(run), f"on {run.host}" if run.host else ""]
        if run.job and run.job.state == "RUNNING":
            doing.append(f"· job {run.job.id}")
        if run.state == "running" and run.workers:
            doing.append(f"· {counted(run.workers, 'worker')}")
        title = plain(" · ".join(filter(None, (run.experiment, run.id, run.name))))
        self.entitle(title, plain(" ".join(filter(None, doing))))
        self.progress.show(run)
        self.tabs.alarms = {"failures": run.failures - run.broken}
        self.tabs.repaint()
        self.banner.show(
            prose(_trouble(run), "red") + prose(_job(run), "cyan") + prose(" ".join(run.warnings), "yellow")
        )
        self._detail()

    def _detail(self) -> None:
        if self.run and self.tabs.tab == "details":
            self.details.show(pages.about_run(self.run))

    def _empty(self, notice: str) -> None:
        self.chart.clear(notice)
        self.table.clear(notice)
        self.failures.show(None)
        self.summary.show(prose(notice, "dim"))
        self.headline.blank()

    def _load(self, run: Run) -> None:
        same = self._read and (self._read[0].state, self._read[0].problem) == (run.state, run.problem)
        known = self._read[1] if self._read and same else None
        self._read, started = (run, known), time.monotonic()

        def done(results: Results | None) -> None:
            if results and self.run and self.run.id == run.id and self._read:
                self._read = self._read[0], results.stamp
                self._rested = time.monotonic() + 9 * (time.monotonic() - started)
                self._take(results)

        def failed(error: Exception) -> None:
            if self.run and self.run.id == run.id:
                self.results = None
                self._empty(
                    "Press 5 for details, or d to delete it." if not run.experiment else explain(error)
                )

        self._loader.start(lambda: None if known == runs.rows_stamp(run) else load_results(run), done, failed)

    def _take(self, results: Results) -> None:
        self.results = results
        self._show_table(results)
        self.failures.show(results)
        self.summary.show(summary_lines(results.summary) or prose("Nothing to sum up yet.", "dim"))
        self.headline.show(summary_lines(results.summary))
        self.chart.said_below = "".join(results.summary[:1])
        self._show_charts(results, None)

    def _show_table(self, results: Results) -> None:
        self.wide = results.wide_table() if self._wants_wide else None
        self.table.answers = results.experiment.answers if results.experiment else ()
        self.table.result = ["", *self.wide.errors][-1] if self.wide else results.result
        if wide := self.wide:
            headings = {name: name.replace("eps@", "R=") for name in wide.errors}
            self.table.printed = {"level": "ℓ", "n": "n", **headings}
            self.table.show(
                {name: wide.table[name] for name in (*self.table.printed, *wide.table)}, wide.errors
            )
        else:
            self.table.printed = {}
            self.table.show(results.table, results.errors)
        self._make_room()

    def _make_room(self) -> None:
        """Hide the progress and the tabs where Table 6 needs their lines, as it does at 80x24."""
        is_table_6 = bool(self.wide) and self.view is self.table and self.size.width >= WIDTH_OF_TABLE_6
        self.progress.display = self.tabs.display = not (is_table_6 and self.size.height < _HEIGHT_OF_TABLE_6)

    def toggle_wide(self) -> None:
        if self.results and self.results.wide_table():
            self._wants_wide = not self._wants_wide
            self.table.clear()
            self._show_table(self.results)
        else:
            self.notify("Only a run of spiral-thresholds has another layout of its table")

    def plot_columns(self, chosen: Columns) -> None:
        if self.results:
            self.columns = chosen
            self._show_charts(self.results, columns.NAME)

    def _show_charts(self, results: Results, choose: str | None) -> None:
        def done(own: list[Any]) -> None:
            if self.run and self.run.id == results.run.id:
                self.chart.show([*results.charts, *own], results.row, choose)

        if (chosen := self.columns) and set(filter(None, chosen)) <= results.table.keys():
            self._plotter.start(lambda: [columns.column_chart(results.table, *chosen)], done)
        elif results.charts:
            done([])
        else:
            self.chart.clear(f"{results.trouble}. Press v to plot its columns.")

    def _read_log(self) -> None:
        if not (run := self.run) or self.tabs.tab != "log":
            return
        self._history = self._history or (runs.EventReader(run.path), deque(maxlen=pages.LOG_LINES))
        reader, kept = history = self._history

        def read() -> tuple[list[Event], str]:
            kept.extend(event for event in reader.read() if event["event"] != "progress")
            return list(kept), runs.read_log(run)

        def done(found: tuple[list[Event], str]) -> None:
            if history is self._history and (page := pages.log_page(*found)) != self.events.paragraphs:
                self.events.show(page, follow=True)

        self._log_reader.start(read, done)

    @property
    def rows(self) -> Table:
        return self.results.table if self.results else {}

    @property
    def index(self) -> int | None:
        """The index of the row under the cursor."""
        if self.view is self.table and self.wide:
            return None
        return self.view.index if isinstance(self.view, ChartView | TableView | FailureList) else None

    def row(self) -> Row | None:
        """The row under the cursor of the chart, the table or the failures, whichever is open."""
        if self.view is self.chart:
            return (self.chart.row() or (None,))[0]
        if self.view is self.table and self.table.index is not None and not self.wide:
            return {name: column.item(self.table.index) for name, column in self.table.table.items()}
        if self.view is self.failures and self.results and self.failures.index is not None:
            return self.results.row(self.failures.index)[0]
        return None

    def values(self) -> list[tuple[str, Any]]:
        """List the names and values under the cursor that can be copied."""
        if self.view is self.chart or self.view is self.table:
            return list((self.chart if self.view is self.chart else self.table).values())
        if row := self.row():
            return [("message", row["message"])]
        summary = self.results.summary if self.results and self.view is self.summary else ()
        return [("summary", "\n".join(summary))] if summary else []


def _trouble(run: Run) -> str:
    advice = " Press r to resume it." if run.resumable else ""
    if run.error.startswith("every unit failed"):
        return f"{run.error.partition(' Mend that')[0]} Mend that, and press a to launch it again."
    if run.problem or run.error:
        return run.problem or f"{run.error.rstrip('.')}.{advice}"
    if run.state == "interrupted":
        return f"The run's {'job' if run.job else 'process'} ended before the run did.{advice}"
    return ""


def _job(run: Run) -> str:
    """Describe a run's Slurm job, unless it is running: then the pane's border names it."""
    return "" if run.job and run.job.state == "RUNNING" else wording.job_words(run)
