"""The app: themes, notices, the command palette, and the main screen."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import RenderableType
from textual import events
from textual.app import App
from textual.filter import LineFilter

from vptui import runs
from vptui.experiments.discovery import find_experiment
from vptui.ui import themes
from vptui.ui.background import Failed, explain
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.launch_form import Filled
from vptui.ui.dialogs.picker import Picker
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.keys import KEYS
from vptui.ui.screens.main_screen import MainScreen
from vptui.ui.terminal import escapes
from vptui.ui.terminal.driver import TerminalDriver
from vptui.ui.terminal.keyboard import Separator
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain


class VptuiApp(App[None]):
    TITLE = "vptui"
    CSS_PATH = "app.tcss"
    ALLOW_SELECT = ENABLE_COMMAND_PALETTE = False
    NOTIFICATION_TIMEOUT = 4

    def __init__(self, store: Path, *, ascii_only: bool = False, theme: str = "") -> None:
        self.store, self.ascii_only = store, ascii_only
        self._panicked = False
        self._pasted_burst: int | None = None
        self._ascii_filter = [themes.AsciiOnly()] if ascii_only else []
        if os.environ.get("NO_COLOR") == "":
            del os.environ["NO_COLOR"]  # empty means unset, but not to Textual
        super().__init__(TerminalDriver, ansi_color=True if "NO_COLOR" in os.environ else None)
        self.animation_level = "none"
        self.scroll_sensitivity_y = 1
        self.ansi_theme_dark, self.ansi_theme_light = themes.DARK_INKS, themes.LIGHT_INKS
        # With 16 colours or none, only the terminal's own are sure to be readable on its background.
        few = self.no_color or self.console.color_system in ("standard", None)
        offered = [themes.TERMINAL] if few else [themes.DARK, themes.LIGHT, themes.TERMINAL]
        for each in offered:
            self.register_theme(each)
        self.themes = [each.name for each in offered]
        self.theme = theme if theme in self.themes else self.themes[0]

    @property
    def crashed(self) -> bool:
        return self._panicked or bool(self.return_code)

    def panic(self, *renderables: RenderableType) -> None:
        """Note a crash. Textual calls this when a thread of its own dies, and sets no return code."""
        self._panicked = True
        super().panic(*renderables)

    def get_default_screen(self) -> MainScreen:
        self.main = MainScreen(self.store)
        return self.main

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii_filter]

    def commands(self) -> dict[str, tuple[str, Callable[[], Any]]]:
        """List the palette's commands by title, each with a short description and its function."""
        launching, portrait = self.main.launching, Filled(runs.Settings({}, "phase-portrait"))
        found: dict[str, tuple[str, Callable[[], Any]]] = {
            f"Launch {each.name}": (
                "  ".join(filter(None, (each.question, each.about, each.figure))),
                partial(launching.open_form, each),
            )
            for each in self.main.panes.experiments.experiments
        }
        found["Draw a phase portrait"] = (
            "many orbits",
            lambda: launching.open_form(find_experiment("orbit-portrait"), portrait),
        )
        found["Reproduce the paper"] = "or read its scorecard", self.main.reproducing.show
        for group in ("Anywhere", "Runs", "Results", "Chart", "Table"):
            for key in KEYS[group]:
                title = f"{group}: {key.help}" if group in ("Chart", "Table") else key.help
                found[title] = f"key: {key.shown}", partial(self.main.perform, group, key.bound)
        return found

    async def action_palette(self) -> None:
        """Open the command palette.

        Textual's own searches later, and loses the keys that are typed meanwhile.
        """
        commands = self.commands()

        async def chosen(title: str | None) -> None:
            if title is not None and inspect.isawaitable(result := commands[title][1]()):
                await result

        offered = {title: plain(about, "dim") for title, (about, _) in commands.items()}
        await self.push_screen(
            Picker("Commands", offered, "", "do it", "type part of a name, or a purpose"), chosen
        )

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.AppBlur):
            return  # a glance at another window is no reason to drop the focus and repaint
        if isinstance(event, Separator):
            if self._take_as_pasted(event):
                return
            event = event.key
        typed = isinstance(event, events.Key) and event.is_printable
        if (typed or isinstance(event, events.Paste)) and isinstance(self.focused, Field):
            self.focused.take(
                event.text if isinstance(event, events.Paste) else getattr(event, "character", "")
            )
        else:
            await super().on_event(event)

    def _take_as_pasted(self, separator: Separator) -> bool:
        """Treat an enter that text follows at once as a pasted line end, and so the rest of its burst.

        GNU screen and tmux paste without brackets. Over a slow link real keys come in bursts too, so this
        applies only in a dialog that has fields, where such an enter would submit half of the text.
        """
        takes_text = isinstance(self.screen, Dialog) and self.screen.takes_pasted_lines
        if takes_text and separator.ends_line and separator.text_follows:
            self._pasted_burst = separator.burst
        if separator.burst != self._pasted_burst:
            return False
        if separator.text_follows and isinstance(field := self.focused, Field):
            field.end_line() if separator.ends_line else field.take(" ")
        return True

    def notify(self, message: str, **options: Any) -> None:
        if options.get("severity") == "error":
            options.setdefault("timeout", 12)
        options["markup"] = False
        super().notify(plain(message).plain, **options)

    def copy_to_clipboard(self, text: str) -> None:
        self._clipboard = text
        if self._driver:
            self._driver.write(escapes.clipboard(text, os.environ))

    def on_failed(self, message: Failed) -> None:
        self.notify(explain(message.error), severity="error")

    async def action_quit(self) -> None:
        """Quit. Inside a batch job it asks first, since runs that were not sent to Slurm end with the job."""
        here = any(run.live and run.slurm is None and not run.host for run in self.main.panes.runs.everything)
        if here and (warning := runs.quit_warning()):
            question = Confirm("Quit?", warning, "quit", "stay")
            await self.push_screen(question, lambda yes: self.exit() if yes else None)
        else:
            self.exit()

    def action_next_theme(self) -> None:
        if len(self.themes) == 1:
            self.notify("With 16 colours or none, the app keeps to the terminal's own")
        self.theme = self.themes[(self.themes.index(self.theme) + 1) % len(self.themes)]
