"""Telling the user how runs are doing: by notices, the bell, and the terminal's title and notifications."""

import os
from collections.abc import Sequence

from textual.dom import DOMNode

from vptui.results import wording
from vptui.results.scorecard import Scorecard
from vptui.runs import Entry
from vptui.text import counted, percent
from vptui.ui import settings
from vptui.ui.terminal import escapes
from vptui.ui.terminal.driver import TerminalDriver
from vptui.ui.widgets.lines import ascii_only

_MOST_NOTICES = 3


class Announcing:
    def __init__(self, owner: DOMNode) -> None:
        self._owner = owner
        self._rings = settings.recall("bell") != "off"

    @property
    def _terminal(self) -> TerminalDriver | None:
        driver = self._owner.app._driver
        return driver if isinstance(driver, TerminalDriver) else None

    def action_bell(self) -> None:
        self._rings = not self._rings
        settings.remember("bell", state := "on" if self._rings else "off")
        self._owner.app.notify(f"The bell and the terminal's notifications are {state}")

    def _ring(self, words: str) -> None:
        if self._rings and (terminal := self._terminal):
            terminal.write(escapes.BELL + escapes.notification(words, os.environ, ascii_only=ascii_only()))

    def ended(self, before: Sequence[Entry], after: Sequence[Entry]) -> None:
        """Announce the entries that stopped between two looks at the store.

        A group ends once, with its last run.
        """
        known = {entry.id: entry for entry in before}
        stopped = [entry for entry in after if _has_stopped(known.get(entry.id), entry)]
        if len(stopped) > _MOST_NOTICES:
            self._owner.app.notify(f"{len(stopped):,} runs have ended")
        else:
            for entry in stopped:
                bad = wording.state_of(entry) in ("failed", "interrupted", "damaged")
                self._owner.app.notify(_ending(entry), severity="error" if bad else "information")
        # Someone asked for a pause or a cancellation, unless it came with the end of a job.
        unasked = [entry for entry in stopped if entry.state not in ("paused", "cancelled") or entry.job]
        if unasked:
            self._ring(_ending(unasked[0]) if len(unasked) == 1 else f"{len(unasked):,} runs have ended")

    def troubled(self, before: Sequence[Entry], after: Sequence[Entry]) -> None:
        """Announce each run that has just stalled, or got its first warning about the disk or the memory."""
        known = {entry.id: _troubles(entry).keys() for entry in before if entry.health}
        news = [
            f"{entry.name or entry.experiment} {entry.id}: {text}"
            for entry in after
            for kind, text in (_troubles(entry).items() if entry.health else ())
            if kind not in known.get(entry.id, ())
        ]
        for words in news[:_MOST_NOTICES]:
            self._owner.app.notify(words, severity="warning", timeout=15)
        if news:
            self._ring(news[0])

    def reproduced(self, card: Scorecard) -> None:
        words = f"reproduce: {card.status} {card.tally}" if card.claims else f"reproduce: {card.status}"
        self._owner.app.notify(words, severity="warning" if card.error else "information")
        self._ring(words)

    def entitle(self, entries: Sequence[Entry], card: Scorecard | None) -> None:
        if terminal := self._terminal:
            terminal.set_title(title(entries, card), ascii_only=ascii_only())


def title(entries: Sequence[Entry], card: Scorecard | None) -> str:
    """Write the terminal's title, or nothing if no run is live.

    A tab shows few letters, so progress comes first.
    """
    if card and card.live:
        return f"{percent(card.fraction)} reproduce - vptui"
    if not (live := [entry for entry in entries if entry.live]):
        return ""
    runs = [run for entry in live for run in entry.runs]
    done = percent(sum(run.progress.fraction for run in runs) / len(runs))
    what = live[0].name or live[0].experiment if len(live) == 1 else counted(len(runs), "run")
    return f"{done if any(entry.state == 'running' for entry in live) else 'queued'} {what} - vptui"


def _troubles(entry: Entry) -> dict[str, str]:
    found = {"stall": wording.stall(entry), "warning": " ".join(wording.health_warnings(entry))}
    return {kind: text for kind, text in found.items() if text}


def _has_stopped(before: Entry | None, after: Entry) -> bool:
    """Whether an entry stopped between two looks.

    Deleting a group's run may change its state, and is no news.
    """
    if after.live or before is None or before.live:
        return not after.live
    return before.state != after.state and len(before.runs) == len(after.runs)


def _ending(entry: Entry) -> str:
    called = f"{entry.name or entry.experiment} {entry.id}".strip()
    if len(entry.runs) > 1:
        return f"{called}: {', '.join(filter(None, (wording.progress_words(entry), entry.headline)))}"
    done = f"is done, with {wording.failed(entry)}" if wording.failed(entry) else "is done"
    news = {
        "done": f"{done}: {entry.headline}" if entry.headline else done,
        "paused": "is paused; r resumes it",
        "cancelled": "is cancelled, and keeps its rows",
        "failed": f"failed: {entry.error}",
        "interrupted": "was interrupted; R resumes it",
        "damaged": f"is damaged: {entry.problem}",
        "unreadable": f"cannot be read: {entry.problem}",
    }
    return ". ".join(filter(None, (f"{called} {news[wording.state_of(entry)]}", wording.job_words(entry))))
