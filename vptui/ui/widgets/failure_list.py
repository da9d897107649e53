"""The rows that failed: the orbit, how far it got, the cause and what to try."""

import math
from collections.abc import Sequence

from rich.text import Text

from vptui.results.loading import Results
from vptui.ui.widgets.lines import Rows, plain


class FailureList(Rows):
    item_height = 2
    results: Results | None = None

    def show(self, results: Results | None) -> None:
        """Show a run's failures.

        Rows arrive in any order, and the cursor stays on the one that is being read.
        """
        reading = self.item_name(self.cursor) if self.cursor and self.count else None
        self.results = results
        stay = max(min(self.cursor, self.count - 1), 0)
        later = range(self.cursor, min(self.count, self.cursor + 2000)) if reading else ()
        self.cursor = next((index for index in later if self.item_name(index) == reading), stay)
        self.repaint()

    @property
    def count(self) -> int:
        return len(self.results.failed) if self.results else 0

    @property
    def index(self) -> int | None:
        """The index, in the run's table, of the failure under the cursor."""
        return int(self.results.failed[self.cursor]) if self.results and self.count else None

    def when_empty(self) -> str:
        return (
            "" if self.results is None else "No failures so far." if self.results.run.live else "No failures."
        )

    def item_name(self, index: int) -> str:
        assert self.results
        return self.results.row(int(self.results.failed[index]))[1]

    def item(self, index: int, width: int) -> Sequence[Text]:
        assert self.results
        row, label = self.results.row(int(self.results.failed[index]))
        reached = row.get("eps_reached", math.nan)
        cause = plain(f"  {row['status']}", "red") + plain(
            "" if math.isnan(reached) else f" at ε = {reached:.7g}"
        )
        return [plain(label, "bold"), Text.assemble(cause, plain(f"  {row['message']}", "dim"))]

    def footer(self) -> Sequence[Text]:
        if self.results is None or self.index is None:
            return ()
        message = plain(self.results.table["message"][self.index]).wrap(
            self.app.console, max(self.size.width, 1)
        )
        return [Text("─" * self.size.width, "dim"), *message][: max(self.size.height - self.item_height, 0)]
