"""From a signature and a docstring to parameters."""

import dataclasses
import json
from typing import Annotated, Literal

import numpy as np
import pytest

import vptui
from vptui.core.errors import InputError
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import declaration_of
from vptui.experiments.user.experiment import UserExperiment
from vptui.runs.store.files import typed


@vptui.experiment(over=["eps", "word", "mode"], x="eps", y="height")
def every_kind(
    seed: int,
    eps: "float" = np.linspace(0, 1, 5),  # noqa: B008
    word: str = "a",
    mode: Literal["fast", "Fast", 3] = "fast",
    k=1,
    K=2.0,
    flag: Annotated[bool, "From the annotation"] = False,
    limit: float | None = None,
    title: str = " a − b ",
):
    """One line,
    and its end.

    More words.

    Args:
        eps: The strength
            of the force
        k (int): Small
    :param K: Large

    word : str
        Some text
    """
    return {"height": eps * k}


EXPERIMENT = UserExperiment(declaration_of(every_kind))


def test_the_function_stays_a_function():
    assert every_kind(0, 2.0, k=3) == {"height": 6.0}


def test_help_comes_from_the_docstring():
    assert (EXPERIMENT.name, EXPERIMENT.about) == ("every-kind", "One line, and its end.")
    assert EXPERIMENT.details == "More words."
    assert {each.name: each.help for each in EXPERIMENT.parameters if each.help} == {
        "eps": "The strength of the force",
        "word": "Some text",
        "k": "Small",
        "K": "Large",
        "flag": "From the annotation",
    }


def test_defaults_are_the_functions_own():
    assert EXPERIMENT.resolve({"seed": 2**60 + 1}) == {
        "seed": 2**60 + 1,
        "eps": [0, 0.25, 0.5, 0.75, 1],
        "word": ["a"],
        "mode": ["fast"],
        "k": 1,
        "K": 2.0,
        "flag": False,
        "limit": None,
        "title": " a − b ",
    }


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("ε", "1e-9,2e7", [1e-9, 2e7]),
        ("K", "5", 5.0),
        ("k", "1e7", 10**7),
        ("flag", "Yes", True),
        ("flag", np.True_, True),
        ("limit", "0.5", 0.5),
        ("mode", "all", ["fast", "Fast", 3]),
        ("mode", ["Fast", 3], ["Fast", 3]),
        ("word", "x, y", ["x", "y"]),
        ("word", ["x,y", ""], ["x,y", ""]),
        ("title", "", ""),
    ],
)
def test_values_are_read_and_can_be_typed_again(key, given, value):
    params = EXPERIMENT.resolve({"seed": 1, key: given})
    assert repr(params[EXPERIMENT.parameter(key).name]) == repr(value)
    assert EXPERIMENT.resolve(EXPERIMENT.changed(params)) == params
    assert EXPERIMENT.resolve(json.loads(json.dumps(params))) == params


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "seed: it has no default"),
        ({"seed": 1.5}, "seed: 1.5 is not a whole number"),
        ({"seed": 1, "flag": "maybe"}, "flag: 'maybe' is neither"),
        ({"seed": 1, "mode": "fsat"}, "did you mean"),
        ({"seed": 1, "word": []}, "empty"),
        ({"seed": 1, "title": ["a"]}, "expected text"),
    ],
)
def test_bad_values_name_their_parameter(given, cause):
    with pytest.raises(InputError, match=cause):
        EXPERIMENT.resolve(given)


def test_any_parameter_can_be_swept():
    texts = {"K": "0:1:3", "flag": "no,yes", "mode": "Fast,3", "limit": "none,2", "title": "a, b"}
    assert [EXPERIMENT.parameter(key).split(text) for key, text in texts.items()] == [
        ["0", "0.5", "1"],
        ["false", "true"],
        ["Fast", "3"],
        ["none", "2"],
        ["a", "b"],
    ]


@pytest.mark.parametrize(
    ("options", "definition", "cause"),
    [
        ("over=['epz']", "def f(eps=0.1)", "did you mean eps"),
        ("over=['EPS']", "def f(eps=0.1)", "spelled eps"),
        ("over=['status']", "def f(status=1)", "column `status`"),
        ("over={'eps': [1]}", "def f(eps=0.1)", "`over` takes names"),
        ("['eps']", "def f(eps=0.1)", "takes keywords"),
        ("x=['a']", "def f()", "`x` takes the name"),
        ("name='a b'", "def f()", "letters, digits"),
        ("", "def f(eps)", "needs a type or a default"),
        ("", "def f(eps: list[float] = [1])", "name the parameter in `over`"),
        ("", "def f(eps: int | str = 1)", "its type must be"),
        ("", "def f(n: int = 0.5)", "the default of n"),
        ("", "def f(**more)", "passed by name"),
        ("", "async def f()", "async"),
    ],
)
def test_a_wrong_signature_says_what_to_do(options, definition, cause):
    with pytest.raises(InputError, match=cause):
        exec(f"@vptui.experiment({options})\n{definition}: pass", {"vptui": vptui})


def test_a_stored_declaration_is_checked():
    stored = json.loads(json.dumps(dataclasses.asdict(EXPERIMENT.declaration)))
    assert typed(stored, Declaration) == EXPERIMENT.declaration
    for damage in ({"over": ["k"]}, {"y": [1]}, {"name": 3}, {"arguments": [7]}):
        with pytest.raises(ValueError):
            typed(stored | damage, Declaration)


def test_a_failure_cannot_pass_for_success():
    with pytest.raises(InputError, match="other than ok"):
        vptui.Failure("ok", "fine")
