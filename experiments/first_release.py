"""The hooks that version 0.1.0 offered to experiments in the catalog. They go on working."""

from typing import Any, ClassVar

from vptui.core.model import Model


class FirstReleaseHooks:
    unit_columns: ClassVar[tuple[str, ...]] = ()
    """The names of the fields after (path, m1, m2, n), where an orbit's unit is a plain tuple."""

    def __init_subclass__(cls) -> None:
        if "prepare" in vars(cls):
            cls.load_kernels = lambda self, params: self.prepare()  # type: ignore[attr-defined]

    def settle(self: Any, params: dict[str, Any]) -> dict[str, Any]:
        """Check the parameters as `validate` does, and return them, with any changes."""
        self.validate(params)
        return params

    def prepare(self: Any) -> None:
        """Get ready to compute. `load_kernels` does this for any map, and this hook only for the paper's."""
        from vptui.core.compiler import calls

        for name in self.kernels:
            calls.load(name, Model().shape)
