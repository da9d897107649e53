"""Someone at the app, who presses keys and reads the screen."""

import asyncio
import contextlib
import re
import time
from collections.abc import Callable
from typing import Any

from textual.events import Key
from textual.keys import _character_to_key
from textual.pilot import Pilot

from vptui.ui.app import VptuiApp

PATIENCE = 60.0


def screen_text(app: VptuiApp) -> str:
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def settle(pilot: Pilot[Any]) -> None:
    """Until the store has been read and nothing is being loaded or drawn."""
    app, deadline, quiet = pilot.app, time.monotonic() + PATIENCE, 0
    while quiet < 2:
        assert time.monotonic() < deadline, "the app never came to rest"
        await pilot.pause(0.005)
        busy = any(not worker.name.startswith("follow") and not worker.is_finished for worker in app.workers)
        busy = busy or app.screen._callbacks  # These wait for the next refresh, and may scroll.
        quiet = 0 if busy or not app.main.panes.runs.looked else quiet + 1


class User:
    def __init__(self, app: VptuiApp, size: tuple[int, int], stack: contextlib.ExitStack) -> None:
        self.app, self.run = app, stack.enter_context(asyncio.Runner()).run
        session = app.run_test(size=size, notifications=True)
        self.pilot = self.run(session.__aenter__())
        self._closer = stack.enter_context(contextlib.ExitStack())
        self._closer.callback(lambda: self.run(session.__aexit__(None, None, None)))
        self.main, self.panes = app.main, app.main.panes
        self.settle()

    @property
    def screen(self) -> str:
        with self.app._context():
            return screen_text(self.app)

    @property
    def notices(self) -> str:
        return "\n".join(notice.message for notice in self.app._notifications)

    def close(self) -> None:
        self._closer.close()

    def settle(self) -> None:
        self.run(settle(self.pilot))

    def press(self, *keys: str) -> None:
        for key in keys:
            self.burst(key)

    def burst(self, *keys: str) -> None:
        """All at once, as they come over a slow link."""

        async def send() -> None:
            for key in keys:
                single = len(key) == 1
                name = _character_to_key(key) if single else key
                self.app.post_message(Key(name, key if single else {"space": " "}.get(key)))

        self.run(send())
        self.settle()

    def type(self, text: str) -> None:
        self.burst(*text)

    def fill(self, row: str, text: str) -> None:
        """In a form, where a folded row is unfolded first."""
        form = self.app.screen
        if row in form.hidden():
            heading = [name for name in list(form.inputs)[: list(form.inputs).index(row)] if name[0] == "["][
                -1
            ]
            self.fill(heading, ["right"])
        hidden = set(form.hidden())
        names = [name for name in form.inputs if name not in hidden]
        self.burst(*["down"] * ((names.index(row) - names.index(form.current)) % len(names)), *text)

    def click(self, words: str, times: int = 1) -> None:
        y, line = next((y, line) for y, line in enumerate(self.screen.splitlines()) if words in line)
        self.run(self.pilot.click(offset=(line.index(words), y), times=times))
        self.settle()

    def resize(self, width: int, height: int) -> None:
        self.run(self.pilot.resize_terminal(width, height))
        self.settle()

    def wait_until(self, holds: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline, f"still not so, with this on the screen:\n{self.screen}"
            self.run(self.pilot.pause(0.05))
        self.settle()

    def wait_for(self, words: str) -> None:
        self.wait_until(lambda: words in self.screen or words in self.notices)


def portable_svg(svg: str) -> str:
    """Rich's picture without the fonts that it would fetch from elsewhere."""
    svg = re.sub(r"\s*@font-face \{.*?\}|\s*<!--.*?-->", "", svg, flags=re.DOTALL)
    return svg.replace("Fira Code,", "DejaVu Sans Mono, Menlo, Consolas,")
