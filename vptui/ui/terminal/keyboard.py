"""From a terminal's bytes to Textual's events, whatever the bytes are."""

import codecs

from textual import events
from textual._xterm_parser import XTermParser
from textual.message import Message
from textual.messages import InBandWindowResize

_LATIN_1 = "vptui.latin-1"
_SEPARATORS = ("enter", "ctrl+j", "tab")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(_LATIN_1, _as_latin_1)


class Separator(events.Event):
    """An enter or a tab, with the number of its burst. It may be a key, or part of a paste."""

    def __init__(self, key: events.Key, burst: int, *, text_follows: bool) -> None:
        super().__init__()
        self.key, self.burst, self.text_follows = key, burst, text_follows
        self.ends_line = key.key != "tab"


class Bursts:
    """Marks the separators in each burst, which is input with no pause in it.

    A line end after text is held back until it is known whether more text follows.
    """

    def __init__(self) -> None:
        self._number, self._has_text = 0, False
        self._held: list[events.Key] = []

    def feed(self, parsed: list[Message]) -> list[Message]:
        found: list[Message] = []
        for event in parsed:
            if isinstance(event, events.Key) and event.key in _SEPARATORS:
                self._held.append(event)
                continue
            is_text = isinstance(event, events.Key) and event.is_printable
            found += [*self._release(text_follows=is_text), event]
            self._has_text |= is_text
        if self._has_text and any(key.key != "tab" for key in self._held):
            return found
        return [*found, *self._release(text_follows=False)]

    def end(self) -> list[Message]:
        found = self._release(text_follows=False)
        self._number, self._has_text = self._number + 1, False
        return found

    def _release(self, *, text_follows: bool) -> list[Message]:
        held, self._held = self._held, []
        return [Separator(key, self._number, text_follows=text_follows) for key in held]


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
