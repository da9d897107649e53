"""How far a run or a group has got, as a bar and in words, and what it uses while it runs."""

import math
from collections.abc import Sequence

from rich.text import Text

from vptui.results import wording
from vptui.runs import Entry, Health
from vptui.text import duration, sentence, size
from vptui.ui.panes import marks
from vptui.ui.widgets.lines import Lines, ascii_only, plain

_WORDS_BESIDE_HISTORIES, _LONGEST_HISTORY = 28, 30


class ProgressLine(Lines):
    entry: Entry | None = None

    def show(self, entry: Entry | None) -> None:
        self.entry = entry
        self.on_resize()
        self.repaint()

    def on_resize(self) -> None:
        self.styles.height = max(len(self.lines()), 1)

    def lines(self) -> Sequence[Text]:
        if not (entry := self.entry) or not entry.experiment:
            return []
        lines, width = [self._bar(entry)], self.size.width
        if entry.health and wording.usage(entry):
            lines.append(_usage(entry.health, width))
        if entry.stalled:
            advice = f"{sentence(wording.stall(entry))}: no progress, and no use of the CPU."
            lines += plain(advice, "red").wrap(self.app.console, max(width, 20))
        for text in wording.health_warnings(entry)[:2]:
            lines += plain(text, "yellow").wrap(self.app.console, max(width, 20))
        return lines

    def _bar(self, entry: Entry) -> Text:
        words = plain(" · ").join(filter(None, [*map(plain, _parts(entry)), marks.failures(entry)]))
        width = self.size.width - max(words.cell_len + 1, 22)
        if width < 4:
            return words
        filled = width if entry.state == "done" else min(int(entry.fraction * width), width - 1)
        return Text.assemble(("━" * filled, marks.ink(entry)), ("─" * (width - filled), "dim"), " ", words)


def _sparkline(history: Sequence[float], least_top: float, width: int) -> Text:
    """Draw a history from zero up, newest on the right. A cell shows the mean of its readings."""
    levels, step = "_.-=#" if ascii_only() else "▁▂▃▄▅▆▇█", math.ceil(len(history) / width) or 1
    shares = [history[max(end - step, 0) : end] for end in range(len(history), 0, -step)]
    cells = [sum(share) / len(share) for share in reversed(shares)]
    top = max([*cells, least_top])
    return Text("".join(levels[round(each / top * (len(levels) - 1))] for each in cells).rjust(width), "blue")


def _usage(health: Health, width: int) -> Text:
    cpu, memory = f" {health.cpu:.1f} cores  ", f" {size(health.memory)}"
    room = max(min((width - _WORDS_BESIDE_HISTORIES) // 2, _LONGEST_HISTORY), 1)
    return Text.assemble(
        ("CPU ", "dim"),
        _sparkline(health.cpu_history, 1, room),
        cpu,
        ("RAM ", "dim"),
        _sparkline(health.memory_history, 1, room),
        memory,
    )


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
        wording.place(entry) if entry.state == "queued" else "",
        "" if len(entry.runs) > 1 else pace,
        wording.reused(entry),
    ]
