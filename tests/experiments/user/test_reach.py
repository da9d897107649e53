"""However a function reaches a value that its program has set, a run gives what a direct call gives."""

import json
import random
import re
import sys
import textwrap
from pathlib import Path

import pytest

import vptui
from vptui.core.errors import InputError
from vptui.experiments.user import carrying

HEAD = """
import abc, collections, contextlib, dataclasses, decimal, enum, functools, sys, threading, types
import numpy as np, vptui
import pkg.sub, settings
"""

# Each has its definitions, an expression that reads the value, and a statement that sets it.
# `@` stands for a number that makes the names unique, and `$` for the module's prefix where it is set.
HOLDERS = {
    "global": ("N@ = 1", "N@", "$N@ = 5"),
    "underscore": ("_n@ = 1", "_n@", "$_n@ = 5"),
    "new global": ("", "LATE@", "$LATE@ = 5"),
    "submodule": ("pkg.sub.N@ = 1", "pkg.sub.N@", "pkg.sub.N@ = 5"),
    "computed name": ("settings.N@ = 1", "getattr(settings, 'N' + str(@))", "settings.N@ = 5"),
    "dict with a lambda": ("D@ = {'n': 1, 'f': lambda: 0}", "D@['n']", "$D@['n'] = 5"),
    "dict with a lock": ("D@ = {'n': 1, 'lock': threading.Lock()}", "D@['n']", "$D@['n'] = 5"),
    "dict of attributes": (
        "class A@(dict): __getattr__ = dict.__getitem__\nD@ = A@(n=1)",
        "D@.n",
        "$D@['n'] = 5",
    ),
    "cycle": ("O@ = types.SimpleNamespace(n=1); O@.me = O@", "O@.me.me.n", "$O@.n = 5"),
    "array": ("A@ = np.ones(3, int)", "int(A@[1])", "$A@[1] = 5"),
    "private in a base": ("class B@: _n = 1\nclass C@(B@): pass", "C@()._n", "$B@._n = 5"),
    "deleted override": ("class B@: n = 5\nclass C@(B@): n = 1", "C@.n", "del $C@.n"),
    "dataclass": ("@dataclasses.dataclass\nclass P@:\n    n: int = 1\np@ = P@()", "p@.n", "$p@ = $P@(5)"),
    "slots": ("class S@: __slots__ = ('n',)\ns@ = S@(); s@.n = 1", "s@.n", "$s@.n = 5"),
    "enum": ("class E@(enum.Enum): A = 1; B = 5\ne@ = E@.A", "5 if e@ is E@.B else 1", "$e@ = $E@.B"),
    "sentinel": ("U@, V@ = object(), object(); L@ = [U@]", "5 if L@[0] is V@ else 1", "$L@[0] = $V@"),
    "alias": ("U@, V@ = [], []", "5 if U@ is V@ else 1", "$U@ = $V@"),
    "closure": ("def make@(n): return lambda: n\nf@ = make@(1)", "f@()", "$f@ = $make@(5)"),
    "cell": ("def make@(n): return lambda: n\nf@ = make@(1)", "f@()", "$f@.__closure__[0].cell_contents = 5"),
    "default": ("def f@(n=1): return n", "f@()", "$f@.__defaults__ = (5,)"),
    "mutable default": ("L@ = [1]\ndef f@(*, n=L@): return n[0]", "f@()", "$L@[0] = 5"),
    "function attribute": ("def f@(): return f@.n\nf@.n = 1", "f@()", "$f@.n = 5"),
    "slice": ("f@ = lambda: sum([1, 4][:1])", "f@()", "$f@ = lambda: sum([1, 4][:2])"),
    "patched method": ("class C@:\n    def n(self): return 1", "C@().n()", "$C@.n = lambda self: 5"),
    "new class": ("class C@: n = 1\no@ = C@()", "o@.n", "class New@($C@): n = 5\n$o@ = New@()"),
}
# Each has definitions that use the expression `#`, and an expression with the same value.
LINKS = {
    "function": ("def g@(): return #", "g@()"),
    "dict of functions": ("def g@(): return #\nT@ = {'g': g@}", "T@['g']()"),
    "partial": ("def g@(k): return k * (#)\nh@ = functools.partial(g@, 1)", "h@()"),
    "inherited method": ("class G@(abc.ABC):\n    def _g(self): return #\nclass H@(G@): pass", "H@()._g()"),
    "property": ("class G@:\n    @property\n    def g(self): return #\ng@ = G@()", "g@.g"),
    "class method": ("class G@:\n    @classmethod\n    def g(cls): return #", "G@.g()"),
    "bound method": ("class G@:\n    def __call__(self): return #\ng@ = G@().__call__", "g@()"),
    "class body": ("def g@():\n    class Local: n = #\n    return Local.n", "g@()"),
    "in a closure": ("def wrap@(f): return lambda: f()\ng@ = wrap@(lambda: #)", "g@()"),
    "as a default": ("def g@(f=lambda: #): return f()", "g@()"),
    "cache": ("@functools.cache\ndef g@(): return #", "g@()"),
    "single dispatch": ("@functools.singledispatch\ndef g@(_): return #", "g@(0)"),
    "vectorize": ("g@ = np.vectorize(lambda _: #, otypes=[int])", "int(g@([0])[0])"),
    "comprehension": ("def g@(): return [(#) for _ in 'a'][0]", "g@()"),
    "set": ("S@ = {lambda: #, 'a', 'b'}", "next(filter(callable, S@))()"),
}
SHOW = """
direct = $mine()
run = vptui.run($mine, workers=1)
print(json.dumps([direct, {name: run.results[name].item() for name in direct if name in run.results}]))
"""


def numbered(text, number):
    """A decorator's @ starts its line, or follows spaces."""
    return re.sub(r"(?<=[\w(])@", str(number), text)


def program(chance, prefix):
    """Every holder once, behind up to three links at random. Gives the file, and the changes."""
    top, columns, changes, numbers = [HEAD], {}, ["import json, vptui, pkg.sub, settings"], iter(range(999))
    links = chance.sample(list(LINKS), len(LINKS)) * 9
    for name, texts in HOLDERS.items():
        number = next(numbers)
        definition, expression, change = (numbered(text, number) for text in texts)
        top.append(definition)
        changes.append(change)
        for _ in range(chance.randrange(4)):
            number, name = next(numbers), f"{name} < {(link := links.pop())}"
            definition, outer = (numbered(text, number) for text in LINKS[link])
            top.append(definition.replace("#", expression))
            expression = outer
        columns[name] = expression
    cells = ", ".join(f"{name!r}: {expression}" for name, expression in columns.items())
    top.append(f"@vptui.experiment\ndef mine():\n    return {{{cells}}}")
    return "\n".join(top), "\n".join([*changes, SHOW]).replace("$", prefix)


@pytest.fixture
def python(lab, tmp_path):
    (tmp_path / "pkg").mkdir()
    for name in ("pkg/__init__.py", "pkg/sub.py", "settings.py"):
        (tmp_path / name).touch()

    def python(top, then, *, as_script=True):
        top, then = textwrap.dedent(top), textwrap.dedent(then)
        guarded = f"\nif __name__ == '__main__':\n{textwrap.indent(then, '    ')}" if as_script else ""
        (tmp_path / "mine.py").write_text(top + guarded)
        words = ["mine.py"] if as_script else ["-c", f"import mine\n{then}"]
        return lab.vptui(*words, program=[sys.executable], cwd=tmp_path)

    return python


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3))])
def test_every_way_to_reach_a_global_gives_the_programs_value(python, seed):
    as_script = seed % 2 == 0
    ended = python(*program(random.Random(seed), "" if as_script else "mine."), as_script=as_script)
    direct, in_run = json.loads(ended.stdout)
    assert set(direct.values()) == {5} and len(direct) == len(HOLDERS)
    assert in_run == direct and "fresh import" not in ended.stderr


def test_a_program_that_has_changed_nothing_carries_nothing(python):
    top = re.sub(r"LATE\d+", "1", program(random.Random(4), "")[0])
    ended = python(top, "unused = mine(); print(vptui.run(mine, workers=1).path)")
    assert not ended.stderr.count("Warning") and not Path(ended.stdout.strip(), "values.pickle").exists()


def test_what_cannot_be_carried_is_named_and_what_is_not_used_is_left_out(python):
    ended = python(
        HEAD
        + textwrap.dedent("""
        N, STREAM, ODD, TABLE = 1, iter(n for n in [1]), None, np.arange(500_000)

        @vptui.experiment
        def mine():
            return {"data": N + int(TABLE[2]) + settings.K + (STREAM is None) + (ODD is None)}
        """),
        """
        class Unloadable:
            def __reduce__(self): return int, ("no number",)
        N, settings.K, STREAM, ODD = 5, 10, (n for n in [2]), Unloadable()
        data, log, settings.BIG = np.zeros(1_000_000), open("log", "w"), np.zeros(1_000_000)
        run = vptui.run(mine, workers=1)
        print(run.summary["data"], (run.path / "values.pickle").stat().st_size < 1000)
        """,
    )
    assert ended.stdout == "18 True\n" and "values of N, K." in ended.stderr
    assert "takes ODD, STREAM, BIG from a fresh import" in ended.stderr


def test_a_function_from_a_factory_keeps_its_closure_and_defaults_and_so_does_its_extension(
    python, lab, tmp_path
):
    python(
        """
        import decimal, vptui
        N = 0
        def make(k):
            @vptui.experiment(over="n")
            def mine(n: int = 0, shift: int = k):
                return {"sum": n + 10 * k + 100 * shift + globals()["N"], "digits": decimal.getcontext().prec}
            return mine
        mine = make(1)
        """,
        "N = 7000; decimal.getcontext().prec = 9; vptui.run(make(5), workers=1)",
    )
    assert vptui.load("last").results[["sum", "digits"]].values.tolist() == [[7550, 9]]
    (file := tmp_path / "mine.py").write_text(f"# A comment\n{file.read_text()}")
    assert "whatever the edited files" in lab.vptui("extend", "last", "n=0,1", "--workers", 1).stderr
    assert vptui.load("last").results["sum"].tolist() == [7550, 7551]


@pytest.mark.slow
def test_child_processes_and_numba_get_the_programs_values(python):
    ended = python(
        """
        import multiprocessing, joblib, numba, vptui
        K = 1

        @numba.njit(cache=True)
        def compiled():
            return K

        def plain(_, shift=0):
            return K + shift

        @vptui.experiment
        def mine():
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                return [compiled(), *pool.map(plain, [0]), *joblib.Parallel(2)([joblib.delayed(plain)(0)])]
        """,
        "K, plain.__defaults__ = 5, (10,); print(*vptui.run(mine, workers=1).results['value'])",
    )
    assert ended.stdout == "5 15 15\n"


def test_a_partial_is_refused_since_the_run_would_replace_its_values(python):
    ended = python(
        "import functools, vptui\n@vptui.experiment\ndef mine(k: int = 1): return k",
        """
        try: vptui.run(functools.update_wrapper(functools.partial(mine, k=4), mine))
        except vptui.InputError as error: print(error)
        """,
    )
    assert "give the function itself" in ended.stdout


def test_functions_for_another_python_are_refused_by_name(python, monkeypatch):
    python(
        "import vptui\nf = abs\n@vptui.experiment\ndef mine(): return f(1)",
        "f = lambda n: 5; vptui.run(mine)",
    )
    kept = (vptui.load("last").path / "values.pickle").read_bytes()
    monkeypatch.setattr(carrying, "_PYTHON", "3.99")
    with pytest.raises(
        InputError, match=rf"compiled by Python 3\.{sys.version_info.minor}, and this is 3\.99"
    ):
        carrying.apply(kept, "mine")
