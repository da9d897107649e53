"""The command line. Commands are plain functions; what they share is in `common`."""

import contextlib
import gc
import importlib
import io
import keyword
import os
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from vptui import environment, limits, runs
from vptui.cli import common
from vptui.cli.common import AsciiOption, StoreOption
from vptui.core.errors import InputError
from vptui.version import VERSION

_COMMANDS = {
    "experiments": "browsing",
    "new": "new",
    "run": "starting",
    "extend": "starting",
    "ls": "browsing",
    "show": "browsing",
    "watch": "managing",
    "wait": "managing",
    "pause": "managing",
    "resume": "starting",
    "cancel": "managing",
    "promote": "managing",
    "rename": "managing",
    "note": "managing",
    "rm": "managing",
    "export": "export",
    "import": "sharing",
    "trust": "sharing",
    "compare": "compare",
    "verify": "verify",
    "reproduce": "reproduce",
}
"""The module of vptui.cli that has each command, as a function of the command's name."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vptui {VERSION}")
        raise typer.Exit


def _has_terminal() -> bool:
    return common.is_terminal(sys.stdin) and common.is_terminal(sys.stdout)


def _run_app(store: Path | None) -> None:
    from vptui.ui import run_app

    run_app(runs.store_path(store), common.ascii_only())


def _open_app(
    context: typer.Context,
    store: StoreOption = None,
    ascii_only: AsciiOption = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run, watch and browse experiments on Fox and Meiss's volume-preserving map.

    Without a command, vptui opens its app. A first run: vptui run spiral-thresholds
    """
    if context.invoked_subcommand:
        return
    if _has_terminal():
        _run_app(store)
    else:
        common.say(context.get_help())


def _build() -> typer.Typer:
    app = typer.Typer(
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_open_app)
    # Importing and declaring all the commands takes longer than many of them do.
    first = sys.argv[1] if sys.argv[1:] else ""
    for name in [first] if first in _COMMANDS else [] if first == "--version" else _COMMANDS:
        module = importlib.import_module(f"vptui.cli.{_COMMANDS[name]}")
        command = getattr(module, f"{name}_" if keyword.iskeyword(name) else name)
        settings = {"ignore_unknown_options": name in ("run", "extend", "note")}
        app.command(name, context_settings=settings)(common.with_shared_options(command))
    return app


def _leave(code: int, error: str = "") -> NoReturn:
    """End the program with this exit code. With --json, even a failure prints one JSON value."""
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
        if not sys.argv[1:] and _has_terminal() and "_VPTUI_COMPLETE" not in os.environ:
            _run_app(None)  # With nothing to parse, the first paint need not wait for the parser.
            _leave(0)
        _build()(prog_name="vptui")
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
