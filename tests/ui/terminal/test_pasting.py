"""Pastes that come without brackets, from the real tmux and GNU screen, and keys that come in bursts."""

import shutil
import subprocess

import pytest
from textual.events import Paste

from tests.runs.harness import VPTUI
from vptui import runs
from vptui.ui.terminal.keyboard import Bursts, Keyboard

FORCE = "a sin(x1)\n\t+ b sin(x2)\n"


def arrive(user, *reads):
    """Pass bytes to the app as its driver does, with no pause until after the last read."""
    keyboard, bursts = vars(user).setdefault("input", (Keyboard(), Bursts()))

    async def send():
        for event in [*(each for data in reads for each in bursts.feed(keyboard.feed(data))), *bursts.end()]:
            user.app.post_message(event)

    user.run(send())
    user.settle()


@pytest.fixture
def launched(monkeypatch):
    """The parameters of each launch, which is not carried out."""
    found = []
    monkeypatch.setattr(runs, "launch", lambda store, experiment, plan, *_, **__: found.extend(plan.params))
    return found


@pytest.mark.parametrize(
    "reads",
    [
        [b"0.25\r0.5\r0.75\r"],
        [b"\r0.25,\r\r1/2\r\r3/4"],
        [b"0.25\n0.5\n0.75\n"],
        [bytes([each]) for each in b"0.25\r\n0.5\r\n0.75\r\n"],
    ],
)
def test_a_column_is_one_list_and_launches_nothing(user, launched, reads):
    user.press("shift+tab", "enter", "down")
    arrive(user, *reads)
    assert not launched
    arrive(user, b"\r")
    assert launched[0]["thresholds"] == [0.25, 0.5, 0.75]


def test_a_bracketed_column_of_fractions_is_no_product(user, launched):
    user.press("shift+tab", "enter", "down")
    user.app.post_message(Paste("1/4\r\n\r\n1/2\n"))
    user.press("enter")
    assert launched[0]["thresholds"] == [0.25, 0.5]


def test_a_column_of_rotation_vectors_is_a_list_of_them(real_store, open_app, launched):
    arrive(user := open_app(real_store), b":Launch breakup\r")
    arrive(user, b"sqrt(3) - 1, sqrt(2) - 1\rsqrt(5) - 2, sqrt(7) - 2\r")
    arrive(user, b"\r")
    assert launched[0]["omega"] == f"{3**0.5 - 1}, {2**0.5 - 1}; {5**0.5 - 2}, {7**0.5 - 2}"


@pytest.mark.parametrize(("keys", "c"), [(b"\r\r", 1), (b"\r\t\t0.5\r", 0.5), (b":sample-thr\r\t\t2\r", 2)])
def test_keys_that_a_slow_link_delivers_at_once_still_launch(user, launched, keys, c):
    user.press("shift+tab")
    arrive(user, keys)
    assert [params["c"] for params in launched] == [c]


def test_the_lines_of_a_pasted_note_are_not_taken_for_keys(user, sample_store):
    user.press("N")
    arrive(user, b"first\rdy\r")
    assert user.app.screen.field.value == "first dy" and (sample_store / "a1done").exists()


@pytest.mark.slow
@pytest.mark.parametrize("multiplexer", ["tmux", "screen"])
def test_a_force_on_two_lines_from_a_real_multiplexer(
    multiplexer, real_store, open_terminal, tmp_path_factory
):
    if not shutil.which(multiplexer):
        pytest.skip(f"{multiplexer} is not installed")
    folder = tmp_path_factory.mktemp("mux")
    (folder / "text").write_text(FORCE)
    (folder / "sockets").mkdir(mode=0o700)
    if multiplexer == "tmux":
        base = ["tmux", "-f", "/dev/null", "-S", folder / "socket"]
        start, stop = [*base, "new"], [*base, "kill-server"]
        paste = [[*base, "load-buffer", folder / "text"], [*base, "paste-buffer"]]
    else:
        base = ["env", f"SCREENDIR={folder}/sockets", "screen", "-c", "/dev/null", "-S", "app"]
        start, stop = [*base, "-U"], [*base, "-X", "quit"]
        paste = [[*base, "-X", "register", "p", FORCE.replace("\n", "\r")], [*base, "-X", "paste", "p"]]
    app = open_terminal([*start, *VPTUI, "--store", real_store])
    try:
        app.wait_for("No runs yet")
        app.send(":Launch breakup\r")
        app.wait_for("enter launch  esc back")
        lines = app.screen.splitlines()
        first, force = (
            next(y for y, line in enumerate(lines) if f"  {name}  " in line) for name in ("omega", "force")
        )
        app.send("\t" * (force - first))
        app.wait_for("The force g(x)")
        for command in paste:
            subprocess.run(command, check=True)
        app.wait_for("+ b sin(x2)  ")
        app.watch(0.5)
        assert not runs.list_runs(real_store)
        app.send("\r")
        app.wait_for("Runs 1")
    finally:
        subprocess.run(stop, check=False)
    assert runs.list_runs(real_store)[0].params["force"] == "a sin(x1) + b sin(x2)"
