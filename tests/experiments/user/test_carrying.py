"""A user's function gives in a run what it gives under plain Python, or the run says why not."""

import json
import sys
import textwrap

import pytest

import vptui
from tests.runs.harness import finish, reach, until
from vptui import runs

WAITS = """
def wait(n):
    while n == 2 and not os.path.exists(os.environ["TOY_HURRY"]):
        time.sleep(0.02)
"""


@pytest.fixture
def write(lab):
    (home := lab.folder / "home").mkdir()

    def write(name, text):
        (path := home / name).parent.mkdir(exist_ok=True)
        head = "import os, sys, time, pathlib, numpy as np, vptui\n" + WAITS if name == "mine.py" else ""
        path.write_text(head + textwrap.dedent(text))
        return path

    write.home = home
    return write


def run(lab, write, *words, **options):
    return vptui.load(lab.json("run", "mine.py", *words, cwd=write.home, **options)["id"])


def paused(lab, write):
    started = run(lab, write, "n=0..3", "--workers", 1, "--detach")
    return runs.pause(reach(started, lambda now: now.progress.done == 2))


def python(lab, write, *words):
    return lab.vptui(*words, program=[sys.executable], cwd=write.home)


@pytest.mark.slow
def test_it_works_in_the_folder_of_its_launch_and_minds_the_files_that_it_read(lab, write):
    data = write("data.txt", "10")
    write(
        "mine.py",
        """
        @vptui.experiment(over="n")
        def mine(n: int = 0, file: pathlib.Path = pathlib.Path("data.txt")):
            wait(n)
            return n + int(file.read_text())
    """,
    )
    first, second = paused(lab, write), paused(lab, write)
    lab.hurry()
    (lab.folder / "data.txt").write_text("500")
    data.unlink()
    assert "data.txt, which its earlier units read, is gone" in lab.vptui("resume", first.id, code=1).stderr
    data.write_text("10")
    assert not lab.json("resume", first.id, cwd=lab.folder)["warnings"]
    assert vptui.load(first.id).results["value"].tolist() == [10, 11, 12, 13]
    data.write_text("20")
    assert "data.txt has changed" in lab.vptui("resume", second.id).stderr


@pytest.mark.slow
def test_a_group_keeps_the_modules_of_its_launch_and_compare_sees_other_code(lab, write):
    write("lib/far.py", "K = 1")
    write("pack/__init__.py", "")
    write("pack/late.py", "K = 100")
    write("statistics.py", "K = 10")
    write(
        "mine.py",
        """
        sys.path.insert(0, os.path.join(os.path.dirname(__file__), "lib"))
        import far, statistics

        @vptui.experiment
        def mine(n: int = 0):
            from pack import late
            wait(n)
            return {"sum": far.K + statistics.K + late.K, "name": __name__, "file": far.__file__}
    """,
    )
    group = lab.json("run", "mine.py", "--each", "n=2,3,4", "--workers", 2, "-d", cwd=write.home)[0]["group"]
    for name in ("lib/far.py", "pack/late.py", "statistics.py"):
        write(name, "K = 0")
    lab.hurry()
    found = vptui.load(finish(vptui.load(group)).id).results
    assert (
        found[["sum", "name", "file"]].values.tolist() == [[111, "mine", str(write.home / "lib/far.py")]] * 3
    )
    assert "different code" not in lab.vptui("compare", group).stderr
    later = run(lab, write, "n=5")
    assert (
        "different code (far.py, pack/late.py, statistics.py)" in lab.vptui("compare", group, later.id).stderr
    )
    assert lab.json("run", vptui.load(group)[0].path / "experiment.py")["state"] == "done"


@pytest.mark.slow
def test_numbas_cache_and_child_processes_get_the_kept_code(lab, write):
    file = write(
        "mine.py",
        """
        import multiprocessing, joblib, numba
        K = 1

        @numba.njit(cache=True)
        def compiled():
            return K

        def plain(_):
            return K

        @vptui.experiment(over="n")
        def mine(n: int = 0):
            wait(n)
            if n < 3:
                return compiled()
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                return pool.map(plain, [0]) + joblib.Parallel(2)([joblib.delayed(plain)(0)])
    """,
    )
    stopped = paused(lab, write)
    file.write_text(file.read_text().replace("K = 1", "K = 22"))
    assert python(lab, write, "-c", "import mine; print(mine.mine())").stdout == "22\n"
    lab.hurry()
    assert "has been edited since" in lab.vptui("resume", stopped.id).stderr
    assert vptui.load(stopped.id).results["value"].tolist() == [1] * 5


@pytest.mark.parametrize(
    ("top", "draw"),
    [("rng = np.random.default_rng(42)", "rng.random()"), ("np.random.seed(1)", "np.random.rand()")],
)
@pytest.mark.slow
def test_a_generator_at_the_top_gets_a_warning(lab, write, top, draw):
    write(
        "mine.py", f"{top}\n@vptui.experiment(over='n')\ndef mine(n: int = 0):\n    return {draw} if n else 0"
    )
    assert not run(lab, write).warnings
    assert "rng: numpy.random.Generator" in lab.vptui("run", "mine.py", "n=0..3", cwd=write.home).stderr


@pytest.mark.slow
def test_a_generator_parameter_is_seeded_from_the_seed_and_the_unit(lab, write):
    write(
        "mine.py",
        """
        @vptui.experiment(over="n")
        def mine(rng: np.random.Generator, n: int = 0):
            return rng.random(), rng.random()
    """,
    )
    whole, part, other = (run(lab, write, *words) for words in (["n=0..9"], ["n=9"], ["n=9", "seed=1"]))
    assert whole.results["value"].nunique() == 20 and whole.params == {"n": list(range(10)), "seed": 0}
    assert (
        whole.results["value"].tolist()[-2:]
        == part.results["value"].tolist()
        != other.results["value"].tolist()
    )
    assert ["returns a tuple" in each for each in whole.warnings] == [True]


def test_globals_that_the_program_has_set_are_carried(lab, write):
    write("settings.py", "SCALE = 1")
    write(
        "mine.py",
        """
        import argparse, threading, settings
        N, UNTOUCHED, LOCK = 1, set([0, 8, 16]), threading.Lock()

        class Config:
            shift = 0

        def helper():
            return N * settings.SCALE + Config.shift + args.more

        @vptui.experiment
        def mine():
            with LOCK:
                return helper() + len(UNTOUCHED)

        if __name__ == "__main__":
            (parser := argparse.ArgumentParser()).add_argument("--more", type=int)
            args, N, settings.SCALE, Config.shift = parser.parse_args(), 2, 10, 300
            UNTOUCHED = set([16, 8, 0])  # The same set, in another order.
            print(mine(), vptui.run(mine).summary["value"])
    """,
    )
    ended = python(lab, write, "mine.py", "--more", 4000)
    assert ended.stdout.split() == ["4323"] * 2
    assert "values of Config.shift, N, args, SCALE." in ended.stderr and "cannot" not in ended.stderr


def test_a_function_that_was_edited_after_its_import_runs_as_it_was_imported(lab, write):
    write("mine.py", "@vptui.experiment\ndef mine():\n    return 111")
    edit = "p = mine.pathlib.Path('mine.py'); p.write_text(p.read_text().replace('111', '2'))"
    ended = python(
        lab, write, "-c", f"import mine; {edit}; print(mine.vptui.run(mine.mine).summary['value'])"
    )
    assert ended.stdout == "111\n" and "Your files define mine differently" in ended.stderr


@pytest.mark.parametrize("mode", "aw")
def test_a_file_opened_at_the_top_gets_all_lines(lab, write, mode):
    write(
        "mine.py",
        f"""
        import atexit, csv
        out = csv.writer(open("out.csv", "{mode}"))

        @vptui.experiment(over="n")
        def mine(n: int = 0):
            if n == 9:
                atexit.register(pathlib.Path("left").touch)
            return out.writerow([n])
    """,
    )
    assert bool(run(lab, write, "n=0..29").warnings) == (mode == "w")
    assert sorted(map(int, (write.home / "out.csv").read_text().split())) == list(range(30))
    assert (write.home / "left").exists()


def test_a_run_with_no_good_row_is_never_done(lab, write):
    file = write("mine.py", "@vptui.experiment(over='n')\ndef mine(n: int = 0):\n    return 1 / 0")
    stopped = json.loads(lab.vptui("run", file, "n=0..99", "--json", code=1).stdout)
    assert "launch it again" in stopped["error"]
    file.write_text(file.read_text().replace("1 / 0", "1"))
    said = lab.vptui("resume", stopped["id"], code=1).stderr
    assert "to use your changes, launch it again" in said and "every unit failed" in said
    until(lambda: vptui.load(stopped["id"]).state == "failed")
