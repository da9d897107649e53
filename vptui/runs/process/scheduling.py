"""Which units go to which worker, and which one is to blame when a batch goes wrong."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Collection, Mapping

STRIKES = 3
"""A unit is given up when it has gone wrong this often in a row, alone in its batch."""

_AMPLE, _SMALL_HAND = 4, 128
"""A unit costs time even in a slice that never gets to it, so hands shrink to a few times what is used."""

_SPLIT = 8
"""A batch that went wrong is tried again in this many parts: 1024 units come down to one in four rounds."""


class Dealer:
    """Deals the units of one stage, by number. Each is waiting, held by one worker, or gone."""

    def __init__(self, weights: Mapping[int, float], most: int) -> None:
        """`most` is the largest hand."""
        self._by_rank = sorted(weights, key=lambda number: -weights[number])
        self._rank = {number: rank for rank, number in enumerate(self._by_rank)}
        self._waiting = list(range(len(weights)))  # A heap of ranks.
        self._most = self._enough = most
        self._suspects: deque[list[int]] = deque()
        self._on_trial: set[int] = set()
        self._strikes: Counter[int] = Counter()
        self.left = len(weights)

    def deal(self, free: int, workers: int) -> list[list[int]]:
        """At most one hand for each free worker, each with its heaviest units first."""
        hands = [self._suspects.popleft() for _ in range(min(free, len(self._suspects)))]
        free -= len(hands)
        if not free or not self._waiting:
            return hands
        # Take evenly from the units that all workers will hold, so that each gets heavy and light alike.
        share = min(math.ceil(self.left / workers), self._enough)
        count = min(share * free, len(self._waiting))
        held = self.left - len(self._waiting)
        width = min(max(share * workers - held, count), len(self._waiting))
        window = [heapq.heappop(self._waiting) for _ in range(width)]
        ranks = [window[i * width // count] for i in range(count)]
        for rank in set(window).difference(ranks):
            heapq.heappush(self._waiting, rank)
        return hands + [[self._by_rank[rank] for rank in ranks[i::free]] for i in range(min(free, count))]

    def settle(self, hand: list[int], ended: Collection[int], advanced: Collection[int]) -> None:
        """Take back a hand after a slice. A suspect is cleared by getting further."""
        self.left -= len(ended)
        if (touched := len(ended) + len(advanced)) < len(hand) or len(hand) >= self._enough:
            self._enough = min(max(_AMPLE * touched, _SMALL_HAND), self._most)
        rest = [number for number in hand if number not in ended]
        if hand[0] in self._on_trial:
            untried = [number for number in rest if number not in advanced]
            rest = [number for number in rest if number in advanced]
            for number in set(hand).difference(untried):
                self._on_trial.remove(number)
                del self._strikes[number]
            if untried:
                self._suspects.append(untried)
        for number in rest:
            heapq.heappush(self._waiting, self._rank[number])

    def blame(self, hand: list[int]) -> int | None:
        """Take back a hand that went wrong. Gives a unit that is now beyond doubt, and gone."""
        self._on_trial.update(hand)
        if len(hand) == 1:
            self._strikes[hand[0]] += 1
            if self._strikes[hand[0]] == STRIKES:
                self.left -= 1
                return hand[0]
        self._suspects.extend(hand[i::_SPLIT] for i in range(min(_SPLIT, len(hand))))
        return None
