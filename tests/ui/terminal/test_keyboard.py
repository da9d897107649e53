import random

import pytest
from textual.events import Key

from vptui.ui.terminal.keyboard import Keyboard


def typed(keyboard, *pieces):
    events = [event for piece in pieces for event in keyboard.feed(piece)] + keyboard.pause()
    return "".join(event.character or "" for event in events if isinstance(event, Key))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_letters_arrive_in_either_encoding_however_they_are_cut(encoding):
    data = "Größe Maß".encode(encoding)
    assert typed(Keyboard(), data) == typed(Keyboard(), *(bytes([each]) for each in data)) == "Größe Maß"


def test_keys_still_arrive_after_any_bytes():
    chance, keyboard = random.Random(1), Keyboard()
    pieces = [
        b"\x1b[",
        b"\x1b[<",
        b"\x1b[48;",
        b";",
        b":",
        b"0",
        b"1",
        b"9999999",
        *(b"u", b"t", b"M", b"~", b"R"),
    ]
    for _ in range(500):
        keyboard.feed(b"".join(chance.choices(pieces, k=8)) + chance.randbytes(2))
        assert typed(keyboard, b"x" * 40 + b"end").endswith("end")
