"""Dealing units, without processes."""

import random
from collections import Counter

import pytest

from vptui.runs.process.scheduling import STRIKES, Dealer


def test_heavy_units_go_first_and_to_different_workers():
    dealer = Dealer({number: 2.0**number for number in range(100)}, most=3)
    assert dealer.deal(2, 2) == [[99, 97, 95], [98, 96, 94]]


def test_the_first_worker_to_be_ready_takes_only_its_share():
    dealer = Dealer({number: -number for number in range(8)}, most=1024)
    assert dealer.deal(1, 2) == [[0, 2, 4, 6]]
    assert dealer.deal(1, 2) == [[1, 3, 5, 7]]


def test_hands_follow_what_a_slice_gets_through():
    dealer = Dealer({number: -number for number in range(10_000)}, most=1024)
    [hand] = dealer.deal(1, 2)
    assert hand == list(range(0, 2048, 2))
    dealer.settle(hand, ended=[], advanced=hand[:32])
    [hand] = dealer.deal(1, 2)
    assert hand == list(range(0, 256, 2))
    dealer.settle(hand, ended=hand, advanced=[])
    assert len(*dealer.deal(1, 2)) == 512


def test_the_last_units_are_spread_again():
    dealer = Dealer(dict.fromkeys(range(8), 1.0), most=1024)
    quick, slow = dealer.deal(2, 2)
    dealer.settle(quick, ended=quick, advanced=[])
    assert dealer.deal(1, 2) == []
    dealer.settle(slow, ended=[], advanced=slow)
    assert list(map(len, dealer.deal(2, 2))) == [2, 2]


def test_deaths_between_which_a_unit_gets_further_never_convict_it():
    dealer = Dealer({0: 1.0}, most=8)
    for _ in range(5):
        for _ in range(STRIKES - 1):
            assert dealer.blame(*dealer.deal(1, 1)) is None
        dealer.settle(*dealer.deal(1, 1), ended=[], advanced=[0])
    assert dealer.left == 1


@pytest.mark.parametrize("seed", range(20))
def test_every_unit_ends_once_and_only_the_guilty_are_convicted(seed):
    chance = random.Random(seed)
    slices = {number: chance.randint(1, 3) for number in range(chance.randint(5, 300))}
    guilty, workers = set(chance.sample(sorted(slices), 3)), chance.randint(1, 5)
    dealer, held, fate = Dealer(dict(slices), most=chance.choice([1, 16, 1024])), [], Counter()
    while dealer.left:
        held += dealer.deal(workers - len(held), workers)
        hand = held.pop(chance.randrange(len(held)))
        touched = hand[: chance.randint(1, 20)]
        if any(number in guilty and slices[number] == 1 for number in touched):
            if (convicted := dealer.blame(hand)) is not None:
                fate[convicted, "convicted"] += 1
            continue
        for number in touched:
            slices[number] -= 1
        ended = [number for number in touched if not slices[number]]
        fate.update((number, "ended") for number in ended)
        dealer.settle(hand, ended, set(touched).difference(ended))
    assert fate == Counter((number, "convicted" if number in guilty else "ended") for number in slices)
