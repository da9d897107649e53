"""The list of experiments."""

from collections.abc import Sequence

from rich.text import Text

from vptui.experiments import all_experiments
from vptui.experiments.contract import Experiment
from vptui.ui.widgets.lines import Rows, plain, spread


class ExperimentList(Rows):
    def __init__(self) -> None:
        super().__init__()
        self.experiments = list(all_experiments().values())
        self.border_title = "Experiments"
        self.styles.height = self.count + 2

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
