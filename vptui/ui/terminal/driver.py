"""Textual's driver, with input that no byte can stop, shorter output, and a title that is put back."""

import os
import select

from textual.drivers.linux_driver import LinuxDriver

from vptui.ui.terminal import escapes
from vptui.ui.terminal.abridging import abridged
from vptui.ui.terminal.keyboard import Bursts, Keyboard

_PAUSE = 0.1
"""The seconds without input that end an escape sequence, and a burst."""


class TerminalDriver(LinuxDriver):
    _title = ""

    def run_input_thread(self) -> None:
        keyboard, bursts = Keyboard(), Bursts()
        while not self.exit_event.is_set():
            ready, _, _ = select.select([self.fileno], [], [], _PAUSE)
            found = bursts.feed(keyboard.feed(os.read(self.fileno, 4096)) if ready else keyboard.pause())
            for event in found if ready else [*found, *bursts.end()]:
                self.process_message(event)

    def write(self, data: str) -> None:
        super().write(abridged(data))

    def set_title(self, words: str, *, ascii_only: bool = False) -> None:
        """Set the terminal's title. With no words, its own title is restored."""
        if words == self._title:
            return
        if not self._title:
            self.write(escapes.SAVE_TITLE)
        self.write(
            escapes.title(words, os.environ, ascii_only=ascii_only) if words else escapes.RESTORE_TITLE
        )
        self._title = words

    def stop_application_mode(self) -> None:
        self.set_title("")
        super().stop_application_mode()
