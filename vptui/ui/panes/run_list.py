"""The two lists at the side: experiments, and runs."""

from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text

from vptui.experiments import all_experiments
from vptui.experiments.contract import Experiment
from vptui.runs import Run, duration
from vptui.ui import states
from vptui.ui.widgets.lines import Rows, plain, spread

ORDERS: dict[str, Callable[[Run], Any]] = {
    "newest first": lambda run: -run.created,
    "oldest first": lambda run: run.created,
    "by state": lambda run: (not run.live, run.state == "done", states.STATES.index(states.state_of(run))),
    "by name": lambda run: (not run.name, run.name.casefold()),
    "by experiment": lambda run: run.experiment,
    "most failures first": lambda run: -run.failures,
    "longest first": lambda run: -run.seconds,
}


class ExperimentList(Rows):
    def __init__(self) -> None:
        super().__init__()
        self.experiments = list(all_experiments().values())
        self.border_title = "Experiments"

    @property
    def count(self) -> int:
        return len(self.experiments)

    @property
    def experiment(self) -> Experiment:
        return self.experiments[self.cursor]

    def item(self, index: int, width: int) -> Sequence[Text]:
        experiment = self.experiments[index]
        name, figure = plain(experiment.name), plain(experiment.figure, "dim")
        return [spread(name, figure, width) if name.cell_len + figure.cell_len < width > 32 else name]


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

    def relist(self, select: str | None = None) -> None:
        select = select or (self.run.id if self.run else None)
        words = self.words.casefold().split()
        matching = [run for run in self.everything if not words or _matches(run, words)]
        self.shown = sorted(matching, key=ORDERS[self.order])
        stay = max(min(self.cursor, self.count - 1), 0)
        self.cursor = next((index for index, run in enumerate(self.shown) if run.id == select), stay)
        self.marked = [run.id for run in self.marked_runs]

        total = len(self.everything)
        counted = f" {self.count:,} of {total:,}" if words else f" {total:,}" * bool(total)
        notes = [
            f"{len(self.marked)} marked" * bool(self.marked),
            self.order * (self.order != "newest first"),
            f"{len(self.interrupted)} interrupted" * bool(self.interrupted),
        ]
        self.entitle(plain(f"Runs{counted}"), plain(" · ".join(filter(None, notes))))
        self.repaint()

    def when_empty(self) -> str:
        if self.notice:
            return self.notice
        return (
            "No run matches. Press esc." if self.everything else "No runs yet. Press enter on an experiment."
        )

    def item(self, index: int, width: int) -> Sequence[Text]:
        run = self.shown[index]
        first = Text(" ").join([states.mark(run), plain(run.id, "dim"), plain(run.name or run.experiment)])
        marked = Text("◆" * (run.id in self.marked), "magenta")
        progress, changes = _progress(run), states.changes(run)[: 2 * width]
        failures = states.failures(run)
        if len(f"  {progress} · {failures} · {changes}") - 3 * (not failures) > width and changes:
            progress = "done" if run.state == "done" and not run.problem else progress
            failures = plain(f"✗{run.failures:,}" * bool(run.failures), "red")
        parts = [
            plain(progress, "dim" if states.state_of(run) == "done" else states.ink(run)),
            failures,
            plain(changes, "cyan"),
            plain(run.experiment * bool(run.name), "dim"),
        ]
        return [spread(first, marked, width), Text("  ") + plain(" · ").join(filter(None, parts))]


def _progress(run: Run) -> str:
    match doing := states.doing(run):
        case "running":
            return f"{states.percent(run)} {states.time_left(run)}".strip()
        case "done":
            return f"done in {duration(run.seconds)}"
        case "paused" | "interrupted" | "cancelled" | "failed":
            return f"{doing} {states.percent(run)}"
    return doing


def _matches(run: Run, words: list[str]) -> bool:
    facts = (run.id, run.name, run.experiment, states.state_of(run), states.changes(run))
    text = " ".join((*facts, "failed failures" * bool(run.failures))).casefold()
    return all(word in text for word in words)
