"""The keys that choose what to look at: the order of the runs, those to compare, and the chart."""

from vptui.results.selection import ORDERS
from vptui.ui.dialogs.columns_dialog import ColumnsDialog
from vptui.ui.dialogs.questions import Menu
from vptui.ui.screens.layout import Layout
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.table_view import Columns


class Browsing:
    def __init__(self, panes: Layout) -> None:
        self._panes, self._runs = panes, panes.runs

    async def action_sort_runs(self) -> None:
        orders = list(ORDERS)

        def chosen(index: int | None) -> None:
            if index is not None:
                self._runs.order = orders[index]
                self._runs.relist()

        menu = Menu("Sort the runs", list(map(plain, orders)), "sort", orders.index(self._runs.order))
        await self._panes.app.push_screen(menu, chosen)

    def action_mark(self) -> None:
        if run := self._panes.selected():
            self._runs.toggle_mark(run)
            self._panes.sync()

    def action_compare(self) -> None:
        panes, listed = self._panes, self._runs
        if len(listed.marked) == 1 and listed.run and listed.run.id not in listed.marked:
            listed.toggle_mark(listed.run)
        if len(listed.marked) < 2:
            panes.notify("Mark two or more runs with space, then press c")
            return
        panes.side, panes.comparing = listed, True
        panes.sync()
        panes.visit(panes.comparison.chart)

    def action_next_chart(self, step: int) -> None:
        if chart := self._panes.open_chart():
            chart.switch(step)

    async def action_columns(self) -> None:
        panes, pane = self._panes, self._panes.pane
        if not panes.selected() or not panes.show_run() or not pane.results:
            return
        names = list(pane.results.table)

        def chosen(columns: Columns | None) -> None:
            if columns:
                pane.plot_columns(columns)
                panes.action_tab("chart")

        last = pane.columns or (names[0], "eps" if "eps" in names[1:] else names[-1], None)
        await panes.app.push_screen(ColumnsDialog(names, last), chosen)
