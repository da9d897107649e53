"""Formulas as people type and paste them, and the ones that are refused."""

import math
import pickle

import pytest

from vptui.core.errors import InputError, cautions
from vptui.core.formulas import (
    PAPER_FORCE,
    PAPER_FREQUENCY,
    PAPER_VALUES,
    FormulaError,
    make_model,
    read_force,
    read_frequency,
)
from vptui.core.model import Model


def model(force=PAPER_FORCE, frequency=PAPER_FREQUENCY, **values):
    return make_model(force, frequency, PAPER_VALUES | values)


@pytest.mark.parametrize(
    "text",
    [
        r"	g(x) = a \sin(2\pi x_1) + b \sin(2\pi x_2) + c \sin( 2\pi (x_1 - x_2)) .",
        "\\beq{Force}\n g(x) = a \\sin(2\\pi x_1) + b \\sin(2\\pi x_2) + c \\sin(2\\pi(x_1-x_2)) .\n\\eeq",
        r"$g(x_1,x_2) &= a\,\sin{2\pi x_{1}} + b\cdot\sin\left(2\pi x_2\right) \\ & + c\sin 2\pi[x_1-x_2]$",
        r"\[ a \operatorname{sin}(2 \pi x) + b \mathrm{sin}\big(2\pi y\big) - c \sin(2\pi y - 2\pi x) \]",
        "a sin 2πx₁ + b sin 2πx₂ + c sin 2π(x₁ − x₂)",
        "g(x) = a sin(2πx1 ) + b sin(2πx2 ) + c sin(2π(x1 − x2 )).",
        "𝑎\u2009sin\u2061(2𝜋𝑥₁) + 𝑏·sin(2𝜋𝑥₂)\xa0+ 𝑐 × sin(2𝜋(𝑥₁ – 𝑥₂))",
        "a*np.sin(2*np.pi*x[0]) + b*math.sin(math.tau*x[1]) + c*np.sin(2*np.pi*(x[0]-x[1]))",
        "lambda x, y: a*sin(2*pi*x) + b*sin(2*pi*y) + c*sin(6.283185307179586*(x - y))  # the paper's",
        "def g(x1, x2):\n    return (a*sin(x1) + sin(x2)*b +\n c*sin(x1-x2))",
        "a Sin[2 Pi x] + b Sin[2 Pi y] + c Sin[2 Pi (x - y)]",
        "A*SIN(2*PI*X(1)) + B*SIN(2*PI*X(2)) + C*SIN(2*PI*(X(1) - X(2)))",
        "a Sin[2 \\[Pi] x[[1]]] + b Sin[2 Pi x[[2]]] + c Sin[2 Pi (x[[1]] - x[[2]])]",
        "a*sinpi(2x[1]) + b*sin(2π*x[2]) + sinpi(2(x[1] - x[2]))*c",
        r"a \sin(2\pi x_1) + b \sin(2\pi x_2) + c \sin(2\pi (1) (x_1 - x_2)) \tag{12}",
        "a sinx + bsin(y) + 2c sin(x-y)/2 + 0 sin(2x) + 0",
    ],
)
def test_spellings_of_the_papers_force(text):
    assert read_force(text).text == PAPER_FORCE


@pytest.mark.parametrize(
    "text",
    [
        r"\Omega(z,\delta) = (z + \gamma, \beta z^2 -\delta),",
        r"\left( z+\gamma ,\; \beta z^{2}-\delta \right)",
        r"\Omega = \begin{pmatrix} z + \gamma \\ \beta z^2 - \delta \end{pmatrix}",
        "(z + \\gamma, \beta z^2 - \\delta)",  # \b has become a backspace
        "Ω(z, δ) = (z + γ, βz² − δ)",
        "Ω(z, δ) = (z + γ, βz2 − δ),",
        "Ω(z, δ) = (z + γ, βz 2 − δ),",
        "np.array([z + gamma, beta*z**2 - delta])",
        "(z + gamma), (beta z z - delta)",
    ],
)
def test_spellings_of_the_papers_frequency_map(text):
    assert read_frequency(text).text == PAPER_FREQUENCY


def test_the_paper_is_the_default_in_any_order_and_with_numbers():
    assert model() == Model()
    assert model("-sin(y - x) + sin(y) + sin(x)", r"\tfrac12(\sqrt{5}-1) + z, -δ + 2z²") == Model()


def test_what_was_understood_is_in_the_papers_notation():
    assert read_force(PAPER_FORCE).notation == "g(x) = a sin(2πx₁) + b sin(2πx₂) + c sin(2π(x₁ − x₂))"
    assert read_frequency(PAPER_FREQUENCY).notation == "Ω(z, δ) = (z + γ, βz² − δ)"
    assert (
        read_force("(1-c) cos(2x) - sin(y-2x)/3").notation
        == "g(x) = (1 − c) cos(4πx₁) + (1/3) sin(2π(2x₁ − x₂))"
    )


@pytest.mark.parametrize(
    ("coefficient", "value"),
    [
        ("1/2", 0.5), ("½", 0.5), (r"\frac{c}{2\pi}", 0.3 / math.tau), ("\tfrac12", 0.5), ("-c^2", -0.09),
        ("2^-1", 0.5), ("2^3^2", 512), ("1/2/4", 0.125), ("1/2 c", 0.15), ("1/(1 + c)^2", 1 / 1.69),
        ("√2", math.sqrt(2)), ("c**0.5", math.sqrt(0.3)), ("exp(-c)", math.exp(-0.3)), ("1e-3", 0.001),
        ("cos(pi c)", math.cos(0.3 * math.pi)), ("1/(1/(1 + c))", 1.3), ("2 - 3 - 4", -5),
        (r"\sqrt[3]{2}", 2 ** (1 / 3)), ("∛2", 2 ** (1 / 3)), ("³√2", 2 ** (1 / 3)),
        (r"\sqrt[5]{c}", 0.3**0.2), ("Sqrt[3] (1 + c)", 1.3 * 3**0.5), ("1½", 1.5), ("2 ¾", 2.75),
        ("1¹⁄₂", 1.5), ("2^(2/3)", 4 ** (1 / 3)),
        ("-1½", -1.5), ("c½", 0.15), ("cospi(1/3) c", 0.15), (r"\cos c \sin c", math.sin(0.6) / 2),
    ],
)  # fmt: skip
def test_coefficients(coefficient, value):
    (harmonic,) = model(f"({coefficient}) sin(x1)", c=0.3).harmonics
    assert harmonic.amplitude == pytest.approx(value, rel=1e-15)


def test_a_coefficient_that_cancels_is_not_used():
    assert read_force("(a + c) sin(x) + c sin(-x) + 0 b sin(y) + sqrt(beta) sin(2y)").coefficients == {
        "a",
        "beta",
    }


MANY = " + ".join(f"sin({k} x)" for k in range(1, 33))


@pytest.mark.parametrize(
    ("read", "marked", "why"),
    [
        (read_force, "sin(x) + sin(«1.5 x» - y)", "wave number 1.5 is not an integer"),
        (read_force, r"\sin«(\pi x_1)»", "wave number 0.5"),
        (read_force, "sin«(c x)»", "not a coefficient"),
        (read_force, "sin«(2 pi x - y)»", "only one of the angles"),
        (read_force, "sin«(101 x)»", "limit of 100"),
        (read_force, "sin«(x y)»", "integer combination"),
        (read_force, "«c[1]»*sin(x1) + c[2]*sin(x2)", "takes no index"),
        (read_force, "«c(1)»*sin(x1)", "takes no index"),
        (read_force, "«c[[1]]» Sin[x1]", "takes no index"),
        (read_force, "«c[-1]»*sin(x1)", "takes no index"),
        (read_force, "sin(x1) + sin(x2) «(12)»", "number of an equation"),
        (read_force, "sin(x1) + sin(x2)«(12)»", "number of an equation"),
        (read_force, "sin(x1) «(2.3)»\n + sin(x2)", "number of an equation"),
        (read_force, "sin(x1) + sin(x2) «[4]»", "number of an equation"),
        (read_force, "«(12)»    sin(x1) + sin(x2)", "number of an equation"),
        (read_frequency, "z + gamma «(3a)», z^2 - delta", "number of an equation"),
        (read_frequency, "z + gamma, «(3)»\n z^2 - delta", "number of an equation"),
        (read_frequency, "z + 0.618«(2)» z, delta", "error bar"),
        (read_force, r"1«\frac{1}{2}» sin(x)", "added or multiplied"),
        (read_force, "0.5«½» sin(x)", "added or multiplied"),
        (read_force, "«0.5d0»*sin(x)", "two ways"),
        (read_force, r"«\sqrt23» sin(x)", "in braces"),
        (read_force, "«ln 2»c sin(x)", "in brackets"),
        (read_force, "gamma«(1/3)» sin(x)", "not the function"),
        (read_force, "2«ᶜ» sin(x)", "no meaning"),
        (read_force, "sin(2π*«x[1]»)", "the first in Julia"),
        (read_force, "sin(«x0») + sin(x1)", "two angles"),
        (read_force, "A sin(x) + «a» sin(y)", "differ only in case"),
        (read_frequency, "z, z^2 - «Δ»", "not the same letter"),
        (read_force, "  sin(x₁) + «0.1»", "no torus survives"),
        (read_force, "2 (sin(x) + «c»)", "constant term"),
        (read_force, "sin(x) + «cos(y - y)»", "constant term"),
        (read_force, "sin(x) + «z» sin(y)", "cannot depend on z"),
        (read_force, r"«\delta» \sin x", "cannot depend on δ"),
        (read_force, r"{1 «\over» 2} sin(y)", "not a command"),
        (read_force, "«sinh»(x)", "did you mean sin"),
        (read_force, "«asin»(x)", "write a sin"),
        (read_force, "«ε» sin(x)", "leave ε out"),
        (read_force, "sin(x[0]) + sin(«x[2]»)", "two angles"),
        (read_force, "«__import__»('os').system('ls')", "unknown name"),
        (read_force, "sin x - «y»", "only inside a sine"),
        (read_force, "«sin x» / 2", "in brackets"),
        (read_force, "«sin(x) cos(y)»", "as a sum"),
        (read_force, "0«,»5 sin(x)", "decimals take a point"),
        (read_force, "1/2«π» sin(x)", "divide or multiply"),
        (read_force, "sin(x)/«(c - c)»", "division by zero"),
        (read_force, "«sqrt(-1)» sin(x)", "no real value"),
        (read_force, "«1e999» sin(x)", "too large"),
        (read_force, "«1e12 sin(x)»", "past the limit"),
        (read_force, "9^«9^9» sin(x)", "past the limit"),
        (read_force, "sin«(»x", "not closed"),
        (read_force, "sin(x)«)»", "closes no bracket"),
        (read_force, "sin(x) «%» 2", "no meaning"),
        (read_force, "«sin(x) - sin(x)»", "is zero"),
        (read_force, f"{MANY} + «sin(y)»", "limit of 32 harmonics"),
        (read_frequency, "z, «z^9» - delta", "degree 9"),
        (read_frequency, "z, z + «delta^2»", "linear in δ"),
        (read_frequency, "z, 1/«z»", "may divide"),
        (read_frequency, "z, z^«1.5»", "whole number"),
        (read_frequency, "z, «sin(z)»", "polynomial"),
        (read_frequency, "z + «x1», z", "not on the angles"),
        (read_frequency, "z, delta, «z^2»", "two polynomials"),
        (read_frequency, "z«;» delta", "semicolon"),
    ],
)
def test_an_error_points_at_its_place(read, marked, why):
    before, rest = marked.split("«")
    place, after = rest.split("»")
    with pytest.raises(FormulaError, match=why) as caught:
        read(before + place + after)
    assert caught.value.span == (len(before), len(before + place))
    reason, shown, marks = str(caught.value).split("\n")
    assert reason == caught.value.reason
    assert shown[marks.index("^") : len(marks)] == place
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "$ $",
        "(" * 1500,
        "-" * 3000 + "sin(x)",
        "sin " * 900,
        "2^" * 1500,
        "(a+b+c+beta+gamma)^30 sin(x)",
        "x" * 9999,
        "+".join(["(a+b)^32"] * 400) + " + sin(x)",
        "1/(" * 19 + "a" + "+b)^2" * 19 + "*sin(x)",
    ],
)
def test_what_is_empty_or_huge_is_refused(text):
    with pytest.raises(FormulaError):
        read_force(text)


def test_the_limits_themselves_are_allowed():
    found = model(MANY, "(z + 0.1)^8, delta z^8")
    assert len(found.harmonics) == 32 and found.shape.delta_powers == ((), (8,))


@pytest.mark.parametrize(("force", "c"), [("sin(x)/c", 0), ("sqrt(c) sin(x)", -1), ("exp(c) sin(x)", 1000)])
def test_a_coefficient_without_a_value_names_the_values(force, c):
    with pytest.raises(InputError, match=f"force: the coefficient .* at c = {c}"):
        model(force, c=c)


def test_a_lone_index_is_read_as_in_python_and_says_so():
    for text, warned in (("sin(2*pi*x[1])", True), ("np.sin(2*np.pi*x[1])", False)):
        with cautions() as said:
            assert read_force(text).text == "sin(x2)"
        assert bool(said) == warned


def test_any_name_is_a_coefficient_and_greek_is_spelled_out():
    force = read_force(r"K sin(x + φ) + d_{1} \cos(2\pi (s - y) - \varphi) + \phi_2 θ₁ sin(2x)")
    assert force.coefficients == {"K", "phi", "d_1", "s", "phi_2", "theta1"}
    assert read_force(force.notation) == read_force(force.text) == force
    values = {"K": 2, "phi": 0.3, "d_1": 3, "s": 0.1, "phi_2": 0, "theta1": 1}
    expected = 2 * math.sin(math.tau * 0.2 + 0.3) + 3 * math.cos(math.tau * (0.1 - 0.7) - 0.3)
    assert model(force.text, **values).force(0.2, 0.7) == pytest.approx(expected, abs=1e-14)


def test_a_phase_of_pi_leaves_a_force_odd():
    assert [model("sin(x + c)", c=c).symmetric for c in (0, math.pi, 3 * math.pi, 1e-9)] == [True] * 3 + [
        False
    ]
