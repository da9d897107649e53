"""The form that resumes a run or a group in another place than before."""

from collections.abc import Callable, Iterable

from textual.widget import Widget

from vptui.runs import Placement
from vptui.ui.dialogs import placement_rows
from vptui.ui.dialogs.form import Faults, Form
from vptui.ui.widgets.page import Paragraph, prose


class ResumeForm(Form[bool]):
    def __init__(self, called: str, before: Placement, resume: Callable[[Placement], object]) -> None:
        self._placement, self._resume = placement_rows.PlacementRows(before, self.changed), resume
        about = "It goes on from the rows that it has."
        super().__init__(f"Resume {called}", "resume", about, self._placement.inputs)

    def first_focus(self) -> Widget:
        return self._placement.where

    def hidden(self) -> Iterable[str]:
        return self._placement.hidden()

    def advice(self, name: str) -> list[Paragraph]:
        return prose(placement_rows.ADVICE[name], "dim")

    def check(self) -> None:
        _, self.faults = self._placement.typed.read()
        self.explain()

    def action_accept(self) -> None:
        placement, faults = self._placement.typed.read()

        def resume() -> bool | Faults:
            if not faults:
                self._resume(placement)
                placement_rows.remember(placement)
            return faults or True

        self.submit("Resuming…", resume)
