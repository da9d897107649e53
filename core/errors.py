"""The one exception for input that cannot be used."""


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show as it is.

    `parameter` is the name of the parameter at fault, where one is.
    """

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter
