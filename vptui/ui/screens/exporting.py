"""The keys that take results out of the app: to a file, or to the clipboard."""

import os
from functools import partial
from typing import TYPE_CHECKING, Any

from rich.text import Text

from vptui.runs import Entry, Run, command_of
from vptui.text import counted, printable
from vptui.ui.dialogs.questions import Menu
from vptui.ui.screens.layout import Layout
from vptui.ui.terminal import escapes
from vptui.ui.widgets.lines import plain

if TYPE_CHECKING:  # The form and what it writes with are imported at the key, for a quicker first paint.
    from vptui.ui.dialogs.export_dialog import ExportDialog


class Exporting:
    def __init__(self, panes: Layout) -> None:
        self._panes = panes

    async def _open(self, dialog: "ExportDialog") -> None:
        await self._panes.app.push_screen(dialog, lambda wrote: self._panes.notify(wrote) if wrote else None)

    async def action_export(self) -> None:
        panes, pane = self._panes, self._panes.comparison
        if panes.detail is pane and (group := pane.group):
            options = [
                "The comparison: its table or its chart",
                f"All rows of the {counted(len(group.runs), 'run')}, or the whole group as a zip file",
            ]

            async def chosen(index: int | None) -> None:
                if index is not None:
                    await (self._export_rows(group) if index else self._export_comparison())

            await panes.app.push_screen(Menu("Export", list(map(plain, options)), "choose"), chosen)
        elif panes.detail is pane:
            await self._export_comparison()
        elif (run := panes.selected_run()) and panes.show_run():
            await self._export_rows(run)

    async def _export_rows(self, entry: Entry) -> None:
        from vptui.results.export import export_entry
        from vptui.ui.dialogs.export_dialog import ExportDialog, ExportedChart, ExportedTable

        pane = self._panes.pane
        chart = ExportedChart.on_show(pane.chart, [entry], pane.columns) if entry.kind == "run" else None
        stem = f"{entry.experiment}-{entry.id}".replace("/", "-")
        wide = entry.kind == "run" and pane.wide is not None
        table = ExportedTable(
            "A row for each level" if wide else "The rows",
            partial(export_entry, entry, wide=wide),
            pane.table.where if entry.kind == "run" else "",
            entry,
        )
        await self._open(ExportDialog(stem, table, chart, figure_first=self._panes.focused is pane.chart))

    async def _export_comparison(self) -> None:
        from vptui.results.export import export_comparison
        from vptui.ui.dialogs.export_dialog import ExportDialog, ExportedChart, ExportedTable

        pane = self._panes.comparison
        if not (comparison := pane.comparison):
            return
        sort = f"{'-' if by[1] else ''}{by[0]}" if (by := pane.table.sorted_by) else None
        write = partial(export_comparison, comparison, sort=sort)
        table = ExportedTable("A row for each run", write, pane.table.where)
        stem = f"comparison-{pane.group.id}" if pane.group else "comparison"
        chart = ExportedChart.on_show(
            pane.chart, [pane.group] if pane.group else comparison.runs, pane.columns
        )
        await self._open(ExportDialog(stem, table, chart, figure_first=self._panes.focused is not pane.table))

    def _offers(self) -> list[tuple[str, Any]]:
        panes = self._panes
        if panes.detail is panes.comparison and panes.inside and (values := panes.comparison.values()):
            return values
        if not (entry := panes.selected()):
            return []
        if not isinstance(entry, Run):
            return [("command", command_of(entry)), ("id", entry.id)]
        panes.show_run()
        own = {"command": entry.command, "folder": entry.path, "id": entry.id}
        under_cursor = panes.pane.values() if panes.inside else []
        return under_cursor + [(name, value) for name, value in own.items() if value]

    async def action_copy(self) -> None:
        if not (offers := self._offers()):
            return
        app = self._panes.app

        def chosen(index: int | None) -> None:
            if index is not None:
                name, value = offers[index]
                app.copy_to_clipboard(text := printable(str(value), lines=True))
                if escapes.has_no_clipboard(os.environ):
                    words = f"This terminal lets no program copy. Hold shift, and select it here:\n{text}"
                    app.notify(words, severity="warning", timeout=30)
                else:
                    app.notify(f"Sent {name} to the terminal's clipboard")

        options = [
            Text.assemble(plain(name.ljust(8), "dim"), " ", plain(str(value)[:200])) for name, value in offers
        ]
        await app.push_screen(Menu("Copy", options, "copy"), chosen)
