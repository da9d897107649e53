"""The parameters that say which map is meant, and what all experiments on a map have in common."""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from vptui.core import formulas
from vptui.core.errors import InputError, NoPlace, caution
from vptui.core.formulas import COEFFICIENTS, PAPER_FORCE, PAPER_FREQUENCY, PAPER_VALUES
from vptui.core.model import MAX_DEGREE, MAX_HARMONICS, NO_LINE, Model, Shape
from vptui.core.orbits import short_orbits
from vptui.experiments.contract import Experiment, Params
from vptui.experiments.parameters import Number, Numbers, OneOrMore, Parameter
from vptui.experiments.spelling import fold
from vptui.experiments.table import Columns, Table, groups, ok_rows
from vptui.text import counted

MAP_PARAMETERS = ("force", "frequency", "z_near")
AMPLITUDE_LIMIT = 1000
MODEL_COLUMNS = dict.fromkeys(COEFFICIENTS, float)

PAPER_MAP: Params = {"force": PAPER_FORCE, "frequency": PAPER_FREQUENCY, "z_near": 0.0} | PAPER_VALUES
_HELP = {
    "a": "Amplitude of sin 2πx₁ in the force",
    "b": "Amplitude of sin 2πx₂",
    "c": "Amplitude of sin 2π(x₁ − x₂)",
    "beta": "Curvature of the frequency map (z + γ, βz² − δ)",
    "gamma": "Offset of the first frequency",
}


@dataclass(frozen=True)
class Formula(Parameter):
    """A parameter that takes a formula. Its value is kept multiplied out, in one plain spelling."""

    reader: Callable[[str], formulas.Force | formulas.Frequency] = formulas.read_force
    limits: str = ""
    verbatim: ClassVar[bool] = True
    """An = in a formula belongs to the value, and starts no other parameter."""

    def read(self, raw: Any) -> Any:
        if isinstance(raw, list | tuple) and all(isinstance(part, str | int | float) for part in raw):
            raw = ", ".join(map(str, raw))
        if not isinstance(raw, str):
            raise InputError(f"{self.name}: give text, such as {self.default!r}, not {raw!r:.60}", self.name)
        return self.parse(raw)

    def parse(self, text: str) -> Any:
        return self.reader(text).text

    def split(self, text: str) -> list[str]:
        parts = [part.strip() for part in re.split(r"(?<!\\);", text)]
        return [self.parse(part) for part in parts if part]

    def understood(self, value: Any) -> str:
        return self.reader(value).notation

    @property
    def accepts(self) -> str:
        return self.limits


def coefficient(name: str, default: str = "", *, many: bool = False) -> Number:
    """Declare a coefficient as a parameter. One that the user's formula brings has no default."""
    about = _HELP.get(name, "A coefficient of your formulas")
    kind = OneOrMore if many else Number
    return kind(name, default, about, -AMPLITUDE_LIMIT, AMPLITUDE_LIMIT, required=not default, section="map")


def model_parameters(*, many: bool = False, **defaults: float) -> tuple[Parameter, ...]:
    """Declare the map's parameters, with the paper's values as defaults unless others are given.

    `many` lets coefficients be lists.
    """
    return (
        *(
            coefficient(name, f"{value!r}".removesuffix(".0"), many=many)
            for name, value in (PAPER_VALUES | defaults).items()
        ),
        Formula(
            "force",
            PAPER_FORCE,
            "The force g(x). Any new name in it becomes a parameter",
            formulas.read_force,
            f"a sum of up to {MAX_HARMONICS} sines and cosines of x1 and x2",
            section="map",
        ),
        Formula(
            "frequency",
            PAPER_FREQUENCY,
            "The frequency map Ω(z, δ)",
            formulas.read_frequency,
            f"two polynomials in z up to degree {MAX_DEGREE}, linear in delta",
            section="map",
        ),
        Number(
            "z_near",
            "0",
            "Of several solutions of Ω = ω, start from the z nearest to this",
            -1000,
            1000,
            section="solver",
        ),
    )


MODEL = model_parameters()


def coefficients(values: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the names of the coefficients that the formulas use, the paper's five first."""
    return _coefficients(values.get("force", PAPER_FORCE), values.get("frequency", PAPER_FREQUENCY))


@lru_cache(256)
def _coefficients(force: str, frequency: str) -> tuple[str, ...]:
    used = formulas.read_force(force).coefficients | formulas.read_frequency(frequency).coefficients
    return (*(name for name in COEFFICIENTS if name in used), *sorted(used.difference(COEFFICIENTS)))


def own_coefficients(values: Mapping[str, Any]) -> list[str]:
    return [name for name in coefficients(values) if name not in COEFFICIENTS]


def _warn_of_shared_names(values: Mapping[str, Any]) -> None:
    """Warn if a user's formula has a coefficient of the other formula, which is still the paper's."""
    force, frequency = values.get("force", PAPER_FORCE), values.get("frequency", PAPER_FREQUENCY)
    if force == PAPER_FORCE or frequency == PAPER_FREQUENCY:
        for name in sorted(
            formulas.read_force(force).coefficients & formulas.read_frequency(frequency).coefficients
        ):
            caution(
                f"{name} stands in both the force and the frequency map, so its value changes both. "
                "For a coefficient of your own, choose another name."
            )


def with_coefficients(columns: Columns, params: Mapping[str, Any]) -> Columns:
    """Add a column for each of the user's coefficients, after those of the paper's."""
    if "gamma" not in columns:
        return columns
    listed, place = list(columns.items()), list(columns).index("gamma") + 1
    return dict(listed[:place] + [(name, float) for name in own_coefficients(params)] + listed[place:])


def coefficient_values(params: Mapping[str, Any]) -> dict[str, Any]:
    """Return the value of each coefficient, for the columns of a row."""
    return {name: params[name] for name in (*COEFFICIENTS, *coefficients(params)) if name in params}


def model_of(values: Mapping[str, Any]) -> Model:
    """Build the model from a run's parameters, or a row's model from `params | row`. Raises InputError."""
    force, frequency, z_near = (values.get(name, PAPER_MAP[name]) for name in MAP_PARAMETERS)
    numbers = (
        values[name] if name in values else PAPER_VALUES[name] for name in _coefficients(force, frequency)
    )
    return _model(force, frequency, z_near, *numbers)


@lru_cache(4096)
def _model(force: str, frequency: str, z_near: float, *values: float) -> Model:
    named = dict(zip(_coefficients(force, frequency), values, strict=True))
    return formulas.make_model(force, frequency, named, z_near)


def unused_coefficients(params: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: f"neither the force nor the frequency map uses {name}; put it in a formula, or leave it out"
        for name in COEFFICIENTS
        if name not in coefficients(params)
    }


def map_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out the values that give another experiment the same map."""
    return {name: values[name] for name in (*coefficients(values), *MAP_PARAMETERS) if name in values}


def on_line(line: str) -> str:
    return "open" if line == NO_LINE else f"on {line}"


def is_paper_map(values: Mapping[str, Any]) -> bool:
    """Whether these values give the paper's map, however its formulas are spelled."""
    return is_same_map(model_of(values), Model())


def is_same_map(first: Model, second: Model) -> bool:
    """Whether two models are one map, ignoring zero terms and rounding in a coefficient's last digits."""

    def terms(model: Model) -> dict[Any, float]:
        waves = {(each.k1, each.k2, each.cosine): each.amplitude for each in model.harmonics}
        return {**waves, **dict(enumerate(model.coefficients.flatten().tolist()))}

    ours, theirs = terms(first), terms(second)
    return all(math.isclose(ours.get(key, 0), theirs.get(key, 0), rel_tol=1e-14) for key in ours | theirs)


def standard_k(params: Params) -> str:
    """The standard map's parameter k in terms of ε, as text."""
    scale = short_orbits.standard_scale(model_of(params))
    plain = "a" not in unused_coefficients(params) and scale == math.tau * abs(params["a"])
    return "2π|a|ε" if plain else f"{scale:.10g} ε"


def titled(params: Params, title: str, figure: str) -> str:
    """A chart's title, which names the paper's figure only for the paper's map."""
    return f"{title} ({figure})" if is_paper_map(params) else title


def starts_are_given(params: Params) -> list[str]:
    """A line for the summary of an experiment that solves no Ω = ω, if z_near is set as part of the map."""
    return ["z_near plays no part here: the orbits' starts are given."] if params.get("z_near") else []


@lru_cache(1 << 16)
def _solution(model: Model, omega1: float, omega2: float) -> tuple[int, float, tuple[float, ...]] | None:
    with contextlib.suppress(NoPlace):
        found = model.solution(omega1, omega2)
        return found.sheet, found.z, found.others
    return None


def which_solution(params: Params, table: Table) -> list[str]:
    """Lines for a summary, where Ω = ω has several solutions: which of them the rows lie on."""
    names, rows = ["omega1", "omega2", *coefficients(params)], ok_rows(table)
    if params["frequency"] == PAPER_FREQUENCY:
        return []
    sheets: dict[int, list[tuple[float, tuple[float, ...], int]]] = {}
    for key, own in groups(table, *names, rows=rows):
        model = model_of(params | dict(zip(names, key, strict=True)))
        if not model.has_one_solution and (found := _solution(model, key[0], key[1])):
            sheets.setdefault(found[0], []).append((found[1], found[2], len(own)))
    if len(sheets) > 1:
        parts = (
            f"{counted(sum(count for *_, count in own), 'row')} near z = {own[-1][0]:.4g}"
            for own in sheets.values()
        )
        return [
            f"Warning: the rows lie on different solutions of Ω = ω, and so belong to different tori: "
            f"{'; '.join(parts)}. Set z_near to choose one."
        ]
    z, others, _ = max(
        (each for own in sheets.values() for each in reversed(own)),
        key=lambda each: bool(each[1]),
        default=(0, (), 0),
    )
    if not others:
        return []
    rest = ", ".join(f"{each:.4g}" for each in others)
    return [
        f"Ω = ω has several solutions. This run takes the one near z = {z:.4g}, not {rest}; z_near chooses."
    ]


def step_cost(model: Model) -> float:
    """About how long a step takes, as a multiple of the time on the paper's map."""
    powers = sum(max(each, default=0) for each in model.shape.powers)
    return 0.4 + 0.17 * len(model.harmonics) + 0.03 * powers


class MapExperiment(Experiment):
    """An experiment on a map that the user may choose. It has the parameters of `MODEL`."""

    def models(self, params: Params) -> Iterable[Model]:
        """Every map that a run computes on. They share one shape."""
        return [model_of(params)]

    def model(self, params: Params) -> Model:
        return next(iter(self.models(params)))

    def _coefficient(self, name: str, values: Mapping[str, Any]) -> Parameter:
        """Declare a user's coefficient, which takes a list if the paper's coefficients do."""
        return coefficient(name, many=isinstance(self._among(self.parameters, "a"), Numbers))

    def parameter(self, key: str) -> Parameter:
        """Find a parameter by its key, and take any unknown name for a coefficient.

        Only `resolve` sees the formulas, and can tell whether it is one.
        """
        try:
            return super().parameter(key)
        except InputError:
            if not re.fullmatch(r"[a-zA-Z]\w{0,29}", name := formulas.in_letters(key), re.ASCII):
                raise
            return self._coefficient(name, {})

    def users_names(self, params: Mapping[str, Any]) -> list[str]:
        return own_coefficients(params)

    def parameters_for(self, values: Mapping[str, Any]) -> tuple[Parameter, ...]:
        own = (self._coefficient(name, values) for name in own_coefficients(values))
        return (*super().parameters_for(values), *own)

    def columns_for(self, params: Mapping[str, Any]) -> Columns:
        return with_coefficients(super().columns_for(params), params)

    def _declared(
        self, given: Mapping[str, Any], offered: Mapping[str, Any]
    ) -> tuple[Sequence[Parameter], dict[str, Any]]:
        """Return the parameters that these formulas bring, and the given values by name.

        Each name in the formulas needs a value, and each value a name, so that slips are caught.
        """
        declared = {
            fold(each.name): each for each in self.parameters if each.name not in self.added_parameters
        }
        known = self._by_name(self.parameters, {key: given[key] for key in given if fold(key) in declared})
        values = {**offered, **known}
        values |= {
            name: declared[name].read(values[name]) for name in ("force", "frequency") if name in values
        }
        own, strays = own_coefficients(values), [key for key in given if fold(key) not in declared]
        parameters, taken = (
            self.parameters_for(values),
            {*declared, *map(fold, self.columns.keys() - self.added_columns)},
        )
        for place, name in enumerate(own):
            formula = (
                "force"
                if name in formulas.read_force(values.get("force", PAPER_FORCE)).coefficients
                else "frequency"
            )
            if fold(name) in taken or fold(name) in map(fold, own[:place]):
                raise InputError(
                    f"{formula}: {self.name} already uses the name {name}; choose another", formula
                )
            if self._coefficient(name, values).required and fold(name) not in map(fold, [*strays, *offered]):
                spare = [key for key in strays if fold(key) not in map(fold, own)]
                fix = formulas.likely_fix(name, [*spare, *map(formulas.in_letters, strays)])
                fix = fix or (f"did you mean {name}= in place of {spare[0]}=?" if spare else "")
                advice = f"give one, as in {name}=0.5" + (f". Or {fix}" if fix else "")
                raise InputError(f"{name} is a name in the {formula}, and has no value; {advice}", name)
        try:
            typed = self._by_name(parameters, given)
        except InputError as error:
            hint = "" if error.parameter else " A new coefficient must stand in force= or frequency= too."
            hint = " In a formula, tau is 2π; choose another name." if "tau" in map(fold, strays) else hint
            raise InputError(f"{error}{hint}", error.parameter) from None
        _warn_of_shared_names(values)
        for name in (*self.added_parameters, *self.added_columns):
            if (key := self.key(values, name)) != name:
                caution(
                    f"{name} is your formula's coefficient here; {self.name}'s own {name} is called {key}."
                )
        for name, reason in unused_coefficients(values).items():
            # At its default it passes, so that a run's own parameters can be given again.
            if name in typed and declared[name].read(typed[name]) != declared[name].read(
                declared[name].default
            ):
                raise InputError(f"{name}: {reason}", name)
        return parameters, typed

    def unused(self, params: Params) -> dict[str, str]:
        return unused_coefficients(params)

    def validate(self, params: Params) -> None:
        for _ in self.models(params):  # A coefficient may have no value, as 1/c at c = 0.
            pass

    def is_symmetric(self, params: Params) -> bool:
        has_cosines = any(cosine for *_, cosine in self.shape(params).waves)
        return not has_cosines or all(model.symmetric for model in self.models(params))

    def shape(self, params: Params) -> Shape:
        return self.model(params).shape
