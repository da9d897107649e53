"""The process that imports a user's file to learn what it declares: `python -m vptui.experiments.user.probe`.

Its standard input brings a `Question`, and is then held open: the process ends when that is closed. It writes
a pickle of an `Answer`, or of the fault.
"""

import functools
import importlib
import importlib.util
import inspect
import os
import pickle
import re
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from vptui.core.errors import InputError, caution, cautions
from vptui.experiments import own_code
from vptui.experiments.own_code import Module, OwnCode
from vptui.experiments.user import execution
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import declaration_of
from vptui.experiments.user.importing import Finder
from vptui.experiments.user.reading import Answer, Question
from vptui.experiments.user.watching import open_for_writing


class _Found(NamedTuple):
    declaration: Declaration
    main: str
    modules: dict[str, Module]


def _module_name(path: str, package: str) -> str:
    """Choose a file's module name: the one that `import` would use, unless another module has it."""
    if package:
        return f"{package}.{Path(path).stem}".removesuffix(".__init__")
    name = Path(path).stem
    if "." in name or name in sys.modules or name in sys.stdlib_module_names or _is_another(name, path):
        return "vptui_experiment_" + re.sub(r"\W", "_", name)
    return name


def _is_another(name: str, path: str) -> bool:
    spec = importlib.util.find_spec(name)
    return bool(spec and spec.origin and os.path.realpath(spec.origin) != os.path.realpath(path))


def _in_file(question: Question) -> list[_Found]:
    path, package = question.place, question.package
    main = _module_name(path, package)
    root = Path(path).parents[len(package.split(".")) if package else 0]
    kept = [str(root / "modules")] if (root / "experiment.json").exists() else []  # beside a run's copy
    folders = [folder for folder in (*kept, str(root)) if own_code.is_own(folder)]
    modules, _ = own_code.gather({main: Module(path, Path(path).read_bytes())}, folders)
    sys.path += [*folders, *question.search_path]
    sys.argv[:] = question.argv or [path]
    Finder(modules).install()
    try:
        module = importlib.import_module(main)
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
    return [
        _Found(replace(each, package=package, alone=len(found) == 1), main, modules)
        for each in found.values()
    ]


def _in_entry_point(question: Question) -> list[_Found]:
    module, _, attribute = map(str.strip, question.place.partition("[")[0].partition(":"))
    try:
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
            file = {home.__name__: Module(each.path, Path(each.path).read_bytes())}
            found[each.name] = _Found(replace(each, package=home.__package__ or ""), home.__name__, file)
    if not found:
        raise InputError(f"{module}: its entry point leads to no function with @vptui.experiment")
    return list(found.values())


def _code(found: _Found, question: Question, imported: Iterable[str]) -> OwnCode:
    """Collect the code that a run keeps.

    That includes modules imported without an import statement, or from folders that the file put on the path.
    """
    paths = own_code.loaded(imported)
    modules = {name: Module(path, Path(path).read_bytes()) for name, path in paths.items()} | found.modules
    folders = [
        os.path.abspath(folder) for folder in sys.path if os.path.isdir(folder) and own_code.is_own(folder)
    ]
    tops = [Path(path).parents[1] for name, path in paths.items() if "." not in name and "__init__" in path]
    modules, libraries = own_code.gather(modules, dict.fromkeys([*folders, *map(str, tops)]))
    libraries |= {found.main.partition(".")[0]} - modules.keys()
    search_path = tuple(dict.fromkeys(folders))
    return OwnCode(
        found.main, modules, tuple(sorted(libraries)), search_path, "", question.argv, question.values
    )


def _answer(question: Question) -> Answer:
    before, files = set(sys.modules), open_for_writing()
    with cautions() as said, execution.users_code():
        found = _in_entry_point(question) if question.is_entry_point else _in_file(question)
        failed, marks = {}, {}
        if found and question.values:
            from vptui.experiments.user.carrying import apply

            failed = apply(question.values, found[0].main)
        imported = sys.modules.keys() - before
        codes = [_code(each, question, imported) for each in found]
        emptied = {str(each.name) for each in open_for_writing() if each not in files and _is_emptied(each)}
        if emptied:
            caution(
                f"The file opens {', '.join(sorted(emptied))} for writing at its top. Each process that "
                "imports it empties that again, so the run has one worker, and a resume loses what was "
                'written. Use mode "a".'
            )
        if found and question.places:
            from vptui.experiments.user.reach import Reach

            marks = Reach.marks_at(question.places, found[0].main)
    declarations = [
        replace(each.declaration, warnings=tuple(said), one_worker=bool(emptied)) for each in found
    ]
    return Answer(list(zip(declarations, codes, strict=True)), marks, failed)


def _is_emptied(file: Any) -> bool:
    name = getattr(file, "name", None)
    return "w" in str(getattr(file, "mode", "")) and isinstance(name, str) and os.path.isfile(name)


def _end_with_caller(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(1)


def main() -> None:
    question = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_caller, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with os.fdopen(os.dup(1), "wb") as reply, tempfile.TemporaryDirectory() as compiled:
        os.dup2(2, 1)  # What the file prints stays out of the reply.
        os.environ["NUMBA_CACHE_DIR"] = compiled
        answer: object
        try:
            answer = _answer(question)
        except InputError as error:
            answer = str(error)
        except OSError as error:
            answer = f"{error.filename} cannot be read: {error.strerror}"
        pickle.dump(answer, reply)
    os._exit(0)  # Threads that the file started are not waited for.


if __name__ == "__main__":
    main()
