import pytest

from vptui.ui.terminal import escapes
from vptui.ui.terminal.escapes import notification, title


@pytest.mark.parametrize(
    ("environ", "sent"),
    [
        ({"TERM": "xterm-256color"}, "\x1b]9;vptui: 4;ε\a"),
        ({"TERM": "foot"}, "\x1b]777;notify;vptui;4,ε\a"),
        ({"TERM": "screen", "TMUX": "x"}, "\x1bPtmux;\x1b\x1b]9;vptui: 4;ε\a\x1b\\"),
        ({"TERM": "tmux-256color"}, "\x1bPtmux;\x1b\x1b]9;vptui: 4;ε\a\x1b\\"),
        ({"TERM": "screen.xterm-256color"}, "\x1bP\x1b]9;vptui: 4;eps\a\x1b\\"),
    ],
)
def test_a_notification_is_wrapped_for_what_it_must_pass_through(environ, sent):
    assert notification("4;ε", environ, ascii_only=False) == sent


@pytest.mark.parametrize("sequence", [notification, title])
def test_no_name_ends_the_sequence(sequence):
    sent = sequence("a\x07\x1b\\\x9c\n" * 500, {}, ascii_only=False)
    assert sent[1:-1].isprintable() and len(sent) < 256


def test_the_clipboard_gets_through_gnu_screen_and_is_known_to_be_missing_in_vte():
    plain = escapes.clipboard("x" * 900, {"TERM": "xterm"})
    pieces = escapes.clipboard("x" * 900, {"TERM": "screen", "STY": "1.a"}).split("\x1b\\")[:-1]
    assert all(piece.startswith("\x1bP") and len(piece) < 256 for piece in pieces)
    assert "".join(piece[2:] for piece in pieces) == plain == "\x1b]52;c;" + "eHh4" * 300 + "\a"
    assert escapes.has_no_clipboard({"VTE_VERSION": "7600"}) and not escapes.has_no_clipboard({})
