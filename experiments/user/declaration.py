"""All that is known of a user's experiment without running it. A run stores it as JSON."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from vptui.experiments.user.arguments import KINDS, Argument


@dataclass(frozen=True)
class Declaration:
    name: str
    about: str
    details: str
    path: str
    """Where the file was."""
    line: int
    arguments: tuple[Argument, ...]
    over: tuple[str, ...]
    x: str = ""
    y: tuple[str, ...] = ()
    colour: str = ""
    log_x: bool = False
    log_y: bool = False
    log_colour: bool = False
    package: str = ""
    """The package that the file is a module of, if it is one."""
    alone: bool = True
    """Whether its file has no other experiment."""

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def _typed(kind: Any, stored: Any) -> dict[str, Any]:
    """The fields of a dataclass, from JSON."""
    values = {}
    for field in fields(kind):
        value = stored[field.name]
        simple = field.type in (str, int, bool)
        if type(value) is not (field.type if simple else list):
            raise ValueError(f"`{field.name}` is of the wrong type")
        values[field.name] = value if simple else tuple(value)
    return values


def read_declaration(stored: Any) -> Declaration:
    """From JSON that anyone may have written. Raises ValueError."""
    try:
        values = _typed(Declaration, stored)
        values["arguments"] = tuple(Argument(**_typed(Argument, each)) for each in values["arguments"])
    except (KeyError, TypeError):
        raise ValueError("a part of it is missing") from None
    declaration = Declaration(**values)
    if not all(type(name) is str for name in (*declaration.over, *declaration.y)):
        raise ValueError("a name is not text")
    if any(each.kind not in KINDS for each in declaration.arguments):
        raise ValueError("a parameter's type is unknown")
    if set(declaration.over) != {each.name for each in declaration.arguments if each.many}:
        raise ValueError("`over` does not fit the parameters")
    return declaration
