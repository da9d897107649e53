"""The hooks that version 0.1.0 offered to experiments in the catalog. They go on working."""

from typing import Any, ClassVar

from vptui.core.model import Model


class FirstReleaseHooks:
    unit_columns: ClassVar[tuple[str, ...]] = ()
    """For orbits' units that are plain tuples: the names of what follows (path, m1, m2, n)."""

    def __init_subclass__(cls) -> None:
        if "prepare" in vars(cls):
            cls.load_kernels = lambda self, params: self.prepare()  # type: ignore[attr-defined]

    def settle(self: Any, params: dict[str, Any]) -> dict[str, Any]:
        """As `validate`, but it may also change the values."""
        self.validate(params)
        return params

    def prepare(self: Any) -> None:
        """As `load_kernels`, but it knows only the paper's map."""
        from vptui.core.compiler import calls

        for name in self.kernels:
            calls.load(name, Model().shape)
