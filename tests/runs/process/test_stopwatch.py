"""A run's time, by clocks that the test sets."""

from types import SimpleNamespace

from vptui.runs.process import stopwatch


def test_a_suspension_and_a_hold_do_not_count_but_long_work_does(monkeypatch):
    now = {"wall": 100.0, "cpu": 3.0}
    clocks = SimpleNamespace(monotonic=lambda: now["wall"], process_time=lambda: now["cpu"])
    monkeypatch.setattr(stopwatch, "time", clocks)
    watch = stopwatch.Stopwatch()

    def after(wall, cpu=0.0):
        now.update(wall=now["wall"] + wall, cpu=now["cpu"] + cpu)
        return watch.seconds()

    assert [after(1), after(3600), after(1), after(30, cpu=30)] == [1, 1, 2, 32]
    watch.hold(True)
    assert after(1) == 32
    watch.hold(False)
    assert after(1) == 33
