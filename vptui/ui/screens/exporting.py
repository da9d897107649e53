"""The keys that take results out of the app: to a file, or to the clipboard."""

from typing import Any

from rich.text import Text

from vptui.text import printable
from vptui.ui.dialogs.export_dialog import ExportDialog
from vptui.ui.dialogs.questions import Menu
from vptui.ui.screens.layout import Layout
from vptui.ui.widgets.lines import plain


class Exporting:
    def __init__(self, panes: Layout) -> None:
        self._panes = panes

    async def action_export(self) -> None:
        panes = self._panes
        if panes.detail is panes.comparison and panes.comparison.chart.chart:
            dialog = ExportDialog(None, panes.comparison.chart, figure_first=True)
        elif (run := panes.selected()) and panes.show_run():
            dialog = ExportDialog(run, panes.pane.chart, figure_first=panes.focused is panes.pane.chart)
        else:
            return
        await panes.app.push_screen(dialog, lambda wrote: panes.notify(wrote) if wrote else None)

    def _offers(self) -> list[tuple[str, Any]]:
        panes = self._panes
        if panes.detail is panes.comparison and (values := panes.comparison.chart.values()):
            return list(values)
        if not (run := panes.selected()) or not panes.show_run():
            return []
        own = {"command": run.command, "folder": run.path, "id": run.id}
        under_cursor = panes.pane.values() if panes.inside else []
        return under_cursor + [(name, value) for name, value in own.items() if value]

    async def action_copy(self) -> None:
        if not (offers := self._offers()):
            return
        app = self._panes.app

        def chosen(index: int | None) -> None:
            if index is not None:
                app.copy_to_clipboard(printable(str(offers[index][1]), lines=True))
                app.notify(f"Sent {offers[index][0]} to the terminal's clipboard")

        options = [
            Text.assemble(plain(name.ljust(8), "dim"), " ", plain(str(value)[:200])) for name, value in offers
        ]
        await app.push_screen(Menu("Copy", options, "copy"), chosen)
