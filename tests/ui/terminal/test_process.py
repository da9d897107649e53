"""The real command, in a pseudo-terminal."""

import base64
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.runs.harness import LONG, TOY, VPTUI, computing, finish, gone, kill, until
from vptui import runs


def test_launch_quit_start_again_and_find_the_run_done(real_store, open_terminal):
    app = open_terminal([*VPTUI, "--store", real_store])
    app.wait_for("No runs yet")
    app.send("\r")
    app.wait_for("111 units")
    app.send("\r")
    app.wait_for("Runs 1")
    assert app.quit() == 0

    (run,) = runs.list_runs(real_store)
    assert finish(run).progress.done == 111
    app = open_terminal([*VPTUI, "--store", real_store])
    app.wait_for(f"✓ {run.id} spiral-thres")
    app.wait_for("111/111")
    app.wait_for("┤")
    app.send("y\r")
    app.wait_until(lambda: b"\x1b]52;c;" + base64.b64encode(b"vptui run spiral-thresholds") in app.received)
    assert app.quit() == 0


def test_an_idle_app_sends_nothing(lab, open_terminal):
    finish(lab.launch())
    app = open_terminal(VPTUI)
    app.wait_for("┤")
    app.send("/")
    app.wait_for("keep the filter")
    app.wait_until(lambda: not app.watch(1.0))
    assert app.watch(2.5) == 0


@pytest.mark.parametrize(("locale", "flags"), [("C", []), ("", []), ("C.UTF-8", ["--ascii"])])
def test_ascii_by_locale_or_by_flag(lab, open_terminal, locale, flags):
    finish(lab.launch(name="ε₁ größer"))
    app = open_terminal([*VPTUI, *flags], env={"LC_ALL": locale, "LANG": ""})
    app.wait_for("eps1 gro")
    app.wait_for("--+--")
    app.send("\x10")
    app.wait_for("type part of a name")
    assert app.received.isascii()


def test_the_theme_is_remembered_and_sigterm_restores_the_terminal(lab, open_terminal):
    light = b"48;2;252;252;250"
    app = open_terminal(VPTUI)
    app.wait_for("No runs yet")
    assert light not in app.received
    app.send("t")
    app.wait_until(lambda: light in app.received)
    app.child.kill(signal.SIGTERM)
    assert app.ending() == 0 and b"\x1b[?1049l" in app.received
    app = open_terminal(VPTUI)
    app.wait_for("No runs yet")
    assert light in app.received


def test_the_app_ends_with_its_terminal_even_without_a_hang_up_signal(lab):
    outer, inner = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), inner)
    app = subprocess.Popen(VPTUI, start_new_session=True, **streams)
    try:
        os.close(inner)
        seen = b""
        while b"Experiments" not in seen:
            seen += os.read(outer, 1 << 16)
        process = psutil.Process(app.pid)
        os.close(outer)
        until(lambda: gone(process), "the app to end")
        assert app.wait() == 128 + signal.SIGHUP
    finally:
        app.kill()
        app.wait()


def test_no_bytes_crash_the_app(lab, open_terminal):
    finish(lab.launch())
    app = open_terminal(VPTUI)
    app.wait_for("Runs 1")
    app.send("/")
    app.wait_for("keep the filter")
    app.send("Größe Maß".encode("latin-1"))
    app.wait_for("Größe Maß")
    app.send(b"\x1b[9999999u\x1b[1:2u\x1b[48;0;0;0;0t\x1b[48;99999;99999;1;1t\x1b[<35;999999;999999M")
    app.send(bytes(range(128, 256)) + b"\x15still here")
    app.wait_for("still here")
    app.send("\r")
    assert app.quit() == 0


@pytest.mark.parametrize(
    "broken", ["terminal.keyboard.Keyboard.feed", "screens.browsing.Browsing.action_filter"]
)
def test_a_crash_exits_with_1_and_restores_the_terminal(lab, open_terminal, broken):
    code = f"import vptui.cli, vptui.ui.app; vptui.ui.{broken} = lambda *_: 1 / 0; vptui.cli.main()"
    finish(lab.launch())
    app = open_terminal([sys.executable, "-P", "-c", code])
    app.wait_for("Runs 1")
    app.send("/")
    assert app.ending() == 1 and b"ZeroDivisionError" in app.received.partition(b"\x1b[?1049l")[2]


def test_under_gnu_screen_there_is_no_24_bit_colour(lab, open_terminal):
    app = open_terminal(VPTUI, env={"TERM": "screen", "STY": "1.pts-0.host", "COLORTERM": "truecolor"})
    app.wait_for("No runs yet")
    assert b"38;5;" in app.received and b"8;2;" not in app.received


def test_the_title_shows_progress_and_a_group_rings_once_unless_that_is_off(lab, open_terminal):
    plan = runs.make_plan(TOY, {"steps": 2000, "nap": 0.1}, {"units": "1,2"})
    group = runs.launch(lab.store, TOY, plan, name="a\x1b]0;\x07b")
    app = open_terminal(VPTUI)
    app.wait_until(lambda: rb"% a\x1b]0;\x07b - vptui" + b"\a" in app.received)
    lab.hurry()
    app.wait_until(lambda: b"\x1b[23;2t" in app.received)
    assert app.received.count(b"\a\x1b]9;vptui: ") == 1 and f"{group.id}: 2/2 runs".encode() in app.received

    app.send("b")
    app.wait_for("are off")
    assert app.quit() == 0
    (lab.folder / "hurry").unlink()
    run, last = lab.launch(workers=1, **LONG), lab.launch(workers=1, **LONG)
    app = open_terminal(VPTUI)
    app.wait_for(f"▶ {run.id}")
    kill(computing(run))
    app.wait_for(f"! {run.id}")
    assert app.quit() == 0 and last.reload().live and b"\x1b]9;" not in app.received
    assert app.received.rindex(b"\x1b[23;2t") > app.received.rindex(b" - vptui")
