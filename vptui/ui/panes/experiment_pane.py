"""What an experiment computes, what it costs, and its parameters and presets. Or why it cannot be loaded."""

from rich.text import Text

from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment
from vptui.experiments.discovery import Fault
from vptui.results.descriptions import estimate
from vptui.ui.background import Background
from vptui.ui.panes.experiment_list import More
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, listing, prose


class ExperimentPane(Page):
    def __init__(self) -> None:
        super().__init__()
        self._described: Experiment | More | Fault | None = None
        self._describer = Background(self)

    @property
    def view(self) -> Page:
        return self

    def describe(self, item: Experiment | More | Fault) -> None:
        if item is self._described:
            return
        self._described = item
        self.rewind()
        if isinstance(item, Fault):
            self.entitle(plain(item.name), plain("cannot be loaded"))
            self._describer.start(lambda: _about_fault(item), self.show)
        elif isinstance(item, More):
            self.entitle(plain(item.name), plain("enter unfolds or folds them"))
            questions = [(each.name, plain(each.question or each.about)) for each in item.experiments]
            self._describer.start(lambda: listing(questions, "cyan"), self.show)
        else:
            self.entitle(plain(item.name), plain(item.figure))
            self._describer.start(lambda: about_experiment(item), self.show)


def _about_fault(fault: Fault) -> list[Paragraph]:
    mend = "A file in your folder of experiments is read again when you save it."
    return [*prose(fault.message, "red"), BLANK, *prose(mend, "dim")]


def _cost(experiment: Experiment) -> str:
    try:
        return f"With the defaults: {estimate(experiment, [experiment.resolve()])}."
    except InputError as error:
        return f"The defaults are not enough: {error}."


def about_experiment(experiment: Experiment) -> list[Paragraph]:
    page = [heading(experiment.question or experiment.about)]
    page += prose(experiment.about if experiment.question else "")
    page += [*prose(getattr(experiment, "details", "")), *prose(_cost(experiment))]
    page += [Paragraph(Text.assemble("Press ", ("enter", "bold blue"), " to set it up and launch it."))]
    parameters = [
        (each.name, Text.assemble(plain(each.default, "cyan"), "  ", plain(each.help, "dim")))
        for each in experiment.parameters
    ]
    presets = [
        (name, plain(" ".join(map("=".join, values.items())) or "the defaults", "cyan"))
        for name, values in experiment.presets.items()
    ]
    for title, entries in (("Parameters", parameters), ("Presets", presets)):
        if entries:
            page += [BLANK, heading(title), *listing(entries, style="")]
    return page
