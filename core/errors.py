"""Input that cannot be used, and input that is used with a warning."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_cautions: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


def caution(text: str) -> None:
    """Warn whoever collects `cautions`. Python's own warnings cannot be collected for just one thread."""
    if (collected := _cautions.get()) is not None and text not in collected:
        collected.append(text)


@contextlib.contextmanager
def cautions() -> Iterator[list[str]]:
    """Collect the warnings of a `with` block in a list, each of them once."""
    collected: list[str] = []
    token = _cautions.set(collected)
    try:
        yield collected
    finally:
        _cautions.reset(token)


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show as it is.

    `parameter` is the name of the parameter at fault, where one is.
    """

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class NoPlace(ArithmeticError):
    """Omega(z, delta) = omega has no usable solution. `status` is `no_solution` or `no_twist`."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        if self.status == "no_solution":
            return "Ω(z, δ) = ω has no real solution. Try another rotation vector or frequency map."
        return (
            "The frequency map has no twist where Ω(z, δ) = ω: its derivative is singular. "
            "Try another rotation vector, frequency map or z_near. For a forced map, write delta in place of "
            'the fixed frequency, as in frequency="z, delta", and give its value as ω₂.'
        )
