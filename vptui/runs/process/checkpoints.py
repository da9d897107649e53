"""What a run has achieved so far, in memory and in its folder."""

from collections.abc import Sequence
from pathlib import Path

from vptui.experiments.table import Columns, Table, to_table
from vptui.runs.store import blocks, journal
from vptui.runs.store.files import RunError
from vptui.runs.workers.messages import Reply

CHECKPOINT_SECONDS = 2.0


class Checkpoints:
    def __init__(self, folder: Path, code: str, *, staged: bool, answers: Sequence[str] = ()) -> None:
        """Open a run's progress.

        Saved states hold only for the same `code`. Only a `staged` run keeps rows in memory.
        """
        self._folder, self._code = folder, code
        content = journal.read_journal(folder)
        self._digests, self._blocks = content.stages, content.blocks if staged else None
        self.ended, self.damaged, self.broken = content.ended(), content.damaged, content.count(answers)
        """The units that had ended, the damage, and the saved states, as they were when the run was
        opened.
        """
        self._written, self.states_dropped = journal.read_states(folder, code)
        self.states = {number: saved for number, saved in self._written.items() if number not in self.ended}
        self._journal = journal.Journal(folder)

    def rows_before(self, columns: Columns, first: int) -> Table:
        return blocks.assemble(columns, self._blocks, first) if self._blocks else to_table(columns, [])

    def begin_stage(self, stage: int, digest: str) -> None:
        if stage not in self._digests:
            self._journal.begin_stage(stage, digest)
        elif self._digests[stage] != digest:
            raise RunError(
                "the work is not the one that the saved rows belong to: run.json was edited, or this "
                "version of vptui divides it differently. Undo that, or start the run afresh"
            )

    def keep(self, reply: Reply) -> None:
        if reply.block:
            self._journal.add_rows(reply.block)
            if self._blocks is not None:
                self._blocks.append(blocks.Block(memoryview(reply.block)))
        # A new dict, which the thread that writes can take without a lock. The rows are written by now.
        states = self.states | reply.advanced
        self.states = {number: saved for number, saved in states.items() if number not in reply.ended}

    def write(self) -> None:
        # In this order, so that no state is dropped before the rows that replace it are on the disk.
        states = self.states
        self._journal.sync()
        if states != self._written:
            journal.write_states(self._folder, self._code, states)
            self._written = states

    def close(self) -> None:
        self._journal.close()
