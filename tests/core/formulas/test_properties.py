"""Random formulas against Python's own arithmetic, and random text against crashes."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from vptui.core.errors import InputError
from vptui.core.formulas import (
    PAPER_FORCE,
    PAPER_FREQUENCY,
    FormulaError,
    make_model,
    read_force,
    read_frequency,
)

VALUES = {"a": 1.3, "b": -0.7, "c": 0.29, "beta": 2.1, "gamma": 0.61}
X1, X2, Z, DELTA = 0.137, 0.482, -0.31, 0.73


def seeded(count):
    return settings(derandomize=True, database=None, deadline=None, max_examples=count)


def by_python(text):
    return eval(text, vars(math) | VALUES | {"x1": X1, "x2": X2, "z": Z, "delta": DELTA})


def grown(leaves, *forms):
    return st.recursive(
        leaves, lambda inner: st.builds(str.format, st.sampled_from(forms), inner, inner), max_leaves=5
    )


NUMBERS = st.sampled_from(["2", "3", "0.25", "1.7", "1e-2", "pi", "0.123456789012", *VALUES])
SUMS = ("{} + {}", "{} - {}", "{} - ({})", "({})*({})", "-({1})**2")
COEFFICIENTS = grown(NUMBERS, *SUMS, "({})/(1 + ({})**2)", "({})/3", "sqrt(2 + ({})**2)", "{}*cos({})")
WAVES = st.tuples(st.integers(-4, 4), st.integers(-4, 4)).filter(any)
HARMONICS = st.lists(st.tuples(COEFFICIENTS, st.sampled_from(["sin", "cos"]), WAVES), min_size=1, max_size=4)
POLYNOMIALS = grown(NUMBERS | st.just("z"), *SUMS)
STYLES = (
    "({0})*{1}(2*pi*({2}*x1 + {3}*x2))",
    "({0}) {1}({2} x + {3} y)",
    r"\left[{0}\right] \{1} 2\pi({2} x_1 + {3} x_{{2}})",
    "{1}({2}·2πx₁ + {3}·2πx₂) × ({0})",
)


def read_or_skip(read, text):
    try:
        return read(text)
    except FormulaError as error:
        assume(not any(words in error.reason for words in ("is zero", "past the limit")))
        raise


@seeded(100)
@given(HARMONICS, st.sampled_from(STYLES))
def test_a_force_has_pythons_value_in_every_style_and_survives_being_written(harmonics, style):
    python, typed = (
        " + ".join(each.format(c, f, *k) for c, f, k in harmonics) for each in (STYLES[0], style)
    )
    force = read_or_skip(read_force, typed)
    found = make_model(typed, PAPER_FREQUENCY, VALUES)
    assert found.force(X1, X2) == pytest.approx(by_python(python), rel=1e-10, abs=1e-10)
    assert read_force(force.text) == read_force(force.notation) == read_force(python) == force


@seeded(100)
@given(POLYNOMIALS, POLYNOMIALS, POLYNOMIALS, COEFFICIENTS)
def test_a_frequency_map_has_pythons_value_and_survives_being_written(p, q, r, factor):
    python = f"({p} + delta*({q}), ({factor})*({r}) - delta)"
    frequency = read_or_skip(read_frequency, python)
    found = make_model(PAPER_FORCE, python, VALUES)
    assert found.frequency(Z, DELTA) == pytest.approx(by_python(python), rel=1e-9, abs=1e-9)
    for text in (frequency.text, frequency.notation):
        assert read_frequency(text).text == frequency.text
        assert make_model(PAPER_FORCE, text, VALUES) == found


PIECES = [
    *"()[]{}+-*/^,._=$\\ 0129xyzacπ²₁½√\n\b#",
    "sin",
    "cos",
    "sqrt",
    r"\frac",
    "x1",
    "delta",
    "1e9",
    "sin(x)",
]


@seeded(500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_is_understood_or_refused_at_a_place_within_it(text):
    for read, typed in ((read_force, text), (read_force, f"({text}) sin(y)"), (read_frequency, f"z, {text}")):
        try:
            formula = read(typed)
        except InputError as error:
            assert 0 <= error.span[0] < error.span[1] <= len(typed) + 1
        else:
            assert read(formula.text).text == formula.text
