"""Settings that were meant for other programs."""

import socket

FOR_OTHERS = {
    "PYTHONWARNINGS": "error",
    "PYTHONWARNDEFAULTENCODING": "1",
    "PYTHONOPTIMIZE": "2",
    "PYTHONIOENCODING": "ascii",
    "MPLBACKEND": "module://matplotlib_inline_of_another_environment",
    "NPY_DISABLE_CPU_FEATURES": "SSE SSE2 X86_V2 NEON",
    "ARROW_DEFAULT_MEMORY_POOL": "another",
    "ARROW_USER_SIMD_LEVEL": "another",
    "OMP_NUM_THREADS": "many",
}

EXPERIMENT = """
import numpy, vptui

@vptui.experiment(over=["n"])
def careless(n: int = 0):
    print("ε")
    assert n
    return {"mean": numpy.mean(numpy.ones(n - 1))}
"""


def test_they_change_neither_a_run_nor_what_is_printed(lab):
    (lab.folder / "careless.py").write_text(EXPERIMENT)
    said = lab.vptui("run", "careless.py", "n=0..2", "--json", env=FOR_OTHERS, cwd=lab.folder)
    table = lab.vptui("export", "last", "rows.csv", env=FOR_OTHERS, cwd=lab.folder)
    assert "arning" not in said.stderr + table.stderr
    lines = (lab.folder / "rows.csv").read_text().splitlines()[1:]
    assert [("AssertionError" in line, ",ok" in line) for line in lines] == [
        (True, False),
        *[(False, True)] * 2,
    ]
    assert "ε" in (lab.newest().path / "log.txt").read_text()


def test_one_that_dask_cannot_start_with_is_named(lab):
    settings = {"DASK_LOGGING__DISTRIBUTED": "loud"}
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        said = lab.vptui(
            "run", "toy", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}", env=settings, code=1
        )
    assert "check the DASK_* variables" in said.stderr
