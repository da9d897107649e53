"""Whether logging out of this machine ends a user's runs."""

import os
import re
from pathlib import Path

from vptui.runs.host.machine import system_text


def _logind_settings(root: Path) -> dict[str, str]:
    folders = [root / place / "systemd" for place in ("usr/lib", "usr/local/lib", "run", "etc")]
    main = [folder / "logind.conf" for folder in folders if os.path.isfile(folder / "logind.conf")]
    drop_ins = {path.name: path for folder in folders for path in folder.glob("logind.conf.d/*.conf")}
    text = "\n".join(map(system_text, main[-1:] + [drop_ins[name] for name in sorted(drop_ins)]))
    settings: dict[str, str] = {}
    for key, value in re.findall(r"^[ \t]*(Kill\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", text, re.MULTILINE):
        adds_to_list = value and key != "KillUserProcesses"
        settings[key] = f"{settings.get(key, '')} {value}" if adds_to_list else value
    # The main file comes with the defaults that this systemd was built with, commented out.
    if built_in := re.search(r"^#KillUserProcesses=(\w+)", text, re.MULTILINE):
        settings.setdefault("KillUserProcesses", built_in[1])
    return settings


def logout_warning(root: Path = Path("/")) -> str | None:
    """Return a warning if systemd will kill this login's processes when it ends, or else None."""
    if not re.search(r"/session-[^/]+\.scope", system_text(root / "proc/self/cgroup")):
        return None
    import getpass

    settings, user = _logind_settings(root), getpass.getuser()
    if user in settings.get("KillExcludeUsers", "root").split():
        return None
    only = settings.get("KillOnlyUsers", "").split()
    everyone = settings.get("KillUserProcesses", "no").lower() in ("yes", "y", "true", "t", "on", "1")
    if not (user in only if only else everyone):
        return None
    return (
        "systemd on this machine ends your processes when you log out, and the run would stop until you "
        "resume it. To keep runs going, type `loginctl enable-linger` once, and start vptui as "
        "`systemd-run --user --scope vptui ...`."
    )
