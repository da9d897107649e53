"""A ulimit is named as the cause, however a library reports it."""

import errno
import resource
import sys

import pytest

from tests.runs.harness import VPTUI
from vptui import limits


def raised_from(cause):
    error = ImportError("numpy's C extensions failed to load")
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (RuntimeError("can't start new thread"), "no more processes or threads (`ulimit -u` is 6 and"),
        (BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable"), "`ulimit -u` is 6"),
        (MemoryError(), "not enough memory (`ulimit -v` is 500000)"),
        (raised_from(OSError("libLLVM.so: failed to map segment from shared object")), "`ulimit -v`"),
        (OSError(errno.EMFILE, "Too many open files"), "`ulimit -n` is 20"),
        (raised_from(OSError(errno.ENOSPC, "No space left on device")), None),
        (ValueError("out of memory, says a user's text"), None),
    ],
)
def test_the_cause(monkeypatch, error, words):
    values = {resource.RLIMIT_NPROC: 6, resource.RLIMIT_AS: 512_000_000, resource.RLIMIT_NOFILE: 20}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (values.get(kind, resource.RLIM_INFINITY),) * 2)
    explanation = limits.explain(error)
    assert words in explanation if words else explanation is None


@pytest.mark.skipif(sys.platform != "linux", reason="macOS does not enforce a limit on addresses")
def test_a_run_under_a_limit_on_memory(lab):
    limited = ["sh", "-c", 'ulimit -v 500000; exec "$@"', "sh", *VPTUI]
    assert lab.json("run", "toy", program=limited)["state"] == "done"
    assert lab.json("run", "toy", "units=1", "width=1e7", program=limited)["failures"] == 1
    said = lab.vptui("show", "last", "--failures").stdout
    assert "not enough memory (`ulimit -v` is 500000)" in said
    assert "fault" not in said


def test_where_executable_memory_is_forbidden_it_says_so(lab):
    forbid = (
        "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(0); import vptui; "  # MDWE
    )
    program = f"{forbid}\ntry: vptui.Map().thresholds('llr^3')\nexcept OSError as error: print(error)"
    if not (said := lab.vptui("-c", program, program=[sys.executable]).stdout):
        pytest.skip("this kernel cannot forbid it")
    assert "forbids executable memory" in said
