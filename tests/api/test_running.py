"""`vptui.run` and `vptui.load`."""

import signal
import sys

import numpy as np
import pytest

import vptui
from tests.runs.harness import computing


def python(lab, code, **options):
    return lab.vptui("-c", code, program=[sys.executable, "-P"], **options).stdout


def test_run_and_load(lab):
    run = vptui.run(
        "Spiral_Thresholds",
        store=str(lab.store),
        levels=range(5, 8),
        thresholds=np.array([0.9]),
        workers=np.int64(1),
    )
    assert run.results["level"].tolist() == [5, 6, 7]
    assert set(run.results["status"]) == {"ok"}
    assert vptui.load(run.id[1:], store=lab.store).results.equals(run.results)
    assert vptui.load("last") == run


def test_bad_input_raises_and_leaves_nothing(lab):
    with pytest.raises(vptui.InputError, match="did you mean levels"):
        vptui.run("spiral-thresholds", level=3)
    with pytest.raises(ValueError, match="workers"):
        vptui.run("spiral-thresholds", workers=0)
    with pytest.raises(vptui.InputError, match="no runs"):
        vptui.load("last")
    assert not lab.store.exists()


def test_a_run_that_fails_raises(lab):
    code = "import vptui\ntry: vptui.run('toy')\nexcept vptui.RunError as error: print(error)"
    assert "no compiler" in python(lab, code, env={"TOY_PREPARE": "raise"})


def test_an_interrupt_pauses_the_run(lab):
    code = (
        "import signal, vptui; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "vptui.run('toy', steps=10**6, nap=0.02)"
    )
    process = lab.start("-c", code, program=[sys.executable, "-P"])
    run = computing(lab.newest())
    process.send_signal(signal.SIGINT)
    assert f"vptui resume {run.id}" in process.communicate()[1]
    assert run.reload().state == "paused"


def test_imports_stay_light(lab):
    code = (
        "import sys, vptui; print(*sys.modules); print(vptui.__version__)\n"
        "import vptui.cli; vptui.load; print(*sys.modules)"
    )
    bare, version, commands = map(str.split, python(lab, code).splitlines())
    assert {name for name in bare if name.startswith("vptui.")} == {"vptui.version"}
    assert version == [vptui.__version__]
    assert not {"numpy", "pyarrow", "pandas", "numba", "textual", "rich", "matplotlib"} & set(commands)


def test_each_gives_a_group(lab):
    group = vptui.run(
        "golden-circle", each={"levels": [[3], "4..5"]}, params={"thresholds": 0.5}, run_name="g"
    )
    assert [run.results["level"].tolist() for run in group] == [[3], [4, 5]]
    assert [run.params["thresholds"] for run in vptui.load("g")] == [[0.5]] * 2
    assert vptui.load("last").id == group[1].id
