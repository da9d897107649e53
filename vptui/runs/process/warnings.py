"""What a run warns of while it computes, and the files that a user's code has read."""

from collections.abc import Callable

from vptui.experiments.own_code import MISSING
from vptui.runs.store.files import RunError
from vptui.runs.store.record import Record
from vptui.runs.workers.messages import Reply

_MOST_WARNINGS, _MOST_INPUTS = 20, 1000


class Warnings:
    def __init__(self, record: Record, save: Callable[[], None]) -> None:
        self._record, self._save = record, save

    def add(self, text: str) -> None:
        if text not in self._record.warnings and len(self._record.warnings) < _MOST_WARNINGS:
            self._record.warnings.append(text)
            self._save()

    def take(self, reply: Reply) -> None:
        """Note a reply's warnings before its rows are kept.

        Raises RunError if units lacked a file that may return.
        """
        for text in reply.warnings:
            self.add(text)
        for path, stamp in reply.inputs.items():
            known = self._record.provenance.setdefault("inputs", {})
            if stamp == MISSING and reply.failures and known.get(path, MISSING) != MISSING:
                raise RunError(f"{path}, which its earlier units read, is gone. Put it back, and resume")
            if known.get(path, stamp) != stamp:
                self.add(f"{path} has changed during the run, so its rows come from different contents.")
                known[path] = "changed"
            elif path not in known and len(known) < _MOST_INPUTS:
                known[path] = stamp
                self._save()
