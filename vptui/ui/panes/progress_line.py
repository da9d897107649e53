"""How far a run or a group has got, as a bar and in words."""

from collections.abc import Sequence

from rich.text import Text

from vptui.results import wording
from vptui.results.wording import Entry
from vptui.runs import Group, Run
from vptui.text import duration
from vptui.ui.panes import marks
from vptui.ui.widgets.lines import Lines, plain


class ProgressLine(Lines):
    entry: Entry | None = None

    def show(self, entry: Entry | None) -> None:
        self.entry = entry
        self.repaint()

    def lines(self) -> Sequence[Text]:
        if not (entry := self.entry) or not entry.experiment:
            return []
        parts = _of_group(entry) if isinstance(entry, Group) else _of_run(entry)
        words = plain(" · ").join(filter(None, [*map(plain, parts), marks.failures(entry)]))
        width = self.size.width - max(words.cell_len + 1, 22)
        if width < 4:
            return [words]
        filled = width if entry.state == "done" else min(int(wording.fraction_done(entry) * width), width - 1)
        return [Text.assemble(("━" * filled, marks.ink(entry)), ("─" * (width - filled), "dim"), " ", words)]


def _of_group(group: Group) -> list[str]:
    others = [f"{count:,} {state}" for state, count in group.counts.items() if state != "done"]
    return [f"{group.counts['done']:,}/{len(group.runs):,} runs", *others]


def _of_run(run: Run) -> list[str]:
    doing = wording.doing(run)
    pace = {
        "running": wording.time_left(run),
        "compiling": "compiling the kernels, once",
        "queued": "queued" if run.job else "waiting for free workers",
    }.get(doing, doing if run.live else duration(run.seconds))
    return [f"{run.progress.done:,}/{run.progress.total:,}", pace]
