"""Telling processes and boots apart."""

import os
import struct
import subprocess
import sys

import psutil
import pytest

from tests.runs.harness import gone, until
from vptui.runs.host import machine


def test_a_process_has_one_start_until_it_ends():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as child:
        start = machine.process_start(child.pid)
        assert start == machine.process_start(child.pid) != machine.process_start(os.getpid())
        child.kill()
        until(lambda: gone(psutil.Process(child.pid)))
        assert machine.process_start(child.pid) is None
    assert machine.process_start(child.pid) is None


def test_uptime_is_the_time_since_the_boot():
    if not (kernel := machine.system_text("/proc/uptime")):
        pytest.skip("only Linux has /proc/uptime")
    assert machine.uptime() == pytest.approx(float(kernel.split()[0]), abs=60)


def test_on_macos_the_kernel_is_asked_and_not_the_clock(monkeypatch):
    def kinfo_proc(status):
        return struct.pack("@qiPPib", 1_700_000_000, 42, 0, 0, 0x4004, status).ljust(648, b"\0")

    answers = {
        (1, 14, 1, 7): kinfo_proc(2),
        (1, 14, 1, 8): kinfo_proc(5),
        b"kern.bootsessionuuid": b"AB-12\0",
    }
    monkeypatch.setattr(machine, "_is_macos", lambda: True)
    monkeypatch.setattr(machine, "_sysctl", lambda name: answers.get(name, b""))
    assert [machine.process_start(pid) for pid in (7, 8, 9)] == ["1700000000.000042", None, None]
    assert machine.identity.__wrapped__().boot == "AB-12"
