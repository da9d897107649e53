"""The app as a process: it ends when its terminal does, and leaves the terminal as it found it."""

import asyncio
import gc
import os
import signal
import sys
import termios
import threading
import time
from pathlib import Path

from vptui.plot.colours import colour_system
from vptui.ui import settings


def run_in_terminal(store: Path, ascii_only: bool) -> None:
    os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", colour_system())  # which Textual reads on import
    # Imports make many objects and no garbage, and later collections need not look at them again.
    gc.disable()
    from vptui.ui.app import VptuiApp

    gc.freeze()
    gc.enable()
    sys.setswitchinterval(0.001)  # keys come before the threads that load and draw
    threading.Thread(target=_end_with_terminal, daemon=True).start()
    app = VptuiApp(store, ascii_only=ascii_only, theme=settings.recall("theme"))
    first = app.theme

    async def run() -> None:
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, app.exit)
        await app.run_async()

    asyncio.run(run())
    if app.theme != first:
        settings.remember("theme", app.theme)
    if app.crashed:
        raise SystemExit(1)


def _end_with_terminal() -> None:
    """Exit when the terminal is gone. Under nohup or setsid no signal says so, and Textual would spin."""
    terminals = [descriptor for descriptor in (0, 1, 2) if os.isatty(descriptor)]
    while terminals:
        time.sleep(0.5)
        try:
            termios.tcgetattr(terminals[0])
        except termios.error:
            os._exit(128 + signal.SIGHUP)
