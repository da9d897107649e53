"""What the app remembers between starts: a small text file for each, in the user's config folder."""

import contextlib

from platformdirs import user_config_path


def recall(name: str) -> str:
    """Read a setting. It is empty if it was never set, or cannot be read."""
    with contextlib.suppress(OSError, ValueError):
        return (user_config_path("vptui") / name).read_text(encoding="utf-8-sig").strip()
    return ""


def remember(name: str, value: str) -> None:
    """Save a setting, or do nothing if the config folder cannot be written."""
    with contextlib.suppress(OSError, ValueError):
        folder = user_config_path("vptui", ensure_exists=True)
        (folder / name).write_text(f"{value}\n", encoding="utf-8")
