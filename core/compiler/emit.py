"""Writes a loop's LLVM module, with `advance(lanes, used, steps)`, which returns the lanes that it computed.

`advance` picks among ways of doing the same operations. A few vectors are bound by how long one step takes
from end to end, so they stay in registers, in the order of timetable.py. More are bound by the number of
instructions, and go through the stages of stages.py: all through one stage and then the next, or in a ring.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from llvmlite import ir

from vptui.core.compiler.stages import Program, inputs
from vptui.core.compiler.timetable import Slot, staggered
from vptui.core.kernels.loops.packs import Pack, Value
from vptui.core.kernels.loops.rows import X1, X2, Z
from vptui.core.kernels.vectors import NARROW, VECTORS

DOUBLE, WHOLE = ir.DoubleType(), ir.IntType(64)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "negate": "fneg"}
_BITWISE = {"and": "and_", "or": "or_"}
_INTRINSICS = {"fma": "fmuladd", "nint": "rint", "abs": "fabs"}

SEATS = (0, 4, 2, 6, 1, 5, 3, 7)
"""The vector at each seat of the ring. However many are in use, they are spread evenly around it."""
assert sorted(SEATS) == list(range(VECTORS))
IN_REGISTERS, MOST_IN_REGISTERS = 270, 4
"""The registers hold this many operations of a step, over all vectors, and this many vectors."""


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
        if pack.operation in _BITWISE:
            result = getattr(builder, _BITWISE[pack.operation])(
                *(builder.bitcast(each, bits) for each in operands)
            )
            return builder.bitcast(result, self.kind)
        name = f"llvm.{_INTRINSICS[pack.operation]}.v{self.kind.count}f64"
        kind = ir.FunctionType(self.kind, [self.kind] * len(operands))
        return builder.call(
            builder.module.globals.get(name) or ir.Function(builder.module, kind, name), operands
        )

    def run(self, operations: Sequence[Pack]) -> None:
        """Compute a stage, and leave in memory what the others need."""
        for each in operations:
            self.compute(each)
            if each in self.program.homes:
                self.store(self.program.homes[each], self.known[each])

    def run_alone(self, pack: Pack, *, pinned: bool) -> None:
        """Compute one operation, and keep no operand that can be read again."""
        before = set(self.known)
        result = self._apply(pack)
        if pinned:  # LLVM would undo the timetable, but it moves nothing past this empty instruction
            pin = ir.InlineAsm(ir.FunctionType(self.kind, [self.kind]), "", "=v,0", side_effect=True)
            result = self.builder.call(pin, [result])
        self.known = {each: self.known[each] for each in before} | {pack: result}
        row = self.program.homes.get(pack)
        if row in self.held:
            self.held[row] = result
        elif row in self.program.results:
            self.store(row, result)


@contextlib.contextmanager
def _repeat(builder: Any, count: Any, starts: Sequence[Any] = ()) -> Iterator[tuple[Any, list[Any]]]:
    """Emit a loop of one round or more. Yield the round's number, and values to replace for the next."""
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


def _in_registers(builder: Any, program: Program, width: int, count: int, steps: Any, pinned: bool) -> None:
    """Emit the loop for a few vectors in registers. Late operations skip round one and follow the last."""
    _set_up(builder, program, width, WHOLE(count))
    vectors = [Vector(builder, program, width, WHOLE(index * width)) for index in range(count)]
    slots = staggered(program, count)
    early, late = ([slot for slot in slots if slot.late == wanted] for wanted in (False, True))

    def run(chosen: Sequence[Slot]) -> None:
        for slot in chosen:
            vectors[slot.vector].run_alone(slot.pack, pinned=pinned)

    for vector in vectors:
        vector.held = {row: vector.load(row) for row in (X1, X2, Z) if row in program.results}
    run(early)
    read_late = {(slot.vector, each) for slot in late for each in inputs(slot.pack.operands)}
    handed_on = [(slot.vector, slot.pack) for slot in early if (slot.vector, slot.pack) in read_late]

    def state() -> list[Any]:
        points = [value for vector in vectors for value in vector.held.values()]
        return points + [vectors[index].known[pack] for index, pack in handed_on]

    def restore(values: Sequence[Any]) -> None:
        given = iter(values)
        for vector in vectors:
            vector.held, vector.known = {row: next(given) for row in vector.held}, {}
        for index, pack in handed_on:
            vectors[index].known[pack] = next(given)

    first, skipped = state(), builder.block
    with builder.if_then(builder.icmp_signed(">", steps, WHOLE(1)), likely=True):
        with _repeat(builder, builder.sub(steps, WHOLE(1)), first) as (_, carried):
            restore(carried)
            run(slots)
            carried[:] = state()
        looped = builder.block
    last = [builder.phi(value.type) for value in first]
    for phi, unchanged, changed in zip(last, first, carried, strict=True):
        phi.add_incoming(unchanged, skipped)
        phi.add_incoming(changed, looped)
    restore(last)
    run(late)
    for vector in vectors:
        for row, value in vector.held.items():
            vector.store(row, value)


def _in_turn(builder: Any, program: Program, width: int, count: Any, steps: Any) -> None:
    _set_up(builder, program, width, count)
    with _repeat(builder, steps):
        for stage in program.stages:
            with _repeat(builder, count) as (index, _):
                Vector(builder, program, width, builder.mul(index, WHOLE(width))).run(stage)


def _in_a_ring(builder: Any, program: Program, width: int, count: Any, steps: Any) -> None:
    """Emit a loop in which the stages go round a ring of vectors, each a few seats behind the one before.

    A round is written out, so that all addresses are constants. Stages that lag finish their step in the next
    round. Bits say which seats have work: the low ones for this round's step, the high ones for the last's.
    """
    _set_up(builder, program, width, count)
    seated = builder.sub(builder.shl(WHOLE(1), count), WHOLE(1))
    with _repeat(builder, builder.add(steps, WHOLE(1)), [WHOLE(0)]) as (step, before):
        now = builder.select(builder.icmp_signed("<", step, steps), seated, WHOLE(0))
        busy = builder.or_(now, builder.shl(before[0], WHOLE(VECTORS)))
        for turn in range(VECTORS):
            for index, stage in enumerate(program.stages):
                seat = turn - index * VECTORS // len(program.stages)
                bit = WHOLE(1 << (SEATS[seat] + (VECTORS if seat < 0 else 0)))
                with builder.if_then(
                    builder.icmp_unsigned("!=", builder.and_(busy, bit), WHOLE(0)), likely=True
                ):
                    Vector(builder, program, width, WHOLE(SEATS[seat] * width)).run(stage)
        before[0] = now


def _few(size: int, width: int) -> list[tuple[int, int]]:
    """The (width, count) of the vectors that stay in registers, by rising number of lanes."""
    most = min(MOST_IN_REGISTERS, max(1, IN_REGISTERS // size))
    narrow = most if width == NARROW else min(most, 2)
    wider = [(width, count) for count in range(1, most + 1) if width * count > NARROW * narrow]
    return [(NARROW, count) for count in range(1, narrow + 1)] + wider


def module(program: Program, width: int, register: int = 0) -> str:
    """Return a loop's LLVM text. `register` counts the doubles in a register of x86, or is 0 if unknown."""
    made = ir.Module()
    advance = ir.Function(made, ir.FunctionType(WHOLE, [DOUBLE.as_pointer(), WHOLE, WHOLE]), "advance")
    advance.attributes.add("nounwind")
    advance.attributes.alignstack = 64  # or a register that is put aside could straddle two cache lines
    _, used, steps = advance.args
    builder = ir.IRBuilder(advance.append_basic_block())
    with builder.if_then(builder.icmp_signed("<=", steps, WHOLE(0))):
        builder.ret(WHOLE(0))
    size = sum(map(len, program.stages))
    for few_width, few in _few(size, width):
        with builder.if_then(builder.icmp_signed("<=", used, WHOLE(few_width * few))):
            pinned = few_width <= register and size <= IN_REGISTERS // 2
            _in_registers(builder, program, few_width, few, steps, pinned)
            builder.ret(WHOLE(few_width * few))
    count = builder.udiv(builder.add(used, WHOLE(width - 1)), WHOLE(width))
    (_in_a_ring if program.ring else _in_turn)(builder, program, width, count, steps)
    builder.ret(builder.mul(count, WHOLE(width)))
    return str(made)
