"""The command line. Commands are plain functions; what they share is in `common`."""

import contextlib
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from vptui import environment, limits, runs
from vptui.cli import browsing, common, compare, export, managing, new, reproduce, starting, verify
from vptui.cli.common import AsciiOption, StoreOption
from vptui.core.errors import InputError
from vptui.version import VERSION

_COMMANDS = (
    browsing.experiments,
    new.new,
    starting.run,
    browsing.ls,
    browsing.show,
    managing.watch,
    managing.wait,
    managing.pause,
    starting.resume,
    managing.cancel,
    managing.rename,
    managing.rm,
    export.export,
    compare.compare,
    verify.verify,
    reproduce.reproduce,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vptui {VERSION}")
        raise typer.Exit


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
    if common.is_terminal(sys.stdin) and common.is_terminal(sys.stdout):
        from vptui.ui import run_app

        run_app(runs.store_path(store), common.ascii_only())
    else:
        common.say(context.get_help())


def _build() -> typer.Typer:
    app = typer.Typer(
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_open_app)
    for command in _COMMANDS:
        app.command(context_settings={"ignore_unknown_options": command is starting.run})(command)
    return app


def _leave(code: int, error: str = "") -> NoReturn:
    """With --json, even a failure prints one JSON value."""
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
    sys.exit(code)


def _fail(code: int, error: object) -> NoReturn:
    with contextlib.suppress(OSError):
        common.warn(f"Error: {error}")
    _leave(code, str(error))


def main() -> None:
    environment.adopt()
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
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
