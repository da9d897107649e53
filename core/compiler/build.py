"""Compiles one kernel with numba, in a process of its own, and writes it to standard output.

cache.py starts this, so that no setting of the user's own numba reaches the compiler.
"""

import gc
import importlib
import os
import sys
import threading

from vptui.core.compiler import cache


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(name: str, fingerprint: str) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if fingerprint != cache.fingerprint():
        sys.exit("vptui was changed while this process ran. Start it again.")
    gc.disable()  # the process is short-lived
    module = importlib.import_module(f"vptui.core.kernels.{name}")
    objects = {}
    for key, entry in vars(module).items():
        if hasattr(entry, "entry_types"):
            entry.compile(entry.entry_types)
            compiled = entry.overloads[entry.entry_types]
            _, _, (code, _) = compiled.library.serialize_using_object_code()
            objects[key] = compiled.fndesc.mangled_name, code
    sys.stdout.buffer.write(cache.bundle(objects))
