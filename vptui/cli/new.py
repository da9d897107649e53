"""`vptui new`: a template for an experiment of one's own."""

import keyword
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from vptui.cli.common import JsonOption, print_json, say
from vptui.core.errors import InputError
from vptui.runs.store import files

_EXAMPLE = '''\
import vptui


@vptui.experiment(over=["eps"], x="eps", y="height")
def {function}(eps: float = 0.01, delta: float = -0.4, steps: int = 10_000):
    """How far z wanders along one orbit.

    eps: The strength of the force
    delta: The offset of the second frequency
    steps: The length of the orbit
    """
    z = vptui.Map().orbit((0, 0, -0.05), eps=eps, delta=delta, steps=steps)[:, 2]
    if z.max() - z.min() > 1:
        raise vptui.Failure("escaped", "The orbit left its torus. Try a smaller eps.")
    return {{"height": z.max() - z.min()}}
'''


def _function_name(stem: str) -> str:
    import importlib.metadata

    from vptui.experiments.discovery import check_name_is_free

    function = stem.replace("-", "_")
    if not re.fullmatch(r"[^\W\d_][\w-]{0,59}", stem) or not function.isidentifier():
        raise InputError(
            f"{stem[:70]!r} cannot name a function: use letters, digits and dashes, a letter first"
        )
    if keyword.iskeyword(function) or function in ("vptui", "int", "float"):
        raise InputError(f"{stem} has another meaning in the file; choose another name")
    if stem in sys.stdlib_module_names or stem in importlib.metadata.packages_distributions():
        raise InputError(f"{stem}.py would hide the module {stem} from its neighbours; choose another name")
    check_name_is_free(function)
    return function


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The experiment's name, or a path FILE.py.")],
    listed: Annotated[
        bool,
        typer.Option("--listed", help="Write it into your folder of experiments, so that the app lists it."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Write NAME.py, a small experiment of your own to start from."""
    from vptui.experiments.discovery import user_folder

    folder, stem = os.path.split(os.path.expanduser(name.removesuffix(".py")))
    function = _function_name(stem)
    if listed and folder:
        raise InputError("with --listed, give a name and no folder")
    path = (user_folder() if listed else Path(folder)) / f"{stem}.py"
    with files.writing_to(path.absolute().parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(_EXAMPLE.format(function=function))
        except FileExistsError:
            raise InputError(f"{path} is there already, and is left as it is; choose another name") from None
    experiment = function.strip("_").replace("_", "-")
    command = shlex.join(["vptui", "run", experiment if listed else str(path), "eps=0:0.03:31"])
    if as_json:
        return print_json({"name": experiment, "path": str(path.absolute()), "command": command})
    say(f"Wrote {path}. To run it: {command}")
    if not listed:
        say(f"To have it listed in the app, move it to {user_folder()}")
