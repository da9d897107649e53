"""Which torus is meant: the limit of a Farey path, or a rotation vector. And the orbits that approach it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from vptui.core.errors import InputError, caution
from vptui.core.model import Model
from vptui.core.rotation import approximants, farey, resonances, tails
from vptui.experiments import declarations as shared
from vptui.experiments.contract import Params
from vptui.experiments.maps import MapExperiment, is_paper_map
from vptui.experiments.parameters import Number, Numbers, Parameter, number_items
from vptui.experiments.table import Row

_IDLE_FREQUENCY = 0.718281828459045
"""The second frequency of a circle, where a method needs one. It has no effect on x1 and z."""
_SHORTEST_REACH = 100
_USUAL_PERIOD = 32_000
_ALL_DIGITS = 13
_BEYOND_CHANCE = 1e-5
"""A row fails as `resonant` only if a random vector would come as near to a resonance this rarely."""


@dataclass(frozen=True)
class Omega(Parameter):
    def parse(self, text: str) -> Any:
        if text.lower() == "path":
            return "path"
        if len(items := number_items(text)) > 2:
            raise InputError(f"expected {self.accepts}, not {text[:60]!r}")
        return [Number("", "", "", -1000, 1000).parse(item) for item in items]

    def as_typed(self, raw: Any, value: Any) -> str:
        return str(raw).strip() if value != "path" else "path"

    def parse_each(self, text: str) -> list[str]:
        parts = [part.strip() for part in text.split(";") if part.strip()]
        return [self.as_typed(part, self.parse(part)) for part in parts]

    def understood(self, value: Any) -> str:
        return "" if value == "path" else written(value)

    @property
    def accepts(self) -> str:
        return "ω₁, ω₂; or one number for a circle; or path"


OMEGA = Omega(
    "omega",
    "path",
    "The torus's rotation vector, as in sqrt(2) - 1, sqrt(3) - 1. The word path means: use head and tail",
)
PARAMETERS = (OMEGA, shared.HEAD, shared.TAIL)
LEVELS = Numbers(
    "levels",
    "0..36",
    "The orbit of a level is the head and that many tails. With omega, 12 levels make a decade of periods",
    0,
    farey.MAX_PATH_LENGTH,
    whole=True,
)


def written(omega: Iterable[float]) -> str:
    return f"({', '.join(f'{each:.10g}' for each in omega)})"


def has_path(params: Params) -> bool:
    return bool(params.get("omega", "path") == "path")


@lru_cache(64)
def _limit(head: str, tail: str) -> tails.Limit:
    return tails.limit(farey.parse_path(head), farey.parse_path(tail))


def omega_of(params: Params) -> tuple[float, ...]:
    """Give the torus's rotation vector, which for a circle has one component."""
    return _limit(params["head"], params["tail"]).omega if has_path(params) else tuple(params["omega"])


def both_frequencies(params: Params) -> tuple[float, float]:
    first, second, *_ = *omega_of(params), _IDLE_FREQUENCY
    return first, second


def is_spiral(params: Params) -> bool:
    """Whether this is the paper's spiral torus, by its path, in the paper's map."""
    head, tail = farey.parse_path(params["head"]), shared.tail_of(params)
    return has_path(params) and head.rstrip("r") == "ll" and "l" not in tail and is_paper_map(params)


def check_circle(params: Params, models: Iterable[Model]) -> None:
    if len(omega_of(params)) == 2:
        return
    for model in models:
        if any(each.k2 and each.amplitude for each in model.harmonics) or any(
            term.delta and term.coefficient for term in model.omega1
        ):
            raise InputError(
                "omega: one component means a circle, which needs a force with only x1 (try b=0 c=0), and a "
                "first frequency without delta. For a torus, give two components",
                "omega",
            )


def refusal(omega: Sequence[float]) -> str:
    """Say why omega is plainly no torus: it is resonant at a low order, or has too few decimals. Else ""."""
    places = min(approximants.decimals(omega), 14)
    unlikely = min((0.01 * 10**places) ** (1 / (len(omega) + 1)), 100)
    for found in resonances.nearby(omega):
        size = max(found.p1, abs(found.p2))
        if (size <= 12 and found.distance < 1e-14) or (
            size <= unlikely and found.distance < 0.75 / 10**places
        ):
            digits = "" if found.distance < 1e-14 else f" as far as its {places} decimals tell"
            return f"it is resonant{digits}, with {_relation(found, omega)}, so it has no torus to break"
    if approximants.longest_period(omega) < _SHORTEST_REACH:
        return (
            "with so few decimals it is a fraction, which has no torus. Give more of them, or an "
            "expression such as sqrt(2) - 1"
        )
    return ""


def _relation(found: resonances.Resonance, omega: Sequence[float]) -> str:
    if len(omega) == 1:
        return f"{found.p1} ω = {found.q} (ω = {found.q}/{found.p1})"
    fraction = f" (ω{'₁' if found.p1 else '₂'} = {found.q}/{found.order})" if 0 in found[:2] else ""
    return f"p·ω = {found.q} for p = {found[:2]}{fraction}"


def resonant_row(omega: Sequence[float], model: Model) -> Row | None:
    """Give the status and message of a failed row, if omega is resonant to all its digits, at any order."""
    last_digit = 10.0 ** -approximants.decimals(omega)
    for found in resonances.evident(omega, 0.75 * last_digit, _BEYOND_CHANCE, last_digit):
        if found.is_driven(model):
            message = f"ω is resonant to all its digits, with {_relation(found, omega)}, so it has no torus."
            return {"status": "resonant", "message": f"{message} Take an irrational, such as sqrt(2) - 1."}
    return None


def resonance_warning(omega: Sequence[float], model: Model, period: float) -> str:
    """Name a resonance that a method which resolves this period cannot tell from omega. Else give ""."""
    if failed := resonant_row(omega, model):
        return str(failed["message"])
    for found in resonances.unresolved(omega, period):
        if found.is_driven(model):
            near = "lies on" if found.distance < 1e-15 else f"is only {found.distance:.1g} from"
            return (
                f"ω {near} the resonance {_relation(found, omega)}, and this run cannot tell the two apart. "
                "The torus may break at a smaller ε than it seems to."
            )
    return ""


def check(params: Params, models: Iterable[Model]) -> None:
    """Raise InputError unless there is a torus to look for."""
    check_circle(params, models)
    if not has_path(params) and (reason := refusal(omega_of(params))):
        is_split = len(omega := omega_of(params)) == 2 and all(each % 1 == 0 for each in omega)
        hint = ". If that is a decimal comma, write a point" if is_split else ""
        raise InputError(f"omega: {reason}{hint}", "omega")


def _fixed_frequency(params: Params, model: Model) -> list[str]:
    """Give the spelling that works for a forced map, if its second frequency was written as a number."""
    if any(model.shape.delta_powers) or any(model.shape.powers[1]):
        return []
    first, fixed = params["frequency"].split(",")[0], float(model.frequency(0, 0)[1])
    omega = f' and omega="ω₁, {fixed!r}", with your ω₁' if any(each.k2 for each in model.harmonics) else ""
    spelling = f'frequency="{first}, delta"{omega}'
    cause = "With no delta in the frequency map, no torus can be followed."
    return [f"{cause} Write {spelling}."]


def longest_period(params: Params) -> int:
    reach = farey.MAX_PERIOD if has_path(params) else approximants.longest_period(omega_of(params))
    return min(reach, farey.MAX_PERIOD)


def reach_of_digits(params: Params) -> list[str]:
    """Give a line for the summary, if omega was typed with fewer digits than a double has."""
    if has_path(params) or (places := approximants.decimals(omega_of(params))) >= _ALL_DIGITS:
        return []
    return [
        f"With {places} decimals, ω tells orbits apart up to period {longest_period(params):,}; "
        "no longer ones are used."
    ]


def orbits_up_to(params: Params, max_period: int) -> dict[int, farey.Vector]:
    """Give the approximants up to a period, by level, and warn if the digits of omega end sooner."""
    if longest_period(params) < max_period:
        caution("".join(reach_of_digits(params)))
    return approximants.up_to(omega_of(params), min(max_period, longest_period(params)))


def level_orbits(params: Params) -> list[tuple[int, str, farey.Vector]]:
    """List (level, path, vector) for each level that has an orbit, and refuse a level past the limits."""
    try:
        found = [_at_level(params, level) for level in sorted(params["levels"])]
    except InputError as error:
        raise InputError(f"levels: {error}", "levels") from None
    if not any(found):
        raise InputError("levels: none of them has an orbit; take higher ones", "levels")
    return list(filter(None, found))


def _at_level(params: Params, level: int) -> tuple[int, str, farey.Vector] | None:
    if not has_path(params):
        reach = longest_period(params)
        if approximants.first_period(omega_of(params), level) <= reach:
            orbit = approximants.at_level(omega_of(params), level)
            if orbit is None or orbit.n <= reach:
                return orbit and (level, "", farey.check_orbit(orbit, f"level {level}"))
        raise InputError(
            f"level {level} is past period {reach:,}, as far as the digits of omega tell orbits apart"
        )
    path = farey.parse_path(params["head"]) + shared.tail_of(params) * level
    name = f"level {level} ({farey.format_path(path):.40})"
    if len(path) > farey.MAX_PATH_LENGTH:
        raise InputError(f"{name} is longer than the limit of {farey.MAX_PATH_LENGTH} letters")
    return level, farey.format_path(path), farey.check_orbit(farey.vector(path), name)


def default_levels(params: Params) -> Params:
    """Choose the default levels, which stop at about the same period for every torus."""
    if has_path(params):
        return {"levels": list(range(LEVELS.read(LEVELS.default)[-1] // len(shared.tail_of(params)) + 1))}
    return {"levels": list(range(max(orbits_up_to(params, _USUAL_PERIOD), default=0) + 1))}


def describe(params: Params) -> tuple[list[str], dict[str, Any]]:
    """Give the lines and values that name the torus in a summary."""
    if has_path(params):
        line, values = shared.describe_limit(_limit(params["head"], params["tail"]))
        return [line], values
    return [f"ω = {written(omega_of(params))}"], {"omega": list(omega_of(params))}


class OfOneTorus(MapExperiment):
    """An experiment on one torus, which has this module's `PARAMETERS`, and perhaps `LEVELS`."""

    def defaults_for(self, params: Params) -> Params:
        return super().defaults_for(params) | (default_levels(params) if "levels" in params else {})

    def unused(self, params: Params) -> dict[str, str]:
        paths = () if has_path(params) else ("head", "tail")
        return super().unused(params) | dict.fromkeys(paths, "omega gives the torus, so no path is used")

    def validate(self, params: Params) -> None:
        super().validate(params)
        check(params, self.models(params))
        self.warn_of_resonance(params)

    def resolved_period(self, params: Params) -> float:
        """Give the longest period that the method resolves. By default it is that of the highest level."""
        return max(orbit.n for *_, orbit in level_orbits(params))

    def resonance_lines(self, params: Params) -> list[str]:
        """Give a line for the summary, if the run cannot tell omega from a resonance."""
        warning = resonance_warning(omega_of(params), self.model(params), self.resolved_period(params))
        return [warning] if warning else []

    def warn_of_resonance(self, params: Params) -> None:
        for line in (*self.resonance_lines(params), *_fixed_frequency(params, self.model(params))):
            caution(line)
