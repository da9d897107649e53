"""The paper's claims beside our values, as far as `reproduce` has got."""

from itertools import groupby

from rich.text import Text

from vptui.results.scorecard import SHORT, Scorecard, Scored
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, prose

_INKS = {"agrees": "green", "known": "cyan", "open": "yellow", "differs": "bold red"}
_ABOUT = (
    "A claim agrees, differs for a known reason, is open (we cannot explain the difference), or differs. "
    "The runs behind it are ordinary ones, in the list of runs."
)


class ScorecardPane(Page):
    card: Scorecard | None = None

    @property
    def view(self) -> Page:
        return self

    def on_mount(self) -> None:
        self.entitle(plain("reproduce"), plain("the paper's scorecard"))

    def take(self, card: Scorecard) -> None:
        self.card = card
        self.show(_page(card))


def _claim(claim: Scored) -> list[Paragraph]:
    verdict = SHORT.get(claim.verdict, claim.verdict)
    label, indent = plain(verdict.ljust(9), _INKS.get(verdict, "")), Text(" " * 9)
    values = {"paper: ": claim.paper, "ours:  ": claim.ours, "": claim.reason}
    return [Paragraph(plain(claim.claim), label)] + [
        Paragraph(plain(value, "" if name else "dim"), indent + Text(name, "dim"))
        for name, value in values.items()
        if value
    ]


def _page(card: Scorecard) -> list[Paragraph]:
    page = [heading("Runs the paper's experiments, and scores its claims against our values")]
    page += prose(card.status, "red" if card.error else "blue" if card.live else "")
    page += prose(card.tally if card.claims else "", "bold") + prose(_ABOUT, "dim")
    if not card.live:
        page.append(
            Paragraph(Text.assemble("Press ", ("r", "bold blue"), " to start it. It goes on if you quit."))
        )
    for experiment, scored in groupby(card.claims, key=lambda claim: claim.experiment):
        claims = list(scored)
        ids = " ".join(dict.fromkeys(run for claim in claims for run in claim.runs))
        page += [BLANK, Paragraph(Text.assemble(plain(experiment, "bold"), "  ", plain(ids, "dim")))]
        page += [paragraph for claim in claims for paragraph in _claim(claim)]
    return page
