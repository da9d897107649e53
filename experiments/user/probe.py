"""The process that runs a user's file to learn what it declares: `python -m vptui.experiments.user.probe`.

Its arguments are `file PATH PACKAGE` or `entry MODULE ATTRIBUTE`. It prints one JSON value: the fault, or
each experiment's declaration with the bytes of its file. It ends early if its standard input is closed.
"""

import functools
import importlib
import inspect
import json
import os
import sys
import threading
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any

from vptui.core.errors import InputError
from vptui.experiments.user import execution
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import declaration_of


def _in_file(path: str, package: str) -> list[tuple[Declaration, bytes]]:
    content = Path(path).read_bytes()
    try:
        module = execution.execute(content, path, package)
    except BaseException as error:
        raise InputError(execution.explain(error, path)) from None
    found: dict[str, Declaration] = {}
    for value in list(vars(module).values()):
        if (
            (each := declaration_of(value))
            and each.path == path
            and found.setdefault(each.name, each) != each
        ):
            raise InputError(f"{each.place}: the name {each.name} is taken by line {found[each.name].line}")
    return [(replace(each, package=package, alone=len(found) == 1), content) for each in found.values()]


def _in_entry_point(module: str, attribute: str) -> list[tuple[Declaration, bytes]]:
    try:
        with execution.users_code():
            named: Any = importlib.import_module(module)
        named = functools.reduce(getattr, filter(None, attribute.split(".")), named)
    except BaseException as error:
        folder = f"{os.sep}{module.partition('.')[0]}"
        files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
        files.append(getattr(error, "filename", None) or "")
        path = next((file for file in reversed(files) if folder in file), module)
        raise InputError(execution.explain(error, path)) from None
    found = {}
    for value in list(vars(named).values()) if inspect.ismodule(named) else [named]:
        if each := declaration_of(value):
            home = sys.modules[value.__module__]
            found[each.name] = replace(each, package=home.__package__ or ""), Path(each.path).read_bytes()
    if not found:
        raise InputError(f"{module}: its entry point leads to no function with @vptui.experiment")
    return list(found.values())


def _end_with_caller(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_caller, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with os.fdopen(os.dup(1), "w") as reply:
        os.dup2(2, 1)  # What the file prints stays out of the reply.
        kind, *words = sys.argv[1:]
        del sys.argv[1:]  # The file may read its command line.
        read = _in_file if kind == "file" else _in_entry_point
        answer: dict[str, Any]
        try:
            found = read(*words)
            answer = {"found": [(each.to_json(), content.hex()) for each, content in found]}
        except InputError as error:
            answer = {"fault": str(error)}
        except OSError as error:
            answer = {"fault": f"{error.filename} cannot be read: {error.strerror}"}
        json.dump(answer, reply)
    os._exit(0)  # Threads that the file started are not waited for.


if __name__ == "__main__":
    main()
