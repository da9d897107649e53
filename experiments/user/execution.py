"""Reading the text of a user's file, and saying where in it something went wrong."""

import codecs
import contextlib
import io
import threading
import tokenize
import traceback
from collections.abc import Iterator

from vptui.core.errors import InputError

_WIDE_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONGEST_MESSAGE = 400

_thread = threading.local()


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    _thread.in_users_code = True
    try:
        yield
    finally:
        _thread.in_users_code = False


def refuse_nested_run() -> None:
    """Refuse to start a run from a user's experiment.

    Each worker would start a run of its own, which would wait for that worker or start yet more.
    """
    if getattr(_thread, "in_users_code", False):
        raise InputError(
            'an experiment cannot start a run. Put vptui.run under `if __name__ == "__main__":`, '
            "and compute with vptui.Map inside the function"
        )


def decode(content: bytes, path: str) -> str:
    """Decode a source file as Python does, and also from UTF-16, which Windows' tools write."""
    encoding = next((name for mark, name in _WIDE_ENCODINGS.items() if content.startswith(mark)), "")
    if not encoding:
        try:
            encoding = tokenize.detect_encoding(io.BytesIO(content).readline)[0]
        except SyntaxError:
            encoding = "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        place = (path, content.count(b"\n", 0, error.start) + 1, None, None)
        raise SyntaxError(f"this is not {encoding} text; save the file as UTF-8", place) from None
    if "\0" in text:
        raise SyntaxError("this is not plain text; save the file as UTF-8", (path, 1, None, None))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_misspelled(error: BaseException, path: str) -> bool:
    """Whether this is a syntax error in the file at `path`, or in a worker's copy of it."""
    return isinstance(error, SyntaxError) and str(error.filename).endswith(path)


def line_of(error: BaseException, path: str) -> int | None:
    """The innermost line of this file that led to the error."""
    if _is_misspelled(error, path):
        return getattr(error, "lineno", None)
    frames = traceback.walk_tb(error.__traceback__)
    return next(
        (line for frame, line in reversed(list(frames)) if frame.f_code.co_filename.endswith(path)), None
    )


def _cause(error: BaseException, path: str) -> str:
    if isinstance(error, SystemExit):
        return f"it called sys.exit({'' if error.code is None else repr(error.code)})"
    if isinstance(error, SyntaxError) and _is_misspelled(error, path):
        return f"{type(error).__name__}: {error.msg}"
    try:
        text = str(error)
    except Exception:
        text = ""
    if isinstance(error, InputError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def explain(error: BaseException, path: str, shown: str = "", otherwise: int | None = None) -> str:
    """Describe an error as `height.py, line 8: NameError: …`.

    `shown` stands for the path, and `otherwise` for the line if the traceback has none in this file.
    """
    line, cause = line_of(error, path) or otherwise, _cause(error, path)[:_LONGEST_MESSAGE]
    return f"{shown or path}, line {line}: {cause}" if line else f"{shown or path}: {cause}"


def users_traceback(error: BaseException, path: str, copies: str) -> str:
    """Format a traceback from the user's first frame on, with the files' original paths."""
    first = error.__traceback__
    while first and not first.tb_frame.f_code.co_filename.endswith(path):
        first = first.tb_next
    return "".join(traceback.format_exception(type(error), error, first)).replace(copies, "")
