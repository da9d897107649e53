"""How far a run or a group has got, as a bar and in words."""

from collections.abc import Sequence

from rich.text import Text

from vptui.results import wording
from vptui.runs import Entry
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
        words = plain(" · ").join(filter(None, [*map(plain, _parts(entry)), marks.failures(entry)]))
        width = self.size.width - max(words.cell_len + 1, 22)
        if width < 4:
            return [words]
        filled = width if entry.state == "done" else min(int(entry.fraction * width), width - 1)
        return [Text.assemble(("━" * filled, marks.ink(entry)), ("─" * (width - filled), "dim"), " ", words)]


def _parts(entry: Entry) -> list[str]:
    doing, (done, others) = wording.doing(entry), wording.count(entry)
    pace = {
        "running": wording.time_left(entry),
        "compiling": "compiling the kernels, once",
        "queued": "queued" if entry.job else "waiting for free workers",
    }.get(doing, doing if entry.live else duration(entry.seconds))
    return [
        done,
        *others,
        "" if len(entry.runs) > 1 else pace,
        f"{entry.reused:,} reused" if entry.reused else "",
    ]
