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

VALUES = {"a": 1.3, "b": -0.7, "c": 0.29, "beta": 2.1, "gamma": 0.61, "d": 0.4, "phi_1": 0.9}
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


LANGUAGES = {
    "LaTeX": (
        r"{size} \{f}\left(2\pi ({k1} x_{{1}} + {k2} x_2) + {phase}\right)",
        r"\frac{{{0}}}{{{1}}}",
        r"\sqrt[3]{{{}}}",
    ),
    "Python": ("{size}*np.{f}(2*np.pi*({k1}*x[0] + {k2}*x[1]) + {phase})", "{0}/{1}", "{}**(1/3)"),
    "Julia": ("{size}*{f}(2π*({k1}x[1] + {k2}x[2]) + {phase})", "({0}/{1})", "cbrt({})"),
    "MATLAB": ("{size}.*{f}(2*pi.*({k1}*x(1) + {k2}*x(2)) + {phase})", "{0}./{1}", "{}.^(1/3)"),
    "Fortran": ("{size}*{F}(2.0*PI*({k1}*X(1) + {k2}*X(2)) + {phase})", "({0}.0/{1}.0)", "{}.0**(1.0/3.0)"),
    "Mathematica": ("{size} {Ff}[2 Pi ({k1} x[[1]] + {k2} x[[2]]) + {phase}]", "({0}/{1})", "CubeRoot[{}]"),
}
ODDITIES = [
    "c[1]",
    "c(2)",
    "c[[1]]",
    "c{1}",
    "1.5d0",
    "1.5_dp",
    "nthroot(2, 3)",
    "1//2",
    "1.5*^-3",
    "0.618(2)",
]
"""What some language means as a number, and no formula does."""


@seeded(300)
@given(
    st.sampled_from(list(LANGUAGES.values())),
    st.lists(
        st.tuples(*[st.integers(1, 9)] * 2, st.sampled_from(["sin", "cos"]), WAVES, st.integers(0, 2)),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["", "", "", " (12)", "  (2.1)", " (4b)", r" \qquad (7)"]),
    st.sampled_from([None] * 20 + ODDITIES),
)
def test_a_force_printed_in_any_language_gives_its_own_map_or_is_refused(language, harmonics, label, oddity):
    term, fraction, cube_root = language
    parts, value = [], 0.0
    for p, q, f, (k1, k2), phase in harmonics:
        size, number = (fraction.format(p, q), p / q) if q > 3 else (cube_root.format(p), p ** (1 / 3))
        parts.append(
            term.format(size=oddity or size, f=f, F=f.upper(), Ff=f.title(), k1=k1, k2=k2, phase=phase)
        )
        value += number * getattr(math, f)(math.tau * (k1 * X1 + k2 * X2) + phase)
    text = " + ".join(parts) + label
    if label or oddity:
        with pytest.raises(FormulaError):
            read_force(text)
        return
    force = read_or_skip(read_force, text)
    assert make_model(text, PAPER_FREQUENCY, VALUES).force(X1, X2) == pytest.approx(value, abs=1e-12)
    assert read_force(force.text) == read_force(force.notation) == force
