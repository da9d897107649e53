"""All that is known of a user's experiment without running it. A run stores it as JSON."""

from dataclasses import dataclass

from vptui.experiments.user.arguments import Argument


@dataclass(frozen=True)
class Declaration:
    name: str
    about: str
    details: str
    path: str
    """The original path of the experiment's file."""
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
    """Whether the file has no other experiment."""
    generators: tuple[str, ...] = ()
    """The parameters that get a seeded `numpy.random.Generator`."""
    own_seed: bool = True
    """Whether `seed`, if there is one, is a parameter of the function."""
    one_worker: bool = False
    warnings: tuple[str, ...] = ()
    y_error: str = ""

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def __post_init__(self) -> None:
        if set(self.over) != {each.name for each in self.arguments if each.many}:
            raise ValueError("`over` does not fit the parameters")
