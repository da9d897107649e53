"""Cuts a traced step into stages, and gives each value that outlives its stage a row.

A step is one long chain of operations that wait for each other, and a CPU looks only some fifty instructions
ahead. With short stages of different vectors one after the other, it finds work that is ready.
"""

import importlib
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from vptui.core.kernels.loops import rows
from vptui.core.kernels.loops.packs import Lanes, Pack, Value
from vptui.core.model import Shape

FREE = ("load", "negate")
"""Free operations become part of the instruction that uses them, so they are repeated where needed."""
SHORT_STAGE = 50
"""Up to this many operations, about four sines, a stage's chains fit in the registers side by side."""


class Program(NamedTuple):
    setup: list[Pack]
    """The operations that give the same result on every step, and so run once."""
    stages: list[list[Pack]]
    homes: dict[Pack, int]
    """The row from which a value is read by all but the stage that computes it."""
    results: dict[int, Value]
    size: int
    """The length of the lanes' array, with the rows in `homes`."""
    ring: bool
    """Whether stages alternate. That pays where one mostly multiplies and another mostly adds."""


def inputs(operands: Iterable[Value]) -> Iterator[Pack]:
    for each in operands:
        if isinstance(each, Pack):
            yield from inputs(each.operands) if each.operation == "negate" else [each]


def needed_for(values: Iterable[Value]) -> set[Pack]:
    needed: set[Pack] = set()
    while found := set(inputs(values)) - needed:
        needed |= found
        values = [operand for each in found for operand in each.operands]
    return needed


def _interleaved(stage: list[Pack]) -> list[Pack]:
    """Order a stage: the first operation of each chain, then the second of each, and so on."""
    depths: dict[Pack, int] = {}
    for each in stage:
        depths[each] = max(
            (depths[other] + 1 for other in inputs(each.operands) if other in depths), default=0
        )
    return sorted(stage, key=depths.__getitem__)


def program(name: str, shape: Shape, ones: Iterable[int] = ()) -> Program:
    """Trace a loop's step, and put each operation in the last stage that the step's marks allow."""
    loop, lanes = importlib.import_module(f"vptui.core.kernels.loops.{name}"), Lanes(ones)
    loop.step(lanes, shape)
    results = {row: value for row, value in lanes.written.items() if value is not lanes.record("load", row)}
    needed = needed_for(results.values())
    homes = {each: int(each.operands[0]) for each in needed if each.operation == "load"}  # type: ignore[arg-type]
    changing = {each for each, row in homes.items() if row in results}
    known = [needed_for(lanes.marked[stage]) for stage in loop.STAGES] + [needed]
    setup: list[Pack] = []
    stages: list[list[Pack]] = [[] for _ in known]
    for each in lanes.recorded.values():
        if each in needed and each.operation not in FREE:
            if changing.isdisjoint(inputs(each.operands)):
                setup.append(each)
            else:
                changing.add(each)
                next(stage for stage, done in zip(stages, known, strict=True) if each in done).append(each)
    stages = [stage for stage in stages if stage]
    ring = getattr(loop, "RING", False)
    if not ring and len(stages) > 1 and len(stages[0]) <= SHORT_STAGE:
        stages[0] = _interleaved(stages[0])

    homes |= {value: row for row, value in results.items() if isinstance(value, Pack)}
    spare = itertools.count(rows.SIZE, rows.ROW)
    overwritten: set[int] = set()
    for stage in stages:
        for user in stage:
            for each in inputs(user.operands):
                assert not (each.operation == "load" and homes[each] in overwritten), "a row is read too late"
                if each not in homes and each not in stage:
                    homes[each] = next(spare)
            if user in homes:
                overwritten.add(homes[user])
    return Program(setup, stages, homes, results, next(spare), ring)
