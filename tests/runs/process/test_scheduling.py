"""Sharing out units, without processes."""

import random
from collections import Counter

import pytest

from vptui.runs.process.scheduling import ATTEMPTS, Backlog


def test_heavy_units_go_first_and_to_different_workers():
    backlog = Backlog({number: 2.0**number for number in range(100)}, most=3)
    assert backlog.take(2, 2) == [[99, 97, 95], [98, 96, 94]]


def test_the_first_worker_to_be_ready_takes_only_its_share():
    backlog = Backlog({number: -number for number in range(8)}, most=1024)
    assert backlog.take(1, 2) == [[0, 2, 4, 6]]
    assert backlog.take(1, 2) == [[1, 3, 5, 7]]


def test_batches_follow_what_a_slice_gets_through():
    backlog = Backlog({number: -number for number in range(10_000)}, most=1024)
    [batch] = backlog.take(1, 2)
    assert batch == list(range(0, 2048, 2))
    backlog.put_back(batch, ended=[], advanced=batch[:32])
    [batch] = backlog.take(1, 2)
    assert batch == list(range(0, 256, 2))
    backlog.put_back(batch, ended=batch, advanced=[])
    assert len(*backlog.take(1, 2)) == 512


def test_the_last_units_are_spread_again():
    backlog = Backlog(dict.fromkeys(range(8), 1.0), most=1024)
    quick, slow = backlog.take(2, 2)
    backlog.put_back(quick, ended=quick, advanced=[])
    assert backlog.take(1, 2) == []
    backlog.put_back(slow, ended=[], advanced=slow)
    assert list(map(len, backlog.take(2, 2))) == [2, 2]


def test_a_sample_goes_next_and_no_unit_is_given_out_twice():
    backlog = Backlog(dict.fromkeys(range(100), 1.0), most=1024, first=8)
    [first] = backlog.take(1, 1)
    sample = backlog.advance_sample(5)
    *singles, rest = backlog.take(6, 1)
    assert singles == [[number] for number in sample]
    assert (first, sample[-1]) == (list(range(8)), 99)
    assert not set(rest) & {*first, *sample}


def test_deaths_between_which_a_unit_gets_further_never_add_up():
    backlog = Backlog({0: 1.0}, most=8)
    for _ in range(5):
        for _ in range(ATTEMPTS - 1):
            assert backlog.put_back_after_fault(*backlog.take(1, 1)) is None
        backlog.put_back(*backlog.take(1, 1), ended=[], advanced=[0])
    assert backlog.remaining == 1


@pytest.mark.parametrize("seed", range(20))
def test_every_unit_ends_once_and_only_the_faulty_are_given_up(seed):
    chance = random.Random(seed)
    slices = {number: chance.randint(1, 3) for number in range(chance.randint(5, 300))}
    faulty, workers = set(chance.sample(sorted(slices), 3)), chance.randint(1, 5)
    backlog, held, fate = Backlog(dict(slices), most=chance.choice([1, 16, 1024])), [], Counter()
    while backlog.remaining:
        held += backlog.take(workers - len(held), workers)
        batch = held.pop(chance.randrange(len(held)))
        touched = batch[: chance.randint(1, 20)]
        if any(number in faulty and slices[number] == 1 for number in touched):
            if (cause := backlog.put_back_after_fault(batch)) is not None:
                fate[cause, "given up"] += 1
            continue
        for number in touched:
            slices[number] -= 1
        ended = [number for number in touched if not slices[number]]
        fate.update((number, "ended") for number in ended)
        backlog.put_back(batch, ended, set(touched).difference(ended))
    assert fate == Counter((number, "given up" if number in faulty else "ended") for number in slices)
