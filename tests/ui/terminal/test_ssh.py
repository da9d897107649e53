"""The app through a real OpenSSH server on loopback, which has its own keys and port."""

import getpass
import os
import shlex
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.runs.harness import VPTUI, computing, gone, until
from vptui import runs

SSHD = shutil.which("sshd", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
PASSED_ON = ("LANG", "PYTHONPATH", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "VPTUI_CACHE")

pytestmark = pytest.mark.skipif(
    not (SSHD and shutil.which("ssh")), reason="there is no sshd or no ssh: install openssh-server"
)


@pytest.fixture
def ssh(tmp_path):
    """The client's command, up to what it is to run."""
    for name in ("host", "client"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name], check=True)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)  # as root, sshd insists on it
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    (tmp_path / "sshd_config").write_text(
        f'ListenAddress 127.0.0.1:{port}\nHostKey "{tmp_path}/host"\n'
        f'AuthorizedKeysFile "{tmp_path}/client.pub"\n'
        "PidFile none\nStrictModes no\nUsePAM no\nAuthenticationMethods publickey\n"
    )
    log = tmp_path / "sshd.log"
    server = subprocess.Popen([SSHD, "-D", "-f", tmp_path / "sshd_config", "-E", log])
    try:
        until(lambda: server.poll() is not None or (log.exists() and "listening" in log.read_text()), "sshd")
        assert server.poll() is None, log.read_text()
        options = (
            "BatchMode=yes",
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
            f"UserKnownHostsFile={tmp_path}/known",
        )
        client = ["ssh", "-tt", "-F", "/dev/null", "-i", tmp_path / "client", "-p", port]
        yield [*client, *(f"-o{option}" for option in options), f"{getpass.getuser()}@127.0.0.1"]
    finally:
        server.terminate()
        server.wait()


def test_a_run_outlives_a_killed_client_and_the_app_does_not(ssh, real_store, open_terminal, tmp_path):
    settings = [f"{name}={os.environ[name]}" for name in PASSED_ON if name in os.environ]
    remote = shlex.join(["env", *settings, *VPTUI, "--store", str(real_store)])
    client = open_terminal([*ssh, f"echo $$ > {shlex.quote(str(tmp_path / 'pid'))}; exec {remote}"])
    client.wait_for("No runs yet")
    app = psutil.Process(int((tmp_path / "pid").read_text()))
    assert "vptui" in app.cmdline()
    client.send("\x10")
    client.wait_for("type part of a name")
    client.send("Launch crossing-time")
    client.wait_until(
        lambda: "Launch crossing-time" in client.screen and "Launch c-sweep" not in client.screen
    )
    client.send("\r")
    client.wait_for("max_steps")
    # Below the last torus's breakup no orbit ever crosses, so this run cannot end by itself.
    client.send("\t0.01\t1\t1e12\r")
    client.wait_for("Runs 1")
    run = computing(runs.list_runs(real_store)[0])
    assert (run.params["eps"], run.params["max_steps"]) == ([0.01], 10**12)

    client.child.kill(signal.SIGKILL)
    until(lambda: gone(app), "the old app to end")

    client = open_terminal([*ssh, remote])
    client.wait_for(f"▶ {run.id} crossing-time")
    until(lambda: run.reload().progress.fraction > run.progress.fraction, "the run to get further")
    assert run.reload().pid == run.pid
    client.wait_until(lambda: b"% crossing-time - vptui\a" in client.received)
    client.send("p")
    client.wait_for(f"‖ {run.id}")
    assert client.quit() == 0
