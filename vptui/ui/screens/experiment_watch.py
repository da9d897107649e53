"""Finding the user's own experiments, and again whenever a file in their folder is saved."""

import asyncio
import contextlib
import os
from collections.abc import Callable

from vptui.experiments.discovery import Fault, Found, all_experiments, discover, user_folder
from vptui.ui.background import explain, in_daemon_thread

_SECONDS_BETWEEN_LOOKS = 2.0


def _files() -> dict[str, int]:
    found = {}
    with contextlib.suppress(OSError), os.scandir(user_folder()) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                with contextlib.suppress(OSError):
                    found[entry.name] = entry.stat().st_mtime_ns
    return found


def _discover() -> Found:
    try:
        return discover()
    except Exception as error:  # Such as a limit on processes, which is no reason for the app to end.
        return Found(all_experiments(), [Fault("your experiments", str(user_folder()), explain(error))])


async def follow_experiments(seen: Callable[[Found], None]) -> None:
    known = None
    while True:
        if (files := await asyncio.to_thread(_files)) != known:
            known = files
            seen(await in_daemon_thread(_discover))
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
