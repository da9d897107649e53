"""Orders the operations of a few vectors, so that each runs a part of a step behind the one before it.

In lockstep they would all want the multipliers at once, and then all wait at once. Only the order is chosen
here, and no result depends on it.
"""

from typing import NamedTuple

from vptui.core.compiler.stages import Program, inputs, needed_for
from vptui.core.kernels.loops.packs import Pack
from vptui.core.kernels.loops.rows import X1, X2, Z

LATENCY = {"fma": 4, "multiply": 3, "add": 3, "subtract": 3, "nint": 3}
"""About how many cycles each operation takes. Those not listed take one."""
CROWDING = 0.1
"""Each vector, and the loop itself, makes a step longer than its longest chain by about this share."""


class Slot(NamedTuple):
    vector: int
    pack: Pack
    late: bool
    """Whether the operation belongs to the step that began in the round before."""


def _ready(times: dict[Pack, int], pack: Pack) -> int:
    return times[pack] + LATENCY.get(pack.operation, 1)


def _cycles(program: Program) -> dict[Pack, int]:
    """Give each operation a cycle: late if it leads to the next point, so few values live, else early."""
    packs = [each for stage in program.stages for each in stage]
    chain = needed_for(program.results[row] for row in (X1, X2, Z) if row in program.results)
    latest = dict.fromkeys(chain.intersection(packs), 0)
    for each in reversed(packs):
        for operand in inputs(each.operands) if each in latest else ():
            if operand in latest:
                latest[operand] = min(latest[operand], latest[each] - LATENCY.get(operand.operation, 1))
    start = min(latest.values(), default=0)
    times: dict[Pack, int] = {}
    last_read: dict[int, int] = {}
    for each in packs:
        operands = list(inputs(each.operands))
        times[each] = max(
            latest.get(each, start) - start,
            last_read.get(program.homes.get(each, -1), 0),  # a row is read before it is overwritten
            *(_ready(times, operand) for operand in operands if operand in times),
        )
        for row in (program.homes[operand] for operand in operands if operand.operation == "load"):
            last_read[row] = max(last_read.get(row, 0), times[each])
    return times


def staggered(program: Program, count: int) -> list[Slot]:
    """Order one round of the loop, which has each operation once for each vector."""
    times = _cycles(program)
    period = (1 + CROWDING * (count + 1)) * max((_ready(times, each) for each in times), default=1)
    timed = []
    for vector in range(count):
        for each, time in times.items():
            late, at = divmod(time + vector * period / count, period)
            timed.append((at, Slot(vector, each, late > 0)))
    return [slot for _, slot in sorted(timed, key=lambda pair: pair[0])]
