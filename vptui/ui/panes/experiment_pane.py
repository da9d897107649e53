"""What an experiment computes, what it costs, and its parameters and presets."""

from rich.text import Text

from vptui.experiments.contract import Experiment
from vptui.results.descriptions import estimate
from vptui.ui.background import Background
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, listing, prose


class ExperimentPane(Page):
    def __init__(self) -> None:
        super().__init__()
        self._described: Experiment | None = None
        self._describer = Background(self)

    @property
    def view(self) -> Page:
        return self

    def describe(self, experiment: Experiment) -> None:
        if experiment is not self._described:
            self._described = experiment
            self.entitle(plain(experiment.name), plain(experiment.figure))
            self.rewind()
            self._describer.start(lambda: about_experiment(experiment), self.show)


def about_experiment(experiment: Experiment) -> list[Paragraph]:
    page = [heading(experiment.about)]
    page += prose(f"With the defaults: {estimate(experiment, experiment.resolve())}.")
    page += [Paragraph(Text.assemble("Press ", ("enter", "bold blue"), " to set it up and launch it."))]
    page += [BLANK, heading("Parameters")]
    page += listing(
        [
            (each.name, Text.assemble(plain(each.default, "cyan"), "  ", plain(each.help, "dim")))
            for each in experiment.parameters
        ],
        style="",
    )
    if experiment.presets:
        page += [BLANK, heading("Presets")]
        page += listing(
            [
                (name, plain(" ".join(map("=".join, values.items())) or "the defaults", "cyan"))
                for name, values in experiment.presets.items()
            ],
            style="",
        )
    return page
