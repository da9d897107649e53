import random

import pyte

from vptui.ui.terminal.abridging import abridged


def picture(output):
    screen = pyte.Screen(400, 1)
    pyte.Stream(screen).feed(output)
    return dict(screen.buffer[0]), screen.cursor.attrs


def test_the_picture_is_the_same_in_fewer_bytes():
    chance, colours = random.Random(0), ["2;70;10;93", "2;31;150;139", "5;44"]
    two = [f"38;{ink};48;{ground}" for ink in colours for ground in colours]
    styles = [*two * 3, "1;38;5;44;48;5;44", "38;5;44;49", "7"]
    output = "".join(f"\x1b[{chance.choice(styles)}m▀\x1b[0m" + " " * (at % 50 == 49) for at in range(300))
    assert picture(abridged(output)) == picture(output)
    assert len(abridged(output)) < 0.8 * len(output)
