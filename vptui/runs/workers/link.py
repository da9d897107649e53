"""Messages over a socket between two processes of one run.

Not a multiprocessing Connection: that reads one message at a time, and a worker may send 50,000 a second.
"""

import contextlib
import pickle
import socket
import struct
from typing import Any

_LENGTH = struct.Struct("<Q")
_CHUNK = 1 << 16


class Link:
    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._unread = bytearray()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Any) -> None:
        content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        head = _LENGTH.pack(len(content))
        for part in (head + content,) if len(content) < _CHUNK else (head, content):
            self._socket.sendall(part)

    def _read(self, flags: int) -> None:
        if not (chunk := self._socket.recv(_CHUNK, flags)):
            raise EOFError
        self._unread += chunk

    def _has_message(self) -> bool:
        unread = self._unread
        return len(unread) >= _LENGTH.size and len(unread) >= _LENGTH.size + _LENGTH.unpack_from(unread)[0]

    def _take(self) -> Any:
        end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
        with memoryview(self._unread) as view:
            message = pickle.loads(view[_LENGTH.size : end])
        del self._unread[:end]
        return message

    def receive(self) -> Any:
        """Wait for the next message. Raises EOFError or ConnectionError once the other end is closed."""
        while not self._has_message():
            self._read(0)
        return self._take()

    def drain(self) -> tuple[list[Any], bool]:
        """Return the messages that have arrived, without waiting, and whether the other end is still open."""
        try:
            while True:
                self._read(socket.MSG_DONTWAIT)
        except (EOFError, OSError) as error:
            is_open = isinstance(error, BlockingIOError)
        messages = []
        while self._has_message():
            messages.append(self._take())
        return messages, is_open

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()
