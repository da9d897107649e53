"""The command line: its entry point, and how errors become exit codes."""

import contextlib
import gc
import io
import os
import sys
from typing import NoReturn

from vptui import environment, limits, runs
from vptui.cli.opening import open_app
from vptui.core.errors import InputError


def _leave(code: int, error: str = "") -> NoReturn:
    """End the program with this exit code. With --json, even a failure prints one JSON value."""
    from vptui.cli import common

    try:
        if code and "--json" in sys.argv and not common.given.json_printed:
            common.print_json({"error": error or "the command failed"})
        sys.stdout.flush()
    except OSError as failure:
        if not isinstance(failure, BrokenPipeError) and not code:
            code = 1
            with contextlib.suppress(OSError):
                common.warn(f"Error: cannot write the output: {failure.strerror}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # Python would search all objects for garbage before it ends.
    sys.exit(code)


def _fail(code: int, error: object) -> NoReturn:
    from vptui.cli import common

    with contextlib.suppress(OSError):
        common.warn(f"Error: {error}")
    _leave(code, str(error))


def main() -> None:
    environment.adopt()
    gc.set_threshold(50_000)  # Imports, units and records make many objects and little garbage.
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if not sys.argv[1:] and "_VPTUI_COMPLETE" not in os.environ and open_app():
            _leave(0)
        from vptui.cli.parser import build

        build()(prog_name="vptui")
    except SystemExit as leaving:
        code, cause = int(leaving.code or 0), leaving.__context__
        if isinstance(cause, BrokenPipeError):
            _leave(0)
        usage = getattr(cause, "format_message", None)
        _leave(code, usage() if usage else "interrupted" if code == 130 else "")
    except InputError as error:
        _fail(2, error)
    except runs.RunError as error:
        _fail(1, error)
    except Exception as error:
        if not (limit := limits.explain(error)) and not isinstance(error, OSError):
            raise
        _fail(1, limit or error)
    except KeyboardInterrupt:
        _leave(130, "interrupted")
