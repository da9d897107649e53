"""The keys that import a colleague's archive, and that let its code run."""

import asyncio
import os
from functools import partial
from pathlib import Path

from vptui.results import wording
from vptui.runs import Entry
from vptui.runs.store import imported
from vptui.ui.background import Background
from vptui.ui.dialogs.questions import Prompt
from vptui.ui.dialogs.trust_dialog import TrustDialog, brought_by
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch


class Sharing:
    def __init__(self, store: Path, panes: Layout, watcher: StoreWatch) -> None:
        self._store, self._panes, self._watcher = store, panes, watcher

    async def action_import(self) -> None:
        from vptui.results.sharing import arrival
        from vptui.runs.control.importing import Import, import_archive

        def arrived(found: Import) -> None:
            words = [f"{arrival(found.entry, found.added)}.", *found.remarks]
            if is_waiting(found.entry):
                words.append("U shows what waits for your trust.")
            self._panes.show_new(found.entry)
            self._panes.notify(" ".join(words), timeout=10)
            self._watcher.wake()

        def typed(file: str | None) -> None:
            if file := (file or "").strip():
                Background(self._panes).start(partial(import_archive, self._store, file), arrived)

        advice = f"The path of a zip file that vptui exported. You are in {os.path.abspath('')}"
        await self._panes.app.push_screen(Prompt("Import", "", "import", advice), typed)

    async def action_trust(self) -> None:
        if not (entry := self._panes.selected()):
            return
        if not is_waiting(entry):
            return self._panes.notify(f"{wording.title(entry)} has nothing that waits for trust")

        def trusted(_: object) -> None:
            self._panes.notify(f"{wording.title(entry)} is trusted now")
            self._panes.sync()

        def answered(yes: bool | None) -> None:
            if yes:
                Background(self._panes).start(
                    partial(imported.trust, [run.path for run in entry.runs]), trusted
                )

        dialog = TrustDialog(entry.id, await asyncio.to_thread(brought_by, entry))
        await self._panes.app.push_screen(dialog, answered)


def is_waiting(entry: Entry) -> bool:
    """Whether an entry was imported with code or states that are not yet trusted."""
    return any("imported" in run.provenance and imported.is_untrusted(run.path) for run in entry.runs)
