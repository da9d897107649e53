"""What the keys of the main screen do to experiments and runs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rich.text import Text

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments import all_experiments
from vptui.experiments.contract import Experiment
from vptui.runs import Run, RunError
from vptui.ui.background import Background
from vptui.ui.dialogs.export_dialog import ExportDialog
from vptui.ui.dialogs.launch_form import LaunchForm
from vptui.ui.dialogs.questions import Columns, ColumnsDialog, Confirm, Help, Menu, Prompt
from vptui.ui.keys import bindings
from vptui.ui.panes.pages import counted
from vptui.ui.panes.run_list import ORDERS
from vptui.ui.screens.layout import Workbench
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.lines import Rows, plain

_DEEPER = {"curve": "residue curve", "portrait": "portrait", "zoom": "triangle to zoom into"}


class MainScreen(Workbench):
    BINDINGS = bindings("Anywhere") + bindings("Runs") + bindings("Results")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self.focused is not self.filter or action in ("open", "back", "next_pane")

    def _selected(self) -> Run | None:
        """A key never acts on a run that is not the one on show."""
        if self.side is self.runs and self.runs.run and not (self.comparing and self.inside):
            return self.runs.run
        self.app.notify("Pick a run first: tab goes to the list" if self.runs.run else "There is no run yet")
        return None

    def _control(self, act: Callable[[], object]) -> None:
        Background(self).start(act, lambda _: self.watcher.wake())

    async def open_form(self, experiment: Experiment, values: Mapping[str, Any] | None = None) -> None:
        await self.app.push_screen(LaunchForm(self.store, experiment, values), self._launched)

    def _launched(self, run: Run | None) -> None:
        if run is None:
            return
        if all(each.id != run.id for each in self.runs.everything):
            self.runs.everything = [run, *self.runs.everything]
        self.filter.value = self.runs.words = ""
        self.runs.relist(run.id)
        self.action_tab("chart")
        if not self.narrow:
            self.visit(self.runs)
        self.watcher.wake()
        if warning := runs.logout_warning():
            self.app.notify(warning, severity="warning", timeout=30)

    async def on_rows_chosen(self, message: Rows.Chosen) -> None:
        if message.rows is self.side:
            await self.action_open()

    async def action_open(self) -> None:
        if self.focused is self.filter:
            self.visit(self.runs)
        elif self.detail is self.about:
            await self.open_form(self.experiments.experiment)
        elif not self.inside:
            self.visit(self.detail_view)

    async def action_again(self) -> None:
        if not (run := self._selected()):
            return
        if experiment := all_experiments().get(run.experiment):
            await self.open_form(experiment, run.params | {"--scheduler": run.scheduler})
        else:
            self.app.notify(
                run.problem or f"This version has no experiment {run.experiment}", severity="error"
            )

    def action_pause(self) -> None:
        if run := self._selected():
            self._control(partial(runs.pause, run))

    def action_resume(self) -> None:
        if run := self._selected():
            self._control(partial(_resume, [run]))

    def action_resume_interrupted(self) -> None:
        stopped = self.runs.interrupted[::-1]
        self.app.notify(f"Resuming {counted(len(stopped), 'run')}" if stopped else "No run is interrupted")
        self._control(partial(_resume, stopped))

    async def _confirm(self, run: Run, verb: str, consequence: str, act: Callable[[Run], object]) -> None:
        called = " ".join(filter(None, (run.name or run.experiment, run.id)))
        question = Confirm(f"{verb.capitalize()} the run?", f"{called}: {consequence}", verb)
        await self.app.push_screen(question, lambda yes: self._control(partial(act, run)) if yes else None)

    async def action_cancel(self) -> None:
        if (run := self._selected()) and (run.live or run.resumable):
            await self._confirm(
                run, "cancel", "it keeps the rows it has, but cannot be resumed.", runs.cancel
            )
        elif run:
            self.app.notify(f"{run.id} has ended, so there is nothing to cancel")

    async def action_remove(self) -> None:
        if (run := self._selected()) and run.live:
            self.app.notify(f"{run.id} is {run.state}; pause or cancel it first", severity="warning")
        elif run:
            await self._confirm(run, "delete", "its folder and all its rows go for good.", runs.remove)

    async def action_rename(self) -> None:
        if run := self._selected():
            prompt = Prompt(f"Rename {run.id}", run.name, "rename")
            await self.app.push_screen(
                prompt,
                lambda name: None if name is None else self._control(partial(runs.rename, run, name.strip())),
            )

    async def action_sort_runs(self) -> None:
        orders = list(ORDERS)

        def chosen(index: int | None) -> None:
            if index is not None:
                self.runs.order = orders[index]
                self.runs.relist()

        menu = Menu(
            "Sort the runs", [plain(order) for order in orders], "sort", orders.index(self.runs.order)
        )
        await self.app.push_screen(menu, chosen)

    def action_mark(self) -> None:
        if run := self._selected():
            marked = self.runs.marked
            self.runs.marked = (
                [each for each in marked if each != run.id] if run.id in marked else [*marked, run.id]
            )
            self.runs.relist()
            self.sync()

    def action_compare(self) -> None:
        if len(self.runs.marked) == 1 and self.runs.run and self.runs.run.id not in self.runs.marked:
            self.runs.marked.append(self.runs.run.id)
            self.runs.relist()
        if len(self.runs.marked) < 2:
            self.app.notify("Mark two or more runs with space, then press c")
            return
        self.side, self.comparing = self.runs, True
        self.sync()
        self.visit(self.comparison.chart)

    def open_chart(self) -> ChartView | None:
        if self.detail is self.comparison:
            return self.comparison.chart
        if self.detail_view is not self.pane.chart or (self.narrow and not self.inside):
            self.action_tab("chart")
        return self.pane.chart if self.detail is self.pane else None

    def action_next_chart(self, step: int) -> None:
        if chart := self.open_chart():
            chart.switch(step)

    async def action_columns(self) -> None:
        if not self._selected() or not self.show_run() or not (results := self.pane.results):
            return
        names = list(results.table)

        def chosen(columns: Columns | None) -> None:
            if columns:
                self.pane.plot_columns(columns)
                self.action_tab("chart")

        last = self.pane.columns or (names[0], "eps" if "eps" in names[1:] else names[-1], None)
        await self.app.push_screen(ColumnsDialog(names, last), chosen)

    async def action_deeper(self, kind: str) -> None:
        row, results = self.pane.row() if self.detail is self.pane else None, self.pane.results
        if not (row and results):
            self.app.notify("Put the cursor on a row, a failure or a point of a run's chart first")
        elif link := results.links(row).get(kind):
            await self.open_form(all_experiments()[link.experiment], link.values)
        else:
            self.app.notify(f"This row has no {_DEEPER[kind]}")

    async def action_export(self) -> None:
        if self.detail is self.comparison and self.comparison.chart.chart:
            dialog = ExportDialog(None, self.comparison.chart, figure_first=True)
        elif (run := self._selected()) and self.show_run():
            dialog = ExportDialog(run, self.pane.chart, figure_first=self.focused is self.pane.chart)
        else:
            return
        await self.app.push_screen(dialog, lambda wrote: self.app.notify(wrote) if wrote else None)

    async def action_copy(self) -> None:
        offers: list[tuple[str, Any]]
        if self.detail is self.comparison and (offers := list(self.comparison.chart.values())):
            pass
        elif (run := self._selected()) and self.show_run():
            offers = self.pane.values() if self.inside else []
            offers += [*[("command", run.command)] * bool(run.command), ("folder", run.path), ("id", run.id)]
        else:
            return

        def chosen(index: int | None) -> None:
            if index is not None:
                self.app.copy_to_clipboard(runs.printable(str(offers[index][1]), lines=True))
                self.app.notify(f"Sent {offers[index][0]} to the terminal's clipboard")

        options = [
            Text.assemble(plain(name.ljust(8), "dim"), " ", plain(str(value)[:200])) for name, value in offers
        ]
        await self.app.push_screen(Menu("Copy", options, "copy"), chosen)

    async def action_help(self) -> None:
        group = {self.runs: "Runs", self.pane.table: "Table"}.get(self.focused, "Anywhere")  # type: ignore[call-overload]
        await self.app.push_screen(Help("Chart" if isinstance(self.focused, ChartView) else group))

    async def perform(self, group: str, action: str) -> None:
        """Do what a key does, from wherever the focus is."""
        target: Any = self
        if group == "Chart" and (target := self.open_chart()):
            self.visit(target)
        elif group == "Table":
            self.action_tab("table")
            target = self.pane.table if self.detail is self.pane else None
        elif self.focused is self.filter:
            self.visit(self.runs)
        if target:
            await self.app.run_action(action, target)


def _resume(stopped: list[Run]) -> None:
    """Each where it ran before. One that cannot be resumed does not hold up the others."""
    refusals = []
    for run in stopped:
        try:
            runs.resume(
                run, workers=(run.workers or None) if run.scheduler else None, scheduler=run.scheduler
            )
        except (RunError, InputError) as error:
            refusals.append(
                str(error) + f" (`vptui resume {run.id}` resumes it on this machine)" * bool(run.scheduler)
            )
    if refusals:
        raise RunError("; ".join(refusals[:3]) + f"; and {len(refusals) - 3} more" * (len(refusals) > 3))
