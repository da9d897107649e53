"""Marked runs together: their charts laid over each other, and the parameters that differ."""

import time
from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult

from vptui.experiments.chart import Chart
from vptui.results import wording
from vptui.results.comparison import differences, labels, overlays
from vptui.results.loading import Results, load_results
from vptui.runs import Run
from vptui.ui.background import Background, explain
from vptui.ui.panes import marks
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.lines import Pane, plain
from vptui.ui.widgets.page import Page, Paragraph, listing

_SECONDS_BETWEEN_READS = 4.0


class ComparePane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.chart, self.legend = ChartView(), Page(id="differences")
        self.compared: Sequence[Run] = ()
        self._loader = Background(self)
        self._seen: object = None
        self._read_at = 0.0

    def compose(self) -> ComposeResult:
        yield from (self.chart, self.legend)

    @property
    def view(self) -> ChartView:
        return self.chart

    def show(self, compared: Sequence[Run]) -> None:
        """Call it again and again. It follows runs that are live."""
        if [run.id for run in compared] != [run.id for run in self.compared]:
            self.chart.clear("Reading…")
            self.legend.show([])
            self.entitle(plain(f"Comparing {len(compared)} runs"), plain("esc goes back"))
        self.compared, seen = compared, [(run.id, run.name, run.state) for run in compared]
        due = any(run.live for run in compared) and time.monotonic() > self._read_at + _SECONDS_BETWEEN_READS
        if seen == self._seen and (not due or self._loader.busy):
            return
        self._seen, self._read_at = seen, time.monotonic()

        def load() -> tuple[list[Paragraph], list[Chart]]:
            loaded = list(map(load_results, compared))
            return _differences(loaded), overlays(
                {name: each.charts for name, each in zip(labels(compared), loaded, strict=True)}
            )

        def done(found: tuple[list[Paragraph], list[Chart]]) -> None:
            if seen != self._seen:
                return
            self.legend.show(found[0])
            self.on_resize()
            if found[1]:
                self.chart.show(found[1])
            else:
                self.chart.clear("These runs have no chart with the same axes.")

        def failed(error: Exception) -> None:
            if seen == self._seen:
                self.chart.clear(explain(error))

        self._loader.start(load, done, failed)

    def on_resize(self) -> None:
        wanted = len(self.legend.folded(max(self.size.width - 1, 1)))
        self.legend.styles.height = min(wanted, max(self.size.height // 3, 1))


def _differences(loaded: Sequence[Results]) -> list[Paragraph]:
    compared = [each.run for each in loaded]
    differing = differences([(run.experiment, run.params) for run in compared])
    entries = []
    for number, (name, each) in enumerate(zip(labels(compared), loaded, strict=True)):
        own = " ".join(f"{key}={values[number][:200]}" for key, values in differing.items())
        state = wording.state_of(each.run)
        parts = [
            plain(own or "the same parameters", "cyan"),
            plain("" if state == "done" else state, marks.ink(each.run)),
            marks.failures(each.run),
            plain("".join(each.summary[:1]), "dim"),
        ]
        entries.append((name[:24], Text("  ").join(filter(None, parts))))
    return listing(entries, "bold")
