"""From a terminal's bytes to Textual's events, whatever the bytes are."""

import codecs

from textual import events
from textual._xterm_parser import XTermParser
from textual.message import Message
from textual.messages import InBandWindowResize

_LATIN_1 = "vptui.latin-1"


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(_LATIN_1, _as_latin_1)


class Keyboard:
    """A parser of input.

    Bytes that are not UTF-8 are taken as Latin-1, and a senseless sequence is dropped.
    """

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")(_LATIN_1)
        self._parser = XTermParser()

    def feed(self, data: bytes) -> list[Message]:
        return self._parse(self._decoder.decode(data))

    def pause(self) -> list[Message]:
        """Parse what is pending when no byte has come for a while: a lone escape, or the start of a UTF-8
        letter.
        """
        return [*self._parser.tick(), *self._parse(self._decoder.decode(b"", final=True))]

    def _parse(self, text: str) -> list[Message]:
        found: list[Message] = []
        for letter in text:
            try:
                parsed = list(self._parser.feed(letter))
            except (ValueError, ArithmeticError):
                self._parser = XTermParser()
                continue
            # The size comes with SIGWINCH. One that came with the keys could be anything.
            if any(isinstance(each, events.Resize | InBandWindowResize) for each in parsed):
                self._parser = XTermParser()
            else:
                found += parsed
        return found
