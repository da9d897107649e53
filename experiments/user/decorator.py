"""`@vptui.experiment` and `vptui.Failure`."""

import inspect
import numbers
import os
import re
import sys
import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, TypeVar, overload

from vptui.core.errors import InputError
from vptui.experiments.spelling import find_name
from vptui.experiments.user.arguments import Argument
from vptui.experiments.user.declaration import Declaration

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "_vptui_declaration"
_KINDS: dict[str, Any] = {
    "bool": bool,
    "int": numbers.Integral,
    "float": numbers.Real,
    "str": str,
    "path": os.PathLike,
}
_SEED = Argument("seed", "0", "Seeds each unit's random generator, together with the unit's values", "int")
_SUPPORTED = "int, float, str, bool, Path or Literal[...]"
_HEADING = re.compile(r"(Args|Arguments|Parameters):?|-{3,}")


class Failure(Exception):
    """The exception that an experiment raises to end its unit with a named failure, such as `escaped`.

    The row gets this status and message. Unlike any other exception, it counts as an answer.
    """

    def __init__(self, status: str, message: str = "") -> None:
        if not isinstance(status, str) or status.strip() in ("", "ok"):
            raise InputError(f"a Failure's status is a word other than ok, such as escaped, not {status!r}")
        super().__init__(status, message)
        self.status, self.message = str(status), str(message)

    def __str__(self) -> str:
        return f"{self.status}: {self.message}" if self.message else self.status


@overload
def experiment(function: Function, /) -> Function: ...


@overload
def experiment(
    *,
    over: str | Sequence[str] = (),
    x: str = "",
    y: str | Sequence[str] = (),
    y_error: str = "",
    colour: str = "",
    log_x: bool = False,
    log_y: bool = False,
    log_colour: bool = False,
    name: str = "",
) -> Callable[[Function], Function]: ...


def experiment(
    function: Any = None,
    /,
    *,
    over: str | Sequence[str] = (),
    x: str = "",
    y: str | Sequence[str] = (),
    y_error: str = "",
    colour: str = "",
    log_x: bool = False,
    log_y: bool = False,
    log_colour: bool = False,
    name: str = "",
) -> Any:
    """Make a function in a file an experiment, for `vptui run FILE.py`. It stays the same function.

    Its parameters are the experiment's, and its docstring is the help. Those named in `over` take lists,
    and the function is called once for each combination. It returns a row, as a dict, or a list of rows.
    `x`, `y` and `colour` name the columns of the chart, and `y_error` that of the error bars of `y`.
    `name` replaces the function's name.
    """

    def mark(function: Any) -> Any:
        if not inspect.isfunction(plain := inspect.unwrap(function)):
            raise InputError('@vptui.experiment goes above a function, and takes keywords: over=["eps"]')
        if inspect.iscoroutinefunction(plain) or inspect.isasyncgenfunction(plain):
            raise InputError("an experiment is an ordinary function; remove `async`")
        if y_error and len(_names("y", y)) > 1:
            raise InputError("y_error belongs to one column, but y names several")
        varied = _names("over", over)
        about, details, arguments, generators = _describe(plain, varied)
        own_seed = not generators or any(each.name == "seed" for each in arguments)
        declaration = Declaration(
            name=_name(name or plain.__name__),
            about=about,
            details=details,
            path=_file_of(plain),
            line=plain.__code__.co_firstlineno,
            arguments=arguments if own_seed else (*arguments, _SEED),
            over=varied,
            x=_column("x", x),
            y=_names("y", y),
            y_error=_column("y_error", y_error),
            colour=_column("colour", colour),
            log_x=bool(log_x),
            log_y=bool(log_y),
            log_colour=bool(log_colour),
            generators=generators,
            own_seed=own_seed,
        )
        setattr(function, _MARK, declaration)
        return function

    return mark if function is None else mark(function)


def declaration_of(value: object) -> Declaration | None:
    found = inspect.getattr_static(value, _MARK, None)
    return found if isinstance(found, Declaration) else None


def as_declared_by(function: Any, in_file: Declaration) -> Declaration:
    """Return a file's declaration, with the parameters and defaults that a program's function of it has."""
    if (own := declaration_of(function)) is None or own.name != in_file.name:
        return in_file
    arguments = _describe(inspect.unwrap(function), own.over)[2] + (() if own.own_seed else (_SEED,))
    learned = {name: getattr(in_file, name) for name in ("package", "alone", "one_worker", "warnings")}
    return replace(own, arguments=arguments, **learned)


def _file_of(function: Any) -> str:
    """Return the original path of a function's file, though in a worker its code names a copy."""
    named, file = function.__code__.co_filename, function.__globals__.get("__file__")
    return os.path.abspath(file if isinstance(file, str) and named.endswith(file) else named)


def _name(given: object) -> str:
    if not isinstance(given, str) or not re.fullmatch(r"[^\W_][\w-]{0,59}", given.strip("_")):
        raise InputError(f"an experiment's name has up to 60 letters, digits and dashes, unlike {given!r}")
    return given.strip("_").replace("_", "-")


def _names(option: str, given: Any) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given or []
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise InputError(f'`{option}` takes names, as in {option}=["eps"], not {given!r:.60}')
    return tuple(dict.fromkeys(filter(None, names)))


def _column(option: str, given: object) -> str:
    if given is not None and not isinstance(given, str):
        raise InputError(f'`{option}` takes the name of a column, as in {option}="eps", not {given!r:.60}')
    return given or ""


def _describe(function: Any, over: tuple[str, ...]) -> tuple[str, str, tuple[Argument, ...], tuple[str, ...]]:
    parameters = inspect.signature(function).parameters
    for name in over:
        if name not in parameters:
            near = find_name(name, parameters, f"a parameter of {function.__name__}, so not for `over`")
            raise InputError(f"`over` has {name!r}, but the parameter is spelled {near}")
        if name in ("status", "message"):
            raise InputError(f"every row has a column `{name}` already; give the parameter another name")
    text, helps = _read_docstring(inspect.getdoc(function) or "", list(parameters))
    about, _, details = text.partition("\n\n")
    hints = {name: _hint(each, function.__globals__) for name, each in parameters.items()}
    generators = tuple(name for name, hint in hints.items() if _is_generator(hint))
    if {*over, "seed"}.intersection(generators):
        raise InputError("a Generator is seeded by vptui, so it cannot be in `over` or be named seed")
    arguments = tuple(
        _argument(each, hints[name], helps.get(name, ""), many=name in over)
        for name, each in parameters.items()
        if name not in generators
    )
    return " ".join(about.split()) or "An experiment of your own", details.strip(), arguments, generators


def _hint(parameter: inspect.Parameter, namespace: dict[str, Any]) -> Any:
    if isinstance(hint := parameter.annotation, str):
        return eval(hint, {"Literal": Literal, "Annotated": Annotated} | namespace)
    return hint


def _is_generator(hint: Any) -> bool:
    random = sys.modules.get("numpy.random")
    return random is not None and random.Generator in (hint, *typing.get_args(hint))


def _read_docstring(docstring: str, names: list[str]) -> tuple[str, dict[str, str]]:
    """Split a docstring into its prose and each parameter's help.

    The help stands after `eps:` or `:param eps:`, or under `eps : float`.
    """
    prose, helps, current, depth = [], {}, "", 0
    for number, line in enumerate(docstring.split("\n")):
        indent = len(line) - len(line.lstrip())
        entry = re.fullmatch(r"\s*(?::param (?:\w+ )?|- )?(\w+)(?: \(.*?\))?( ?):(.*)", line)
        if number and entry and entry[1] in names:
            current, depth = entry[1], indent
            helps[current] = "" if entry[2] else entry[3].strip()
        elif current and indent > depth:
            helps[current] = f"{helps[current]} {line.strip()}".strip()
        elif not _HEADING.fullmatch(line.strip()):
            current = ""
            prose.append(line)
    return "\n".join(prose).strip(), helps


def _argument(parameter: inspect.Parameter, hint: Any, text: str, *, many: bool) -> Argument:
    name, default = parameter.name, parameter.default
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        raise InputError(f"{name}: parameters are passed by name, so *args, **kwargs and / cannot be used")
    if hint is parameter.empty:
        hint = _type_of_default(parameter, many=many)
    if typing.get_origin(hint) is Annotated:
        hint, *notes = typing.get_args(hint)
        text = next((note for note in notes if isinstance(note, str)), text)
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    options = list(typing.get_args(hint)) if union else [hint]
    optional = not many and (default is None or type(None) in options)
    options = [each for each in options if each is not type(None)]
    choices = typing.get_args(options[0]) if typing.get_origin(options[0]) is Literal else ()
    kinds = {_kind(each) for each in ([type(choice) for choice in choices] or options)}
    kinds -= {"str"} if "path" in kinds else set()
    kind: Any = "float" if kinds == {"int", "float"} else "str" if choices and len(kinds) > 1 else min(kinds)
    if "" in kinds or (len(kinds) > 1 and not choices and kind != "float"):
        advice = ". For a list of values, annotate one value and name the parameter in `over`"
        raise InputError(
            f"{name}: its type must be {_SUPPORTED}, not {inspect.formatannotation(hint)}{advice}"
        )
    argument = Argument(name, "", text, kind, choices, many, optional)
    if default is parameter.empty or (default is None and many):
        return replace(argument, required=True)
    try:
        return replace(argument, default=argument.write(argument.read(default)))
    except InputError as error:
        raise InputError(f"the default of {error}") from None


def _type_of_default(parameter: inspect.Parameter, *, many: bool) -> Any:
    default = parameter.default
    if default is parameter.empty or default is None:
        raise InputError(
            f"{parameter.name} needs a type or a default, as in `{parameter.name}: float = 0.01`"
        )
    default = default.tolist() if hasattr(default, "tolist") else default
    if many and isinstance(default, list | tuple | range) and default:
        return float if any(isinstance(each, float) for each in default) else type(default[0])
    return type(default)


def _kind(hint: Any) -> str:
    """Return the kind of parameter that a type makes, or empty text if it makes none."""
    return next(
        (kind for kind, base in _KINDS.items() if isinstance(hint, type) and issubclass(hint, base)), ""
    )
