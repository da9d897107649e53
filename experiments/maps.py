"""The parameters that say which map is meant, and what all experiments on a map have in common."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from vptui.core import formulas, short_orbits
from vptui.core.errors import InputError
from vptui.core.formulas import COEFFICIENTS, PAPER_FORCE, PAPER_FREQUENCY, PAPER_VALUES
from vptui.core.model import MAX_DEGREE, MAX_HARMONICS, Model, Shape
from vptui.experiments.contract import MAP_PARAMETERS, Experiment, Params
from vptui.experiments.parameters import Number, Parameter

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
    """Values are kept in one plain spelling, multiplied out."""

    reader: Callable[[str], formulas.Force | formulas.Frequency] = formulas.read_force
    limits: str = ""
    verbatim: ClassVar[bool] = True
    """An = in its text belongs to the value."""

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
        return list(dict.fromkeys(self.parse(part) for part in parts if part))

    def understood(self, value: Any) -> str:
        return self.reader(value).notation

    @property
    def accepts(self) -> str:
        return self.limits


def model_parameters(**defaults: float) -> tuple[Parameter, ...]:
    """With the paper's values as the defaults, but for those given."""
    return (
        *(
            Number(name, f"{value!r}".removesuffix(".0"), _HELP[name], -AMPLITUDE_LIMIT, AMPLITUDE_LIMIT)
            for name, value in (PAPER_VALUES | defaults).items()
        ),
        Formula(
            "force",
            PAPER_FORCE,
            "The force g(x); it may use a, b, c, beta and gamma",
            formulas.read_force,
            f"a sum of up to {MAX_HARMONICS} sines and cosines of x1 and x2",
        ),
        Formula(
            "frequency",
            PAPER_FREQUENCY,
            "The frequency map Ω(z, δ)",
            formulas.read_frequency,
            f"two polynomials in z up to degree {MAX_DEGREE}, linear in delta",
        ),
        Number("z_near", "0", "Of several solutions of Ω = ω, start from the z nearest to this", -1000, 1000),
    )


MODEL = model_parameters()


def model_of(values: Mapping[str, Any]) -> Model:
    """From parameters; for a row's map, from `params | row`. Raises InputError."""
    return _model(*(values.get(name, default) for name, default in PAPER_MAP.items()))


@lru_cache(1024)
def _model(force: str, frequency: str, z_near: float, *values: float) -> Model:
    return formulas.make_model(force, frequency, dict(zip(COEFFICIENTS, values, strict=True)), z_near)


def unused_coefficients(params: Mapping[str, Any]) -> dict[str, str]:
    force, frequency = params.get("force", PAPER_FORCE), params.get("frequency", PAPER_FREQUENCY)
    used = formulas.read_force(force).coefficients | formulas.read_frequency(frequency).coefficients
    return {
        name: f"neither the force nor the frequency map uses {name}; put it in a formula, or leave it out"
        for name in COEFFICIENTS
        if name not in used
    }


def map_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """What gives another experiment the same map."""
    unused = unused_coefficients(values)
    names = [name for name in (*COEFFICIENTS, *MAP_PARAMETERS) if name in values and name not in unused]
    return {name: values[name] for name in names}


def require_symmetry(model: Model, who: str) -> None:
    if not model.symmetric:
        raise InputError(
            f"force: {who} needs symmetric orbits, and a force with a cosine has none, since it is not odd. "
            "orbit-survey, crossing-time and torus-check take cosines",
            "force",
        )


def is_paper_map(values: Mapping[str, Any]) -> bool:
    """However it is spelled."""
    return is_same_map(model_of(values), Model())


def is_same_map(first: Model, second: Model) -> bool:
    """Terms that are zero do not count, nor does rounding in the last digits of a coefficient."""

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


def step_cost(model: Model) -> float:
    """About how long a step takes, as a multiple of the time on the paper's map."""
    powers = sum(max(each, default=0) for each in model.shape.powers)
    return 0.4 + 0.17 * len(model.harmonics) + 0.03 * powers


class MapExperiment(Experiment):
    """Has the parameters of `MODEL`."""

    needs_symmetry: ClassVar[bool] = False

    def models(self, params: Params) -> Iterable[Model]:
        """Every map that a run computes on. They share one shape."""
        return [model_of(params)]

    def model(self, params: Params) -> Model:
        return next(iter(self.models(params)))

    def unused(self, params: Params) -> dict[str, str]:
        return unused_coefficients(params)

    def validate(self, params: Params) -> None:
        for model in self.models(params):
            if self.needs_symmetry:
                require_symmetry(model, self.name)

    def shape(self, params: Params) -> Shape:
        return self.model(params).shape
