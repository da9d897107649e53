import pytest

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
