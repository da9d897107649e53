"""Which units go to which worker, and which unit is the cause when a batch goes wrong."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Collection, Mapping

ATTEMPTS = 3
"""A unit is given up when it has gone wrong this often in a row, alone in its batch."""

_AMPLE, _SMALL_BATCH = 4, 128
"""A unit costs time even in a slice that never gets to it, so batches shrink to a few times what is used."""

_SPLIT = 8
"""A batch that went wrong is tried again in this many parts: 1024 units come down to one in four rounds."""


class Backlog:
    """The units of one stage that have not ended, by number. Each is waiting, or held by one worker."""

    def __init__(self, weights: Mapping[int, float], most: int, first: int | None = None) -> None:
        """Queue the units. `most` is the largest batch, and `first` the largest until one has come back."""
        self._by_rank = sorted(weights, key=lambda number: -weights[number])
        self._rank = {number: rank for rank, number in enumerate(self._by_rank)}
        self._waiting = list(range(len(weights)))  # A heap of ranks.
        self._most, self._enough = most, min(first or most, most)
        self._urgent: deque[list[int]] = deque()
        self._retrying: set[int] = set()
        self._faults: Counter[int] = Counter()
        self.remaining = len(weights)

    def take(self, free: int, workers: int) -> list[list[int]]:
        """Take at most one batch for each free worker, each with its heaviest units first."""
        batches = [self._urgent.popleft() for _ in range(min(free, len(self._urgent)))]
        free -= len(batches)
        if not free or not self._waiting:
            return batches
        # Take evenly from the units that all workers will hold, so that each gets heavy and light alike.
        share = min(math.ceil(self.remaining / workers), self._enough)
        count = min(share * free, len(self._waiting))
        held = self.remaining - len(self._waiting)
        width = min(max(share * workers - held, count), len(self._waiting))
        window = [heapq.heappop(self._waiting) for _ in range(width)]
        ranks = [window[i * width // count] for i in range(count)]
        for rank in set(window).difference(ranks):
            heapq.heappush(self._waiting, rank)
        return batches + [[self._by_rank[rank] for rank in ranks[i::free]] for i in range(min(free, count))]

    def advance_sample(self, count: int) -> list[int]:
        """Let units from all over the stage go next: the last, and others in step with no grid."""
        waiting, golden = sorted(self._waiting), (math.sqrt(5) - 1) / 2
        spread = (int(len(waiting) * (k * golden % 1)) for k in range(1, count))
        ranks = {waiting[place] for place in (-1, *spread)} if waiting else set()
        self._waiting = [rank for rank in waiting if rank not in ranks]
        sample = [self._by_rank[rank] for rank in sorted(ranks)]
        self._urgent.extend([number] for number in sample)
        return sample

    def put_back(self, batch: list[int], ended: Collection[int], advanced: Collection[int]) -> None:
        """Queue a batch's unfinished units again. A unit that got further is cleared of earlier faults."""
        self.remaining -= len(ended)
        if (touched := len(ended) + len(advanced)) < len(batch) or len(batch) >= self._enough:
            self._enough = min(max(_AMPLE * touched, _SMALL_BATCH), self._most)
        rest = [number for number in batch if number not in ended]
        if batch[0] in self._retrying:
            untried = [number for number in rest if number not in advanced]
            rest = [number for number in rest if number in advanced]
            for number in set(batch).difference(untried):
                self._retrying.remove(number)
                del self._faults[number]
            if untried:
                self._urgent.append(untried)
        for number in rest:
            heapq.heappush(self._waiting, self._rank[number])

    def put_back_after_fault(self, batch: list[int]) -> int | None:
        """Queue a faulty batch again in parts.

        Return the unit to give up, if one is known to be the cause.
        """
        self._retrying.update(batch)
        if len(batch) == 1:
            self._faults[batch[0]] += 1
            if self._faults[batch[0]] == ATTEMPTS:
                self.remaining -= 1
                return batch[0]
        self._urgent.extend(batch[i::_SPLIT] for i in range(min(_SPLIT, len(batch))))
        return None
