"""Claims on the breakup of the spiral torus (section 7 of the paper)."""

import math
import statistics
from collections.abc import Iterator

import numpy as np

from vptui.core.statistics import fits
from vptui.experiments.paper import published
from vptui.experiments.paper.published import SPIRAL_EPS, SPIRAL_EPS_ERROR, TABLE_6
from vptui.experiments.paper.scoring import (
    FIRST,
    Claim,
    Evidence,
    Found,
    Missing,
    Need,
    Study,
    agrees,
    has_exponent,
    interval,
    known,
    near,
    overlap,
    required,
    unexplained,
)
from vptui.experiments.paper.second_opinions import confirmed
from vptui.experiments.paper.summaries import Interval, SpiralSummary, SweepSummary, TorusCheckSummary

_PAPERS_EPS = f"{SPIRAL_EPS:.5f} ± {SPIRAL_EPS_ERROR:.5f}"
_PAPERS_INTERVAL = SPIRAL_EPS - SPIRAL_EPS_ERROR, SPIRAL_EPS + SPIRAL_EPS_ERROR
_OTHER_CELLS, _LATER_CELL = ((4, 0.5), (5, 1.5), (31, 1.5)), (5, 1.5)
"""The cells of Table 6 that are not first crossings, and the one of them that is a later crossing."""
_OTHER_LINES = ("S1T01", "S1T10", "S1T11")
_LONG = Need("spiral-thresholds", preset="long", turn=FIRST)


def _threshold_needs(quick: bool) -> dict[str, Need]:
    levels = [level for level, _ in _OTHER_CELLS]
    needs = {
        "": Need("spiral-thresholds"),
        "last": Need("spiral-thresholds", {"levels": levels, "crossing": "last"}),
    }
    if quick:
        return needs
    return (
        needs | {line: Need("spiral-thresholds", {"line": line}) for line in _OTHER_LINES} | {"long": _LONG}
    )


def _as_printed(value: float, cell: str) -> bool:
    """Whether a value matches a cell to its last digit, or to 3e-6, where the paper's bisection seems
    to end.
    """
    return near(value, float(cell), max(3e-6, 10.0 ** (2 - len(cell))))


def _table_6(firsts: Evidence, lasts: Evidence) -> Iterator[Claim]:
    ours = {(level, each): firsts.row(level=level, threshold=each) for level, each in TABLE_6}
    cells = [key for key in TABLE_6 if key not in _OTHER_CELLS]
    same = sum(_as_printed(ours[key]["eps"], TABLE_6[key]) for key in cells)
    yield agrees(
        "Table 6, all but three cells", f"{len(cells)} cells", f"{same} the same", same == len(cells)
    )
    for level, threshold in _OTHER_CELLS:
        cell, first = TABLE_6[level, threshold], ours[level, threshold]
        last = lasts.row(level=level, threshold=threshold)
        if (level, threshold) == _LATER_CELL:
            holds = _as_printed(last["eps"], cell) and last["eps"] > first["eps"] and confirmed(last)
            reason = "The printed value is a later crossing: crossing=last gives it. Both hold at 50 digits."
        else:
            holds = not _as_printed(last["eps"], cell)
            reason = "The printed value is off: ours holds at 50 digits, and crossing=last does not give it."
        holds = holds and not _as_printed(first["eps"], cell) and confirmed(first)
        yield known(f"Table 6, level {level}, |R| = {threshold}", cell, f"{first['eps']:.7f}", holds, reason)


def _misprints(found: Evidence) -> Iterator[Claim]:
    printed, elsewhere = published.PERIOD_30
    period = found.row(level=30)["n"]
    reason = "A misprint, in two places: Fig. 6 has ours."
    yield known("Period of llr^30", str(printed), str(period), period == elsewhere, reason)
    in_text, in_figure = published.ONSET
    onset = statistics.median(found.row(level=level, threshold=0.5)["eps"] for level in range(24, 37))
    reason = f"A misprint of {in_figure}, as the paper's own Fig. 12 shows."
    claim = "ε at which long orbits' R takes off"
    yield known(claim, str(in_text), f"{onset:.4f}", near(onset, in_figure, 5e-4), reason)


def _fig_13(found: Evidence) -> Claim:
    excess = [(row["n"], row["eps"] - SPIRAL_EPS) for row in found.rows(threshold=0.9, status="ok")]
    if (fit := fits.power_law(*np.array(excess).T)) is None:
        raise Missing("too few thresholds lie above the paper's ε_cr for a fit")
    amplitude, exponent = published.SPIRAL_FIT
    return agrees(
        f"Fig. 13: fit of ε − {SPIRAL_EPS}",
        f"{amplitude} n^{exponent}",
        str(fit),
        near(fit.amplitude, amplitude, 2 * fit.amplitude_error) and has_exponent(fit, exponent),
    )


def _critical(found: Evidence) -> tuple[str, Interval]:
    """Return our ε_cr in words, and its interval."""
    summary = found.read(SpiralSummary)
    ends = required(summary.eps_cr_interval, "interval of ε_cr")
    return interval(required(summary.eps_cr, "ε_cr"), ends), ends


def _longer_periods(short: Evidence, long: Evidence) -> Claim:
    (words, ends), papers = _critical(long), short.rows(status="ok")
    rows = long.rows(status="ok")
    period = max(row["n"] for row in rows)
    lower = all(
        row["eps"] < min(each["eps"] for each in short.rows(status="ok", threshold=row["threshold"]))
        for row in long.rows(status="ok", n=period)
    )
    return known(
        f"ε_cr, from periods up to {period:,}",
        _PAPERS_EPS,
        words,
        ends[1] < _PAPERS_INTERVAL[0] and overlap(ends, _critical(short)[1]) and lower,
        f"The paper's periods end at {max(row['n'] for row in papers):,}, and the thresholds go on falling "
        "after that: at each |R|, the longest orbit's is below all of theirs.",
    )


def _thresholds(found: Found, quick: bool) -> Iterator[Claim]:
    main = found[""]
    yield from _table_6(main, found["last"])
    best = main.read(SpiralSummary).best_periods
    listed = ", ".join(map(str, published.BEST_PERIODS))
    yield agrees(
        "Best approximants' periods", listed, ", ".join(map(str, best)), best == published.BEST_PERIODS
    )
    yield from _misprints(main)
    yield _fig_13(main)
    for line in ("",) if quick else ("", *_OTHER_LINES):
        claim = f"ε_cr on the line {line}" if line else "ε_cr, from the paper's periods"
        words, ends = _critical(found[line])
        yield agrees(claim, _PAPERS_EPS, words, overlap(ends, _PAPERS_INTERVAL))
    if not quick:
        yield _longer_periods(main, found["long"])


def _sweep_needs(quick: bool) -> dict[str, Need]:
    return {"": Need("c-sweep")} | ({} if quick else {"cusp": Need("c-sweep", preset="cusp")})


def _peak(found: Evidence) -> float:
    return required(found.read(SweepSummary).peak, "peak").value


def _sweep(found: Found, quick: bool) -> Iterator[Claim]:
    c, eps = published.SWEEP_PEAK
    yield found[""].all_ok("Fig. 16a: values of c with a threshold", 401)
    peak = _peak(found[""])
    yield agrees("Fig. 16a: c at the peak, on a grid of 0.01", str(c), f"{peak:g}", near(peak, c, 0.01))
    if quick:
        return
    cusp = found["cusp"].row(value=_peak(found["cusp"]))
    around = [row for row in found["cusp"].rows(status="ok") if near(row["value"], c, 1e-4)]
    yield unexplained(
        "Fig. 16b: the peak of the cusp",
        f"{eps} at c = {c}",
        f"{cusp['eps']:.5f} at c = {cusp['value']:.5f}",
        near(cusp["value"], c, 1e-4)
        and any(row["folds"] for row in around)
        and len({row["residue"] > 0 for row in around}) == 2
        and confirmed(cusp, cusp["value"]),
        "Ours holds at 50 digits. Within 1e-4 of the printed c the branch folds, and the first crossing "
        "jumps between R = 10 and R = −10. We cannot tell which crossing is printed.",
    )


def _torus_needs(quick: bool) -> dict[str, Need]:
    if quick:
        return {"golden": Need("torus-check", {"steps": "1e6", "eps": "0.1545,0.1548"}, "golden-circle")}
    golden = Need("torus-check", preset="golden-circle", turn=FIRST)
    return {"golden": golden, "": Need("torus-check", turn=FIRST), "long": _LONG}


def _bracket(found: Evidence) -> Interval:
    low, high = found.read(TorusCheckSummary).bracket
    return required(low, "ε at which the torus is there"), required(high, "ε at which the torus is lost")


def _torus_check(found: Found, quick: bool) -> Iterator[Claim]:
    low, high = (math.tau * each for each in _bracket(found["golden"]))
    ours = f"from {low:.6f} to {high:.6f}"
    yield agrees("Greene's value, by averages", str(published.GREENE), ours, low < published.GREENE < high)
    if quick:
        return
    low, high = _bracket(found[""])
    by_residues, ends = _critical(found["long"])
    yield known(
        "ε_cr of the spiral torus, by averages",
        _PAPERS_EPS,
        f"from {low:.5f} to {high:.5f}",
        high < _PAPERS_INTERVAL[0] and overlap((low, high), ends),
        f"The paper's periods are too short: residues at longer periods give {by_residues}.",
    )


THRESHOLDS = Study(_threshold_needs, _thresholds)
SWEEP = Study(_sweep_needs, _sweep)
TORUS_CHECK = Study(_torus_needs, _torus_check)
