"""The keys that choose what to look at: the order of the runs, those to compare, and the chart."""

from collections.abc import Callable
from functools import partial

from rich.text import Text

from vptui.plot.columns import plottable
from vptui.results.conditions import rows_where
from vptui.results.selection import ORDERS, Matches
from vptui.ui.dialogs.columns_dialog import ColumnsDialog
from vptui.ui.dialogs.picker import Picker
from vptui.ui.dialogs.questions import Menu, Prompt
from vptui.ui.panes.run_pane import WIDTH_OF_TABLE_6
from vptui.ui.screens.layout import Layout
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.table_view import Columns, TableView


class Browsing:
    def __init__(self, panes: Layout) -> None:
        self._panes, self._runs = panes, panes.runs
        self._filled_for_wide = False

    async def action_sort_runs(self) -> None:
        orders = list(ORDERS)

        def chosen(index: int | None) -> None:
            if index is not None:
                self._runs.order = orders[index]
                self._runs.relist()

        menu = Menu("Sort the runs", list(map(plain, orders)), "sort", orders.index(self._runs.order))
        await self._panes.app.push_screen(menu, chosen)

    def action_mark(self) -> None:
        if entry := self._panes.selected():
            self._runs.toggle_mark(entry)
            self._panes.sync()

    def action_mark_all(self) -> None:
        """Mark the runs that pass the list's filter, or those in a comparison's table if it has the focus."""
        pane, shown = self._panes.comparison, self._runs.matches
        if self._panes.focused is pane.table and pane.comparison and pane.table.order is not None:
            shown = Matches({pane.comparison.runs[index].id for index in pane.table.order}, [])
        self._runs.toggle_marks(shown)
        self._panes.sync()

    async def action_filter(self) -> None:
        """Filter the rows of the table that has the focus, or else the list of runs."""
        if not isinstance(table := self._panes.focused, TableView) or not table.table:
            return self._panes.start_filter()

        def typed(text: str | None) -> None:
            if text is not None:
                table.filter(text.strip())
                self._panes.sync()

        no_rows = {name: column[:0] for name, column in table.table.items()}
        advice = "Conditions on columns, such as eps>0.03 status!=ok"
        prompt = Prompt("Filter the rows", table.where, "filter", advice, partial(rows_where, no_rows))
        await self._panes.app.push_screen(prompt, typed)

    def action_compare(self) -> None:
        """Compare the marked runs, or with none marked, the group that the cursor is on or in."""
        panes, listed = self._panes, self._runs
        if len(listed.marked) == 1 and listed.entry and listed.entry.id not in listed.marked:
            listed.toggle_mark(listed.entry)
        if not listed.marked and listed.run and listed.run.group:
            listed.relist(listed.run.group)
        marked = len(listed.marked_runs) > 1
        if not marked and not listed.group:
            panes.notify("Mark two or more runs with space, then press c")
            return
        panes.side, panes.comparing = listed, marked
        panes.sync()
        panes.visit(panes.comparison.chart)

    def _with_charts(self, then: Callable[[ChartView], object]) -> None:
        if (view := self._panes.open_chart()) is self._panes.comparison.chart:
            self._panes.comparison.with_overlays(lambda: then(self._panes.comparison.chart))
        elif view:
            then(view)

    def action_next_chart(self, step: int) -> None:
        self._with_charts(lambda view: view.switch(step))

    async def action_pick_chart(self) -> None:
        if not (view := self._panes.open_chart()):
            return

        def options() -> dict[str, Text]:
            return {each.name: plain(each.title, "dim") for each in view.charts}

        picker = Picker("Charts", options(), view.chart.name if view.chart else "")
        await self._panes.app.push_screen(picker, lambda name: None if name is None else view.choose(name))
        self._with_charts(lambda _: picker.offer(options()))

    def action_wide(self) -> None:
        """Switch between Table 6 and the rows. Table 6 fills the screen if the pane is too narrow for it."""
        if (panes := self._panes).selected_run() and panes.show_run():
            panes.action_tab("table")
            panes.pane.toggle_wide()
            if panes.pane.wide and panes.pane.size.width < WIDTH_OF_TABLE_6:
                self._filled_for_wide = True
                panes.add_class("-filled")
            elif self._filled_for_wide and not panes.pane.wide:
                self._filled_for_wide = False
                panes.remove_class("-filled")

    async def action_columns(self) -> None:
        panes = self._panes
        if panes.detail is not panes.comparison and not (panes.selected() and panes.show_run()):
            return
        pane = panes.comparison if panes.detail is panes.comparison else panes.pane
        if not (names := plottable(pane.rows)):
            return

        def chosen(columns: Columns | None) -> None:
            if columns:
                pane.plot_columns(columns)
                panes.action_tab("chart")

        last = pane.columns or (names[0], "eps" if "eps" in names[1:] else names[-1], None)
        await panes.app.push_screen(ColumnsDialog(names, last, list(pane.rows)), chosen)
