"""Discriminants of fields, against published tables and against changes of the generator."""

import itertools

import numpy as np
import pytest

from vptui.core.errors import InputError
from vptui.core.rotation import farey, fields

TAILS = {
    -23: "l r llrlr lrlrr",
    -31: "llr lrr",
    -76: "lllr lrrr",
    -107: "llllr lrrrr",
    -108: "lllrr llrrr",
}


@pytest.mark.parametrize("discriminant", TAILS)
def test_tails_of_one_field(discriminant):
    [field] = set(map(fields.cubic_field, TAILS[discriminant].split()))
    assert field.discriminant == discriminant


@pytest.mark.parametrize(
    ("cubic", "discriminant"),
    [
        ((1, -1, -2, -8), -503),  # Dedekind's, in which no element generates the integers
        ((1, 0, 0, -2), -108),
        ((1, 0, 0, -10), -300),
        ((1, 0, 0, -16), -108),
        ((1, 1, -2, -1), 49),
        ((1, 0, -3, -1), 81),
    ],
)
def test_classical_fields(cubic, discriminant):
    assert fields.field_of(cubic).discriminant == discriminant


def test_two_fields_of_one_discriminant_differ():
    six, twelve = fields.field_of((1, 0, 0, -6)), fields.field_of((1, 0, 0, -12))
    assert six.discriminant == twelve.discriminant == -972
    assert six != twelve
    assert twelve == fields.field_of((1, 0, 0, -18))


@pytest.mark.parametrize("tail", ["r", "llr", "lllr", "lllrr"])
def test_any_generator_gives_the_same_field(tail):
    root = np.array(farey.cone(tail))
    for p, q in itertools.product(range(4), range(1, 5)):
        cubic = tuple(round(each) for each in np.poly(p * root @ root + q * root).real)
        assert fields.field_of(cubic) == fields.cubic_field(tail)


def test_quadratic_fields_and_their_fractions():
    found = [fields.quadratic_field(tail).discriminant for tail in ("lr", "llrr", "llr", "lllrrr", "llllr")]
    assert found == [5, 8, 12, 13, 8]
    assert fields.circle_approximant("l", "rl", 600) == (377, 0, 610)
    assert fields.circle_vector("llr") == (2, 0, 5)


def test_tails_without_a_field_are_refused():
    for field, tail in ((fields.cubic_field, "lr"), (fields.quadratic_field, "ll")):
        with pytest.raises(InputError, match="rational"):
            field(tail)
