"""How the kernels' functions are declared to numba, and how they call the inner loop of a map's shape."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import from_dtype, njit, types
from numba.extending import intrinsic


def inner(function: Callable[..., Any]) -> Any:
    """Declare a function that only kernels call. It allocates nothing, and divides as IEEE 754 does."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = njit(**options)(function)
    # numba would compile it again, with all that it calls, for each literal integer that a caller passes.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template([*map(types.unliteral, kinds)], named)
    return dispatcher


def entry(record: Any, *more: Any) -> Callable[..., Any]:
    """Declare an entry for compiler/calls.py. It takes records, lanes, owners, the loop, and `more`."""

    def declare(function: Callable[..., Any]) -> Any:
        dispatcher = inner(function)
        lanes, owners, loop = types.float64[::1], types.int64[::1], types.int64
        dispatcher.entry_types = (from_dtype(record)[::1], lanes, owners, loop, *more)
        return dispatcher

    return declare


def _advance(_typing: Any, _loop: Any, lanes: Any, _used: Any, _steps: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        loop, array, used, steps = values
        data = context.make_array(lanes)(context, builder, array).data
        kind = ir.FunctionType(used.type, [data.type, used.type, steps.type])
        return builder.call(builder.inttoptr(loop, kind.as_pointer()), [data, used, steps])

    return types.int64(types.int64, lanes, types.int64, types.int64), emit


advance: Callable[[int, Any, int, int], int] = intrinsic(_advance)
"""advance(loop, lanes, used, steps) takes steps in the first lanes, and returns the lanes computed."""
