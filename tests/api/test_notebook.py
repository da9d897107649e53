"""In a real IPython kernel, a terminal and a pipe."""

import base64
import sys

import pexpect
import pytest
from jupyter_client.manager import KernelManager

from tests.runs.harness import PATIENCE

SCRIPT = "import vptui; print(vptui.run('toy', units=20, nap=0.05, workers=1).state)"


@pytest.fixture
def cell(lab, monkeypatch):
    """Runs code, and gives the messages that a notebook would show."""
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(lab.folder / "jupyter"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager = KernelManager(ip="127.0.0.1")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=str(lab.folder))
    client = manager.client()
    client.start_channels()

    def execute(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=PATIENCE)
        assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
        shown = (each for each in messages if each["msg_type"] not in ("status", "execute_input"))
        return [(each["msg_type"], each["content"]) for each in shown]

    try:
        client.wait_for_ready(PATIENCE)
        yield execute
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def is_picture(content):
    return base64.b64decode(content["data"]["image/png"]).startswith(b"\x89PNG")


def test_a_notebook_shows_progress_then_the_run_and_keeps_its_own_matplotlib(lab, cell):
    (lab.folder / "matplotlibrc").write_text("lines.linewidth: 7\n")
    *bar, (kind, result) = cell("import vptui\nrun = vptui.run('toy', units=20, nap=0.05, workers=1)\nrun")
    assert [kind for kind, _ in bar] == ["display_data"] + ["update_display_data"] * (len(bar) - 1)
    assert any("/20" in content["data"]["text/html"] for _, content in bar)
    assert bar[-1][1]["data"]["text/html"] == ""
    assert kind == "execute_result" and is_picture(result) and "toy: done" in result["data"]["text/plain"]

    ((_, figure),) = cell("figure = run.figure()\nfigure.axes[0].set_title('Mine')\nfigure")
    assert is_picture(figure)
    (_, printed), (_, plot) = cell("import matplotlib.pyplot as plt\nprint(plt.plot([1, 2])[0].get_lw())")
    assert printed["text"] == "7.0\n" and is_picture(plot)


@pytest.mark.slow
def test_a_terminal_gets_a_bar_that_goes_away_and_a_pipe_nothing(lab, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    shown = pexpect.run(f'{sys.executable} -P -c "{SCRIPT}"', timeout=PATIENCE, encoding="utf-8")
    assert "━" in shown and "/20" in shown and shown.endswith("\r\x1b[Kdone\r\n")
    piped = lab.vptui("-c", SCRIPT, program=[sys.executable, "-P"])
    assert (piped.stdout, piped.stderr) == ("done\n", "")
