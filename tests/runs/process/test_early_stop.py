"""When a run is given up, without processes."""

import pytest

from vptui.runs import RunError
from vptui.runs.process.early_stop import EarlyStop
from vptui.runs.process.scheduling import Backlog
from vptui.runs.workers.messages import Reply


def play(units, status_of, resumed=False):
    """Two workers take one unit at a time. Gives the number of units that ended, and why it stopped."""
    backlog, early_stop = Backlog(dict.fromkeys(range(units), 1.0), most=1), EarlyStop(resumed=resumed)
    try:
        while backlog.remaining:
            for [number] in backlog.take(2, 2):
                status = status_of(number)
                failures = [] if status == "ok" else [{"status": status, "message": f"unit {number}"}]
                backlog.put_back([number], [number], [])
                early_stop.check(Reply(b"", {number: len(failures)}, {}, failures), backlog)
    except RunError as error:
        return units - backlog.remaining, str(error)
    return units, None


@pytest.mark.parametrize("status", ["error", "worker_died"])
def test_a_run_in_which_all_crash_stops_soon(status):
    ended, reason = play(1000, lambda _: status)
    assert ended < 20
    assert "every unit failed" in reason
    assert "unit 0" in reason


@pytest.mark.parametrize(
    "status_of",
    [
        lambda number: "error" if number < 900 else "ok",
        lambda number: "error" if number < 50 or number % 10 < 6 or number > 800 else "ok",
        lambda number: "error" if number else "ok",
        lambda number: "escaped",
    ],
)
def test_a_bad_corner_and_named_failures_stop_nothing(status_of):
    assert play(1000, status_of) == (1000, None)


def test_one_sound_unit_among_a_handful_is_enough():
    for sound in range(12):
        assert play(12, lambda number, sound=sound: "ok" if number == sound else "error") == (12, None)


def test_a_resume_goes_on_regardless():
    assert play(100, lambda _: "error", resumed=True) == (100, None)
