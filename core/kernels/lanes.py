"""A numba type for several doubles that move through vector instructions together.

Kernels written with it are vector code by construction, on whatever registers the CPU has. Every
operation rounds as IEEE 754 says and only `fma` fuses, so a lane's result depends neither on its
neighbours nor on how many lanes there are.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import from_dtype, njit, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

inner = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
"""For functions that only kernels call. They allocate nothing, and divide by zero as IEEE 754 does."""

inlined = njit(
    error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True
)


def entry(record: Any, *more: Any) -> Callable[..., Any]:
    """For functions that kernel_api.py calls: with records, the lanes, their owners, and these types."""

    def declare(function: Callable[..., Any]) -> Any:
        dispatcher = inner(function)
        dispatcher.entry_types = (from_dtype(record)[::1], types.float64[::1], types.int64[::1], *more)
        return dispatcher

    return declare


Pack = Any
"""What annotations call a value of `PackType`."""


class PackType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Pack{width}")


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PackType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


def _pack_among(*kinds: Any) -> PackType | None:
    return next((kind for kind in kinds if isinstance(kind, PackType)), None)


def _operands(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with plain numbers repeated in every lane."""
    vector = context.get_value_type(call.return_type)
    lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)
    operands = []
    for value, kind in zip(values, call.args, strict=True):
        if not isinstance(kind, PackType):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(vector, None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, lane_zero)
        operands.append(value)
    return operands


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, call, values: emit(builder, *_operands(context, builder, call, values))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        kind = ir.FunctionType(vector, [vector] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}f64")
        return builder.call(function, operands)

    return emit


def _define(function: Any, arity: int, emit: Callable[..., Any]) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            pack = _pack_among(*args)
            return signature(pack, *args) if pack else None

    mixed = [(PackType, types.Number), (types.Number, PackType)] if arity == 2 else []
    for kinds in [(PackType,) * arity, *mixed]:
        lower_builtin(function, *kinds)(_lowering(emit))


_define(operator.add, 2, ir.IRBuilder.fadd)
_define(operator.sub, 2, ir.IRBuilder.fsub)
_define(operator.mul, 2, ir.IRBuilder.fmul)
_define(operator.neg, 1, ir.IRBuilder.fneg)
_define(abs, 1, _llvm("fabs"))


@intrinsic
def fma(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one rounding where the CPU has the instruction."""
    return _pack_among(a, b, c)(a, b, c), _lowering(_llvm("fmuladd"))  # type: ignore[misc]


@intrinsic
def nint(_typing: Any, x: Any) -> Any:
    return x(x), _lowering(_llvm("rint"))


@intrinsic
def copysign(_typing: Any, size: Any, sign: Any) -> Any:
    return sign(size, sign), _lowering(_llvm("copysign"))


@intrinsic
def if_below(_typing: Any, x: Any, limit: Any, value: Any) -> Any:
    """`value` where x < limit, and 0 elsewhere, also where x is NaN."""

    def emit(builder: Any, x: Any, limit: Any, value: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", x, limit), value, ir.Constant(x.type, None))

    return x(x, limit, value), _lowering(emit)


def _address(context: Any, builder: Any, call: Any, values: Any, pack: PackType) -> Any:
    data = context.make_array(call.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), context.get_value_type(pack).as_pointer())


def loader(width: int) -> Any:
    """The function load(array, index), which reads `width` neighbours from a flat array."""
    pack = PackType(width)

    @intrinsic
    def load(_typing: Any, array: Any, _index: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, call, values, pack), align=8)

        return pack(array, types.intp), emit

    return load


@intrinsic
def store(_typing: Any, array: Any, _index: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, call, values, pack), align=8)

    return types.void(array, types.intp, pack), emit
