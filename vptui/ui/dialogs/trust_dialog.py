"""The question whether an imported run's code may be executed, with that code to read."""

from collections.abc import Iterable, Sequence

from textual.widget import Widget

from vptui.runs import Entry
from vptui.runs.store import imported
from vptui.text import size
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, prose

_QUESTION = (
    "To resume or extend it would then execute these files with your rights. "
    "Say yes only if you also trust whoever sent them."
)
_LONGEST = 300_000


def brought_by(entry: Entry) -> list[Paragraph]:
    """List the files that wait for trust, with the text of the code. Equal copies in a group count once."""
    texts: dict[tuple[str, bytes], None] = {}
    for root in (run.path / imported.UNTRUSTED for run in entry.runs):
        for path in sorted(filter(lambda each: each.is_file(), root.rglob("*"))):
            is_shown = path.suffix == ".py" and path.stat().st_size <= _LONGEST
            texts[str(path.relative_to(root)), path.read_bytes() if is_shown else b"\0"] = None
    page: list[Paragraph] = []
    for name, content in sorted(texts, key=lambda each: each[1] != b"\0"):
        unread = f"Not shown: it is no text, or has over {size(_LONGEST)}."
        code = prose(content.decode(errors="replace").expandtabs())
        page += [heading(name), *(prose(unread, "yellow") if content == b"\0" else code), BLANK]
    return page


class TrustDialog(Confirm):
    def __init__(self, name: str, files: Sequence[Paragraph]) -> None:
        super().__init__(f"Trust {name}?", _QUESTION, "trust it", "back")
        self.page = Page()
        self.page.paragraphs = files

    def contents(self) -> Iterable[Widget]:
        yield from (*super().contents(), self.page)

    def on_mount(self) -> None:
        self.app.clear_notifications()  # They would lie over the code.
