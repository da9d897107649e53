"""Giving up a run in which every unit crashes, but not one that only begins in a bad corner."""

from vptui.experiments.contract import CRASHES
from vptui.runs.process.scheduling import Backlog
from vptui.runs.store.files import RunError
from vptui.runs.workers.messages import Reply
from vptui.text import counted

_FIRST, _SAMPLE = 3, 9


class EarlyStop:
    """Decides when to give a run up: if its first units crash, a sample from the whole stage goes next."""

    def __init__(self, *, resumed: bool) -> None:
        """Set up the check. It does not stop a resumed run, since the user wants that to go on."""
        self._ruled_out = resumed
        self._crashed = 0
        self._first_message = ""
        self._sample: set[int] | None = None

    def check(self, reply: Reply, backlog: Backlog) -> None:
        """Raise RunError if the run should be given up. Call it once the reply's rows are kept."""
        if self._ruled_out:
            return
        crashes = [failure["message"] for failure in reply.failures if failure["status"] in CRASHES]
        if reply.advanced or len(crashes) < len(reply.ended):
            self._ruled_out = True
            return
        self._crashed += len(reply.ended)
        self._first_message = self._first_message or next(iter(crashes), "")
        if self._crashed < _FIRST:
            return
        if self._sample is None:
            self._sample = set(backlog.advance_sample(_SAMPLE))
        self._sample -= reply.ended.keys()
        # Among a handful, the units that other workers hold may be the only sound ones.
        if not self._sample and (not backlog.remaining or self._crashed >= _FIRST + _SAMPLE):
            advice = " Mend that, and launch it again."
            advice += " `vptui resume` goes on regardless, with the same code." if backlog.remaining else ""
            raise RunError(
                f"every unit failed, so the run was stopped after {counted(self._crashed, 'unit')}. "
                f"The first: {self._first_message.rstrip('.')}.{advice}"
            )
