"""Follows many orbits at once: each lane takes the next shot of its job, or the next job."""

from typing import Any

from numba import from_dtype, types

from vptui.core.kernels import march, refine, shooting
from vptui.core.kernels.corrector import correct
from vptui.core.kernels.geometry import place
from vptui.core.kernels.loops.rows import AMPLITUDES, ROW, SIZE, X1, X2, Z
from vptui.core.kernels.map_record import NUMBERS
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.kernels.records import JOB, STATE_ROWS, Ending, Phase
from vptui.core.kernels.vectors import NARROW

SHOT_COST = 100
"""The bookkeeping for half a shot takes about as long as this many steps of one lane."""
SPARE_SHOTS = 1000, 10**7
"""Shots between these lengths get spares. Shorter ones do not repay the setup, and longer ones are cut."""


@inner
def _waits(job: Any) -> bool:
    return job.phase == Phase.ENDED or job.phase == Phase.REPORT


@inner
def _aim(job: Any, lanes: Any, lane: int) -> None:
    shooting.aim(job, lanes, lane)
    job.steps_left = job.n if job.phase == Phase.CLOSE else shooting.steps_to_waypoint(job)
    job.past_waypoint = False


@inner
def _load_map(job: Any, lanes: Any, lane: int) -> None:
    for row in range(NUMBERS):
        lanes[AMPLITUDES + row * ROW + lane] = job.map.numbers[row]


@inner
def _enter(job: Any, lanes: Any, lane: int) -> None:
    _load_map(job, lanes, lane)
    if job.phase == Phase.NEW:
        march.begin(job)
    elif job.phase == Phase.RESUME:
        march.step_forward(job)
    else:
        for row in range(STATE_ROWS):
            lanes[row * ROW + lane] = job.lane[row]
        return
    _aim(job, lanes, lane)


@inner
def _leave(job: Any, lanes: Any, lane: int) -> None:
    for row in range(STATE_ROWS):
        job.lane[row] = lanes[row * ROW + lane]


@inner
def _land(job: Any, lanes: Any, lane: int) -> None:
    """Act on a finished shot, and aim the next."""
    if job.phase == Phase.CLOSE:
        job.kappa = shooting.read_whole_orbit(job, lanes, lane)
        job.phase = Phase.ENDED if job.ending == Ending.CROSSED else Phase.REPORT
        return
    if not job.past_waypoint:
        shooting.note_waypoint(job, lanes, lane)
        job.steps_left = shooting.shot_length(job) - shooting.steps_to_waypoint(job)
        job.past_waypoint = True
        return
    job.shots += 1
    verdict = correct(job, shooting.read_shot(job, lanes, lane))
    if job.shots > job.budget:
        refine.end(job, Ending.STEP_LIMIT.value)
    elif job.phase == Phase.MARCH:
        march.judge(job, verdict)
    elif job.phase == Phase.REFINE:
        refine.refine(job, verdict)
    else:
        refine.probe(job, verdict)
    if not _waits(job):
        _aim(job, lanes, lane)


@inner
def _wants_spares(job: Any, steps_left: int) -> bool:
    fresh = not job.past_waypoint and steps_left == shooting.steps_to_waypoint(job)
    marching = job.phase == Phase.MARCH and job.accepted > 0
    return fresh and marching and SPARE_SHOTS[0] <= shooting.shot_length(job) <= SPARE_SHOTS[1]


@inner
def _shoot_with_spares(job: Any, spares: Any, lanes: Any, loop: int) -> tuple[int, int]:
    """Take a lone job's next shot, and in the idle lanes those that would follow if it were set back.

    A shot depends only on where it starts, so a spare that starts where the job next aims is that very shot.
    """
    for k in range(len(spares)):
        spares[k] = spares[k - 1] if k > 0 else job
        march.step_back(spares[k], march.SETBACK, Ending.STEP_TOO_SMALL.value)
        _load_map(job, lanes, k + 1)
        shooting.aim(spares[k], lanes, k + 1)
    steps, first = shooting.shot_length(job), shooting.steps_to_waypoint(job)
    width = advance(loop, lanes, len(spares) + 1, first)
    _land(job, lanes, 0)
    for k in range(len(spares)):
        shooting.note_waypoint(spares[k], lanes, k + 1)
    advance(loop, lanes, len(spares) + 1, steps - first)
    _land(job, lanes, 0)
    shots = 1
    for k in range(len(spares)):
        trial, spare = job.trial, spares[k]
        if job.phase == Phase.MARCH and place(trial)[:3] == place(spare.trial)[:3]:
            for at in range(8):
                job.waypoint[at // 4, at % 4] = spare.waypoint[at // 4, at % 4]
            job.past_waypoint = True
            _land(job, lanes, k + 1)
            shots += 1
    if not _waits(job):
        _aim(job, lanes, 0)
    return shots * steps, width * steps


@inner
def _move(lanes: Any, source: int, lane: int) -> None:
    for row in range(0, SIZE, ROW):
        lanes[row + lane] = lanes[row + source]
        lanes[row + source] = 0.0


@entry(JOB, types.int64[::1], from_dtype(JOB)[::1], types.int64)
def follow(
    jobs: Any, lanes: Any, owners: Any, loop: int, due: Any, spares: Any, work: int
) -> tuple[int, int]:
    """Advance the jobs by about `work` steps. `due` holds the step at which each lane's shot lands."""
    used = waiting = useful = spent = now = 0
    while work > 0:
        while used < len(owners) and waiting < len(jobs):
            if not _waits(jobs[waiting]):
                _enter(jobs[waiting], lanes, used)
                owners[used], due[used] = waiting, now + jobs[waiting].steps_left
                used += 1
            waiting += 1
        if used == 0:
            break
        job = jobs[owners[0]]
        if used == 1 and _wants_spares(job, due[0] - now):
            served, computed = _shoot_with_spares(job, spares, lanes, loop)
            useful, spent, work = useful + served, spent + computed, work - computed
            used, due[0] = 0 if _waits(job) else 1, now + job.steps_left
            continue
        then = now + work // max(used, NARROW) + 1
        for lane in range(used):
            then = min(then, due[lane])
        steps, now = then - now, then
        computed = steps * advance(loop, lanes, used, steps)
        useful, spent, work = useful + used * steps, spent + computed, work - computed
        for lane in range(used - 1, -1, -1):
            if due[lane] == now:
                job = jobs[owners[lane]]
                _land(job, lanes, lane)
                work, due[lane] = work - SHOT_COST, now + job.steps_left
                if _waits(job):  # keep the busy lanes together
                    used -= 1
                    owners[lane], due[lane] = owners[used], due[used]
                    _move(lanes, used, lane)
    for lane in range(used):
        _leave(jobs[owners[lane]], lanes, lane)
        jobs[owners[lane]].steps_left = due[lane] - now
    return useful, spent


@entry(JOB, types.float64[::1])
def walk(jobs: Any, lanes: Any, _owners: Any, loop: int, points: Any) -> tuple[int, int]:
    spent = 0
    _load_map(jobs[0], lanes, 0)
    shooting.aim(jobs[0], lanes, 0)
    for at in range(0, len(points), 3):
        points[at], points[at + 1], points[at + 2] = lanes[X1], lanes[X2], lanes[Z]
        spent += advance(loop, lanes, 1, 1)
    return len(points) // 3, spent
