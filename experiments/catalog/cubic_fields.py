"""Whether one cubic field holds the locally most robust tori: the last of the paper's questions.

Each small triangle of the Farey tree is a contest, which the field with the most robust torus there wins.
docs/cubic-fields.md says how the contest is kept fair.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import farey, fields
from vptui.core.statistics import contests
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits import triangles
from vptui.experiments.orbits.periodic import OrbitUnit, which_orbits
from vptui.experiments.orbits.thresholds import ThresholdExperiment, most_robust, shots, threshold_columns
from vptui.experiments.paper import summaries
from vptui.experiments.parameters import Choice, Number, Numbers, Path
from vptui.experiments.table import Row, Table, groups
from vptui.text import counted

_TAILS = "l,r,llrlr,lrlrr,llr,lrr,lllr,lrrr,llllr,lrrrr,lllrr,llrrr"
_CONTROL = {"tree": "ordinary", "tails": "lr,rl,llrr,rrll,llr,rrl,lllrrr,rrrlll,lllr,rrrl", "triangles": "ll"}
_CONTROL |= {"b": "0", "c": "0", "threshold": "0.25", "min_period": "1000,5000", "depth": "5"}


@dataclass(frozen=True, repr=False)
class Entrant(OrbitUnit):
    head: str
    tail: str
    discriminant: int
    min_period: int


class CubicFields(ThresholdExperiment):
    name = "cubic-fields"
    question = "Does one cubic field hold the most robust tori?"
    about = "Which cubic field holds the most robust torus of a small triangle, and whether that is chance"
    figure = "a question of Section 9"
    position = 21
    kind = "beyond"
    parameters = (
        Path("tails", _TAILS, "The words that repeat after a head; each leads to a field", many=True),
        Path("triangles", "rrl,llr", "The triangles to sample; these two make the unit square", many=True),
        Number(
            "depth", "6", "Each triangle is cut into 2^depth, and each part is a contest", 0, 16, whole=True
        ),
        Number(
            "spread", "2", "In a contest, every tail is tried on the same 2^spread heads", 0, 8, whole=True
        ),
        Numbers(
            "min_period", "2500,10000", "Periods to compare at; the longest decides", 10, 1e7, whole=True
        ),
        shared.THRESHOLD,
        Choice(
            "tree",
            "generalised",
            "The ordinary Farey tree gives circles (m, 0, n) and quadratic fields, for the control",
            ("generalised", "ordinary"),
        ),
        *shared.SEARCH,
        *maps.MODEL,
    )
    presets = {
        "quick": {"depth": "4", "spread": "1", "min_period": "2000"},
        "long": {"min_period": "10000,40000"},
        "control": _CONTROL,
    }
    columns = threshold_columns(head=str, tail=str, discriminant=int, min_period=int)
    spans = ("tails", "triangles", "depth", "spread", "min_period")
    main_columns = ("head", "tail", "discriminant", "n", "omega1", "omega2", "eps")

    def validate(self, params: Params) -> None:
        super().validate(params)
        words: dict[str, str] = {}
        for tail in _tails(params):
            if (first := words.setdefault(fields.shortest_word(tail), tail)) != tail:
                raise InputError(f"tails: {tail:.40} and {first:.40} give the same tori; keep one", "tails")
        try:
            _fields(params)
        except InputError as error:
            raise InputError(f"tails: {str(error).removeprefix('tail: ')}", "tails") from None
        paths = sorted(map(farey.parse_path, params["triangles"]))
        for outer, inner in itertools.pairwise(paths):
            if inner.startswith(outer):
                raise InputError(
                    f"triangles: {inner:.40} lies in {outer:.40}, and would count twice", "triangles"
                )
        levels = params["depth"] + params["spread"]
        extremes = [(turns * levels)[:levels] for turns in ("l", "r", "lr", "rl", "rrl", "llr")]
        longest = max(_vector(params, path + turns).n for path in paths for turns in extremes)
        if min(params["min_period"]) < 4 * longest:
            raise InputError(
                f"min_period: the heads have periods up to {longest:,}, which leaves the tails no room to "
                f"differ; give at least {4 * longest:,}, or a smaller depth",
                "min_period",
            )

    def total(self, params: Params) -> int:
        heads = len(params["triangles"]) << int(params["depth"] + params["spread"])
        return heads * len(params["tails"]) * len(params["min_period"])

    def seconds(self, params: Params, workers: int) -> float:
        periods = [1.16 * period for period in params["min_period"]]
        return self.solver_seconds(
            params, periods, workers, self.total(params) // len(periods), shots(params)
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [
            Entrant(
                *_orbit(params, head, tail, period), head, tail, _field(params, tail).discriminant, period
            )
            for period in sorted(params["min_period"])
            for triangle in params["triangles"]
            for head in farey.descendants(farey.parse_path(triangle), params["depth"] + params["spread"])
            for tail in _tails(params)
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        rounds = _rounds(params, table)
        if not rounds:
            return Summary(["No triangle has all its tori so far."], {"winner": None, "periods": []})
        last = rounds[-1]
        means = [field["mean_period"] for field in last["fields"]]
        periods = f"{min(means):,.0f} to {max(means):,.0f}"
        lines = [
            _verdict(last),
            f"{counted(last['contests'], 'contest')}, at mean periods of {periods}:",
            *_table(last),
            "The 95% intervals hold for all fields at once, whatever the failed tori are worth.",
            *(f"From period {each['min_period']:,}: {_shares(each)}" for each in rounds[:-1]),
            "The most robust torus of each:",
            *(
                f"{field['name']:>5}  {triangles.describe(field['most_robust'])}"
                for field in last["fields"]
                if field["most_robust"]
            ),
        ]
        lines += which_orbits(params) + maps.which_solution(params, table)
        if params["tree"] == "generalised":
            lines.append("The control, on the standard map: vptui run cubic-fields --preset control")
        return Summary(lines, last | {"periods": rounds})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        if len(values.get("fields", ())) < 2:
            return None
        best = max(values["fields"], key=lambda field: field["share"])
        text = f"{best['name']} wins {best['share']:.0%}" if values["winner"] else "no clear winner"
        return Headline(text, "share of the leading field", best["share"], *best["interval"])

    def charts(self, params: Params, table: Table) -> list[Chart]:
        names, rounds = list(_fields(params)), _rounds(params, table)
        places = np.arange(len(names))
        series = [Series("chance", np.array([-0.5, len(names) - 0.5]), np.full(2, 1 / len(names)), "line")]
        shown = [(f"period {each['min_period']:,}", each, "") for each in rounds]
        shown += [("slope removed", each, "levelled_") for each in rounds[-1:]]
        for number, (label, each, kind) in enumerate(shown):
            found = [[field[f"{kind}share"], *field[f"{kind}interval"]] for field in each["fields"]]
            share, low, high = np.array(found).T
            beside = places + 0.5 * (number - (len(shown) - 1) / 2) / len(shown)
            series.append(Series(label, beside, share, low=low, high=high))
        key = Axis("discriminant", names=tuple(names))
        rows = np.flatnonzero((table["min_period"] == max(params["min_period"])) & (table["status"] == "ok"))
        omega1, omega2, eps = table["omega1"], table["omega2"], table["eps"]
        teams = {name: rows[np.isin(table["tail"][rows], tails)] for name, tails in _fields(params).items()}
        tori = tuple(Series(name, omega1[own], eps[own], rows=own) for name, own in teams.items())
        by_contest = _by_contest(params, table, rows).values()
        best = np.array([own[np.argmax(eps[own])] for own in by_contest], int)
        won = {name: np.intersect1d(own, best) for name, own in teams.items()}
        winners = tuple(Series(name, omega1[own], omega2[own], rows=own) for name, own in won.items())
        charts = [
            Chart("shares", "Contests won, with equal tries", key, Axis("share"), tuple(series)),
            Chart("thresholds", "Thresholds by field", Axis("ω₁"), Axis("ε"), tori),
            Chart("winners", "The most robust torus of each contest", *triangles.OMEGA_AXES, winners),
        ]
        return charts if params["tree"] == "generalised" else charts[:2]


def _tails(params: Params) -> list[str]:
    return list(map(farey.parse_path, params["tails"]))


def _field(params: Params, word: str) -> fields.Field:
    return fields.cubic_field(word) if params["tree"] == "generalised" else fields.quadratic_field(word)


def _fields(params: Params) -> dict[str, list[str]]:
    """Group the tails by their field's discriminant.

    A second field of one discriminant is marked with a prime.
    """
    found: dict[fields.Field, list[str]] = {}
    for tail in _tails(params):
        found.setdefault(_field(params, tail), []).append(tail)
    named: dict[str, list[str]] = {}
    for field in sorted(found, key=lambda field: (abs(field.discriminant), field)):
        name = str(field.discriminant).replace("-", "−")
        while name in named:
            name += "′"
        named[name] = found[field]
    return named


def _vector(params: Params, path: str) -> farey.Vector:
    return farey.vector(path) if params["tree"] == "generalised" else fields.circle_vector(path)


def _orbit(params: Params, head: str, tail: str, min_period: int) -> tuple[str, int, int, int]:
    """Return a torus's orbit.

    Its path stops at the first letter that reaches the period, so no tail overshoots.
    """
    if params["tree"] == "ordinary":
        return "", *fields.circle_approximant(head, tail, min_period)
    path, corners = head, farey.cone(head)
    u, v, w = (corner.n for corner in corners)
    for letter in itertools.cycle(tail):
        if u + v >= min_period:
            break
        path += letter
        u, v, w = (v, w, u + v) if letter == "l" else (w, u, u + v)
    return farey.format_path(path), *farey.vector(path[len(head) :], corners)


def _by_contest(params: Params, table: Table, rows: Any) -> dict[str, Any]:
    found: dict[str, list[Any]] = {}
    for (head,), own in groups(table, "head", rows=rows):
        found.setdefault(head[: len(head) - params["spread"]], []).append(own)
    return {triangle: np.concatenate(parts) for triangle, parts in found.items()}


def _rounds(params: Params, table: Table) -> list[dict[str, Any]]:
    """Return the standings at each period, longest last, from the contests whose tori have all ended."""
    rounds, size = [], len(params["tails"]) << params["spread"]
    for (period,), rows in sorted(groups(table, "min_period"), key=lambda group: group[0]):
        if whole := [own for own in _by_contest(params, table, rows).values() if len(own) == size]:
            rounds.append({"min_period": period} | _standings(params, table, np.array(whole)))
    return rounds


def _standings(params: Params, table: Table, rows: Any) -> dict[str, Any]:
    """Rank the fields. `rows` has a line for each contest, which lists each head with each of its tails."""
    tails, named = _tails(params), _fields(params)
    teams = [list(map(tails.index, own)) for own in named.values()]
    good = table["status"][rows] == "ok"
    # A search for the first crossing that failed had not crossed yet. For the last, nothing is known.
    reached = np.nan_to_num(table["eps_reached"][rows]) if params["crossing"] == "first" else 0.0
    least, most = (np.where(good, table["eps"][rows], bound) for bound in (reached, np.inf))
    omegas = np.stack([table["omega1"][rows], table["omega2"][rows]], axis=2)
    slope = np.array(list(map(contests.slope, most, omegas)))

    def by_tail(values: Any) -> Any:
        return values.reshape(len(rows), -1, len(tails))

    def best(values: Any) -> Any:
        return by_tail(values).max(axis=1)

    plain = contests.shares(best(least), best(most), teams)
    levelled = contests.shares(best(least - slope), best(most - slope), teams)
    found: list[dict[str, Any]] = []
    for name, team, share, level in zip(named, teams, plain, levelled, strict=True):
        own, solved = (by_tail(each)[:, :, team].ravel() for each in (rows, good))
        peaks = most_robust(table, own[solved])
        found.append(
            {
                "name": name,
                "discriminant": int(table["discriminant"][own[0]]),
                "tails": named[name],
                "chance": 1 / len(teams),
                "share": share.value,
                "interval": [share.low, share.high],
                "levelled_share": level.value,
                "levelled_interval": [level.low, level.high],
                "outright_wins": int(np.isin(best(least).argmax(axis=1), team).sum()),
                "outright_by_chance": len(rows) * len(team) / len(tails),
                "outright_by_slope": int(np.isin(best(slope).argmax(axis=1), team)[slope.any(axis=1)].sum()),
                "failed": int((~solved).sum()),
                "tori": len(own),
                "mean_period": float(np.exp(np.log(table["n"][own]).mean())),
                "most_robust": _torus(peaks[0]) if peaks else None,
            }
        )
    leader = max(found, key=lambda field: field["share"])
    clear = min(leader["interval"][0], leader["levelled_interval"][0]) > leader["chance"]
    return {"contests": len(rows), "winner": leader["discriminant"] if clear else None, "fields": found}


def _torus(row: Row) -> dict[str, Any]:
    return summaries.Torus.read(row).as_dict() | {"tail": row["tail"]}


def _verdict(standings: dict[str, Any]) -> str:
    if len(standings["fields"]) < 2:
        return "All these tails lead to one field, so there is nothing to compare."
    leader = max(standings["fields"], key=lambda field: field["share"])
    shares = f"{leader['share']:.0%} of contests, where chance gives {leader['chance']:.0%}"
    if standings["winner"] is None:
        return f"No field is shown to beat chance. {leader['name']} leads: {shares}."
    return f"The field {leader['name']} beats chance: it wins {shares}."


def _shares(standings: dict[str, Any]) -> str:
    return ", ".join(f"{field['name']} {field['share']:.0%}" for field in standings["fields"])


def _percents(share: float, low: float, high: float) -> str:
    return f"{share:4.0%} ({np.floor(100 * low):.0f} to {np.ceil(100 * high):.0f})".ljust(18)


def _table(standings: dict[str, Any]) -> list[str]:
    lines = [f"field  {'equal tries':18}{'slope removed':18}outright (chance, slope)  failed"]
    for field in standings["fields"]:
        shares = _percents(field["share"], *field["interval"])
        shares += _percents(field["levelled_share"], *field["levelled_interval"])
        outright = (
            f"{field['outright_wins']} ({field['outright_by_chance']:.0f}, {field['outright_by_slope']})"
        )
        lines.append(f"{field['name']:>5} {shares} {outright:26}{field['failed'] / field['tori']:.1%}")
    return lines


EXPERIMENT = CubicFields()
