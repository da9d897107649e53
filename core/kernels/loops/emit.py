"""Writes a loop's LLVM module, with `advance(lanes, used, steps)`, which returns the lanes that it computed.

`advance` picks among ways of doing the same operations. A few vectors are bound by how long one step takes
from end to end, so their points stay in registers. More are bound by the number of instructions, and go
through the stages of stages.py in a ring.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from llvmlite import ir

from vptui.core.kernels.loops.packs import Pack, Value
from vptui.core.kernels.loops.rows import X1, X2, Z
from vptui.core.kernels.loops.stages import Program
from vptui.core.vectors import NARROW, RING

DOUBLE, WHOLE = ir.DoubleType(), ir.IntType(64)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "negate": "fneg"}
_INTRINSICS = {"fma": "fmuladd", "nint": "rint", "abs": "fabs", "copysign": "copysign"}

LONG_STEP = 250
"""With more operations than this, one vector keeps the CPU so busy that interleaving two gains nothing."""


class Vector:
    """Emits operations on one vector of neighbouring lanes, and remembers what is in registers."""

    def __init__(self, builder: Any, program: Program, width: int, first_lane: Any) -> None:
        self.builder, self.program, self.kind = builder, program, ir.VectorType(DOUBLE, width)
        self.start = builder.gep(builder.function.args[0], [first_lane])
        self.known: dict[Pack, Any] = {}
        self.held: dict[int, Any] = {}

    def _address(self, row: int) -> Any:
        return self.builder.bitcast(self.builder.gep(self.start, [WHOLE(row)]), self.kind.as_pointer())

    def load(self, row: int) -> Any:
        return self.held[row] if row in self.held else self.builder.load(self._address(row), align=8)

    def store(self, row: int, value: Any) -> None:
        self.builder.store(value, self._address(row), align=8)

    def value(self, of: Value) -> Any:
        if not isinstance(of, Pack):
            return self.kind([float(of)] * self.kind.count)
        if of not in self.known:
            self.known[of] = (
                self._apply(of) if of.operation == "negate" else self.load(self.program.homes[of])
            )
        return self.known[of]

    def compute(self, pack: Pack) -> None:
        self.known[pack] = self._apply(pack)

    def _apply(self, pack: Pack) -> Any:
        builder, operands = self.builder, [self.value(each) for each in pack.operands]
        bits = ir.VectorType(WHOLE, self.kind.count)
        if pack.operation in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[pack.operation])(*operands)
        if pack.operation == "below":
            return builder.bitcast(builder.sext(builder.fcmp_ordered("<", *operands), bits), self.kind)
        if pack.operation == "and":
            return builder.bitcast(
                builder.and_(*(builder.bitcast(each, bits) for each in operands)), self.kind
            )
        name = f"llvm.{_INTRINSICS[pack.operation]}.v{self.kind.count}f64"
        kind = ir.FunctionType(self.kind, [self.kind] * len(operands))
        return builder.call(
            builder.module.globals.get(name) or ir.Function(builder.module, kind, name), operands
        )

    def run(self, operations: Sequence[Pack]) -> None:
        """Compute a stage, and leave in memory what the others need."""
        for each in operations:
            self.compute(each)
        for each in operations:
            if each in self.program.homes:
                self.store(self.program.homes[each], self.known[each])


@contextlib.contextmanager
def _repeat(builder: Any, count: Any, starts: Sequence[Any] = ()) -> Iterator[tuple[Any, list[Any]]]:
    """A loop of one round or more. It gives the round's number, and values to replace for the next."""
    before, body = builder.block, builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    starts = [WHOLE(0), *starts]
    phis = [builder.phi(start.type) for start in starts]
    carried = phis[1:]
    yield phis[0], carried
    done = builder.add(phis[0], WHOLE(1))
    for phi, start, then in zip(phis, starts, [done, *carried], strict=True):
        phi.add_incoming(start, before)
        phi.add_incoming(then, builder.block)
    after = builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", done, count), body, after)
    builder.position_at_end(after)


def _set_up(builder: Any, program: Program, width: int, vectors: Any) -> None:
    with _repeat(builder, vectors) as (index, _):
        Vector(builder, program, width, builder.mul(index, WHOLE(width))).run(program.setup)


def _in_registers(builder: Any, program: Program, width: int, count: int, steps: Any) -> None:
    _set_up(builder, program, width, WHOLE(count))
    vectors = [Vector(builder, program, width, WHOLE(index * width)) for index in range(count)]
    places = [(vector, row) for vector in vectors for row in (X1, X2, Z) if row in program.results]
    with _repeat(builder, steps, [vector.load(row) for vector, row in places]) as (_, points):
        for (vector, row), value in zip(places, points, strict=True):
            vector.held[row] = value
        for stage in program.stages:
            for each in stage:
                for vector in vectors:
                    vector.compute(each)
        for vector in vectors:
            for row, value in program.results.items():
                if row not in vector.held:
                    vector.store(row, vector.value(value))
        points[:] = [vector.value(program.results[row]) for vector, row in places]
    for (vector, row), value in zip(places, points, strict=True):
        vector.store(row, value)


def _in_a_ring(builder: Any, program: Program, width: int, count: Any, steps: Any) -> None:
    """On each round every stage moves on to the next vector, a few vectors behind the stage before it."""
    _set_up(builder, program, width, count)
    stages = len(program.stages)
    lanes, total = builder.mul(count, WHOLE(width)), builder.mul(count, steps)
    lags = [builder.udiv(builder.mul(count, WHOLE(stage)), WHOLE(stages)) for stage in range(stages)]
    with _repeat(builder, builder.add(total, lags[-1]), [WHOLE(0)] * stages) as (turn, places):
        for index, (stage, lag) in enumerate(zip(program.stages, lags, strict=True)):
            before, place = builder.block, places[index]
            with builder.if_then(builder.icmp_unsigned("<", builder.sub(turn, lag), total), likely=True):
                Vector(builder, program, width, place).run(stage)
                onward = builder.add(place, WHOLE(width))
                onward = builder.select(builder.icmp_unsigned("==", onward, lanes), WHOLE(0), onward)
                inside = builder.block
            places[index] = builder.phi(WHOLE)
            places[index].add_incoming(place, before)
            places[index].add_incoming(onward, inside)


def _few(program: Program, width: int) -> list[tuple[int, int]]:
    """The (width, count) of the vectors that stay in registers, by rising number of lanes."""
    most = RING - 1 if sum(map(len, program.stages)) <= LONG_STEP else 1
    narrow = [(min(width, NARROW), count) for count in range(1, most + 1)]
    return narrow + [(width, count) for count in range(1, most + 1) if width * count > NARROW * most]


def module(program: Program, width: int) -> str:
    made = ir.Module()
    advance = ir.Function(made, ir.FunctionType(WHOLE, [DOUBLE.as_pointer(), WHOLE, WHOLE]), "advance")
    advance.attributes.add("nounwind")
    advance.attributes.alignstack = 64  # or a register that is put aside could straddle two cache lines
    _, used, steps = advance.args
    builder = ir.IRBuilder(advance.append_basic_block())
    with builder.if_then(builder.icmp_signed("<=", steps, WHOLE(0))):
        builder.ret(WHOLE(0))
    for few_width, few in _few(program, width):
        with builder.if_then(builder.icmp_signed("<=", used, WHOLE(few_width * few))):
            _in_registers(builder, program, few_width, few, steps)
            builder.ret(WHOLE(few_width * few))
    count = builder.udiv(builder.add(used, WHOLE(width - 1)), WHOLE(width))
    _in_a_ring(builder, program, width, count, steps)
    builder.ret(builder.mul(count, WHOLE(width)))
    return str(made)
