"""The list of commands, and the parser that is built from it."""

import importlib
import keyword
import sys
from typing import Annotated

import typer

from vptui.cli import common
from vptui.cli.common import AsciiOption, StoreOption
from vptui.cli.opening import open_app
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
    if not open_app(store, ascii_only=ascii_only):
        common.say(context.get_help())


def build() -> typer.Typer:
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
