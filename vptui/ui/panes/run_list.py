"""The list of runs."""

from collections.abc import Sequence

from rich.text import Text

from vptui.results import wording
from vptui.results.selection import ORDERS, matching
from vptui.runs import Run
from vptui.text import duration
from vptui.ui.panes import marks
from vptui.ui.widgets.lines import Rows, plain, spread


class RunList(Rows):
    """The cursor stays on its run while others come and go."""

    item_height = 2

    def __init__(self) -> None:
        super().__init__()
        self.everything: list[Run] = []
        self.shown: list[Run] = []
        self.marked: list[str] = []
        self.words = ""
        self.order = "newest first"
        self.notice = "Reading the store…"
        self.looked = False
        self.border_title = "Runs"

    @property
    def count(self) -> int:
        return len(self.shown)

    @property
    def run(self) -> Run | None:
        return self.shown[self.cursor] if self.shown else None

    @property
    def marked_runs(self) -> list[Run]:
        found = {run.id: run for run in self.everything if run.id in self.marked}
        return [found[each] for each in self.marked if each in found]

    @property
    def interrupted(self) -> list[Run]:
        return [run for run in self.everything if run.state == "interrupted"]

    def take(self, found: list[Run], trouble: str) -> None:
        self.everything, self.notice, self.looked = found, trouble, True
        self.relist()

    def add(self, run: Run) -> None:
        """Select a run that was just launched, without waiting for the next look at the store."""
        if all(each.id != run.id for each in self.everything):
            self.everything = [run, *self.everything]
        self.words = ""
        self.relist(run.id)

    def toggle_mark(self, run: Run) -> None:
        others = [each for each in self.marked if each != run.id]
        self.marked = others if run.id in self.marked else [*others, run.id]
        self.relist()

    def relist(self, select: str | None = None) -> None:
        select = select or (self.run.id if self.run else None)
        self.shown = sorted(matching(self.everything, self.words), key=ORDERS[self.order])
        stay = max(min(self.cursor, self.count - 1), 0)
        self.cursor = next((index for index, run in enumerate(self.shown) if run.id == select), stay)
        self.marked = [run.id for run in self.marked_runs]

        total = len(self.everything)
        count = f"{self.count:,} of {total:,}" if self.words.strip() else f"{total:,}"
        notes = [
            f"{len(self.marked)} marked" if self.marked else "",
            "" if self.order == "newest first" else self.order,
            f"{len(self.interrupted)} interrupted" if self.interrupted else "",
        ]
        self.entitle(plain(f"Runs {count}" if total else "Runs"), plain(" · ".join(filter(None, notes))))
        self.repaint()

    def when_empty(self) -> str:
        if self.notice:
            return self.notice
        return (
            "No run matches. Press esc." if self.everything else "No runs yet. Press enter on an experiment."
        )

    def item(self, index: int, width: int) -> Sequence[Text]:
        run = self.shown[index]
        first = Text(" ").join([marks.mark(run), plain(run.id, "dim"), plain(run.name or run.experiment)])
        marked = Text("◆" if run.id in self.marked else "", "magenta")
        progress, changes = _progress(run), wording.changes(run)[: 2 * width]
        failures = marks.failures(run)
        if changes and len(" · ".join(filter(None, (progress, failures.plain, changes)))) + 2 > width:
            progress = "done" if run.state == "done" and not run.problem else progress
            failures = plain(f"✗{run.failures:,}" if run.failures else "", "red")
        parts = [
            plain(progress, "dim" if wording.state_of(run) == "done" else marks.ink(run)),
            failures,
            plain(changes, "cyan"),
            plain(run.experiment if run.name else "", "dim"),
        ]
        return [spread(first, marked, width), Text("  ") + plain(" · ").join(filter(None, parts))]


def _progress(run: Run) -> str:
    match doing := wording.doing(run):
        case "running":
            return f"{wording.percent_done(run)} {wording.time_left(run)}".strip()
        case "done":
            return f"done in {duration(run.seconds)}"
        case "paused" | "interrupted" | "cancelled" | "failed":
            return f"{doing} {wording.percent_done(run)}"
    return doing
