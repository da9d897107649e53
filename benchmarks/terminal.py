"""A real program in a pseudo-terminal, with its screen emulated. The app's tests use this too."""

import os
import time
from collections.abc import Callable, Mapping, Sequence

import pexpect
import pyte

PATIENCE = 60.0


class Terminal:
    def __init__(
        self,
        command: Sequence[object],
        size: tuple[int, int] = (80, 24),
        env: Mapping[str, str] | None = None,
    ) -> None:
        program, *arguments = map(str, command)
        self._screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self._screen)
        self.received = bytearray()
        settings = {**os.environ, "TERM": "xterm-256color", **(env or {})}
        settings = {name: value for name, value in settings.items() if name not in ("COLUMNS", "LINES")}
        self.started = time.perf_counter()
        self.child = pexpect.spawn(program, arguments, env=settings, dimensions=size[::-1])
        self.child.delaybeforesend = None
        self.last_byte = self.started
        """When the latest output arrived, which is before it was emulated."""

    @property
    def screen(self) -> str:
        return "\n".join(self._screen.display)

    def read(self, seconds: float) -> int:
        """Wait a while for output, take all that there is, and return its length."""
        output = b""
        try:
            while True:
                output += self.child.read_nonblocking(1 << 16, 0.002 if output else seconds)
                self.last_byte = time.perf_counter()
        except pexpect.TIMEOUT:
            pass
        except pexpect.EOF:
            time.sleep(seconds)
        self.received += output
        self._stream.feed(output)
        return len(output)

    def watch(self, seconds: float) -> int:
        """Read for so many seconds, and return the number of bytes that came."""
        before, deadline = len(self.received), time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            self.read(left)
        return len(self.received) - before

    def wait_until(self, holds: Callable[[], object]) -> None:
        deadline = time.perf_counter() + PATIENCE
        while not holds():
            if time.perf_counter() > deadline or not (self.read(0.05) or self.child.isalive() or holds()):
                raise TimeoutError(f"still waiting, with this on the screen:\n{self.screen}")

    def wait_for(self, words: str) -> None:
        self.wait_until(lambda: words in self.screen)

    def send(self, keys: str | bytes) -> None:
        self.child.send(keys)

    def quit(self) -> int | None:
        """Quit the app, and return its exit code."""
        self.send("q")
        return self.ending()

    def ending(self) -> int | None:
        self.wait_until(lambda: not self.child.isalive())
        self.read(0)
        code: int | None = self.child.exitstatus
        return code

    def close(self) -> None:
        self.child.close(force=True)
