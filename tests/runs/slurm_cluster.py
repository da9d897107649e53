"""A real Slurm with one node, in network, host-name and process namespaces of its own.

It sees only its own loopback, its node is another host than the test's, and ending one process ends all
its daemons and jobs. Run as a module, this is that process's child: the first process of the namespace.
"""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

NODE = "node1"
_PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
_COMMANDS = ("sbatch", "squeue", "scancel", "scontrol", "sinfo", "srun")
_NEEDED = (*_COMMANDS, "slurmctld", "slurmd", "munged", "unshare", "nsenter", "ip")


def _settings(folder):
    return f"""
ClusterName=vptui
SlurmctldHost={NODE}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
ReturnToService=2
NodeName={NODE} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes={NODE} Default=YES
PartitionName=spare Nodes={NODE} PreemptMode=CANCEL
PartitionName=urgent Nodes={NODE} PriorityTier=9 PreemptMode=OFF
"""


def _which(name):
    return shutil.which(name, path=_PATH)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        for name in ("spool", "bin"):
            (folder / name).mkdir()
        (folder / "slurm.conf").write_text(_settings(folder))
        (folder / "munge.key").write_bytes(os.urandom(64))
        (folder / "munge.key").chmod(0o600)
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
        }
        namespaces = [_which("unshare"), "--net", "--uts", "--pid", "--mount-proc", "--kill-child"]
        with (folder / "log.txt").open("wb") as log:
            self._holder = subprocess.Popen(
                [*namespaces, sys.executable, __file__, folder],
                env=os.environ | self.environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            )
        self.enter = [_which("nsenter"), f"--net=/proc/{self._holder.pid}/ns/net"]
        """Before a command, this lets it reach the cluster's loopback."""
        for name in _COMMANDS:
            (wrapper := folder / "bin" / name).write_text(
                f"#!/bin/sh\necho {name} >> {shlex.quote(str(folder / 'calls'))}\n"
                f'[ "$(uname -n)" = {NODE} ] || exec {shlex.join(self.enter)} {_which(name)} "$@"\n'
                f'exec {_which(name)} "$@"\n'
            )
            wrapper.chmod(0o755)

    def wait_until_up(self):
        deadline = time.monotonic() + 60
        while (
            not (self.folder / "up").exists()
            or self("sinfo", "-h", "-p", "main", "-o%t", check=False) != "idle"
        ):
            said = (self.folder / "log.txt").read_text()
            if self._holder.poll() is not None and said.startswith("unshare:"):
                pytest.skip(f"no Slurm for the tests: {said.strip()}")
            assert time.monotonic() < deadline, said
            time.sleep(0.1)

    def __call__(self, *words, check=True):
        ended = subprocess.run(words, env=os.environ | self.environment, capture_output=True, text=True)
        assert not (check and ended.returncode), ended.stderr
        return ended.stdout.strip()

    def job(self, job, field="State"):
        return self("squeue", "-h", "-t", "all", "-j", job, "-O", f"{field}:100")

    def calls(self, name):
        return (self.folder / "calls").read_text().split().count(name)

    def close(self):
        self._holder.kill()
        self._holder.communicate()


@pytest.fixture
def cluster(lab, tmp_path_factory, monkeypatch):
    if missing := [name for name in _NEEDED if not _which(name)]:
        pytest.skip(f"no Slurm for the tests: {missing[0]} is not installed (.ci/run installs it)")
    if os.geteuid():
        pytest.skip("no Slurm for the tests: starting one needs root")
    made = Cluster(tmp_path_factory.mktemp("slurm"))
    try:
        made.wait_until_up()
        for name, value in made.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.chdir(lab.folder)
        yield made
    finally:
        made.close()


def _serve(folder):
    socket.sethostname(NODE)
    subprocess.run([_which("ip"), "link", "set", "lo", "up"], check=True)
    # Slurm resolves no IPv4 address on a machine that has none but 127.0.0.1.
    subprocess.run([_which("ip"), "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    places = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    subprocess.Popen(
        [_which("munged"), "--foreground", "--force", f"--socket={folder}/munge.socket", *places]
    )
    while not (folder / "munge.socket").exists():
        time.sleep(0.02)
    subprocess.Popen([_which("slurmctld"), "-D"])
    subprocess.Popen([_which("slurmd"), "-D", "-N", NODE])
    (folder / "up").touch()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Orphans come to this process, and must not stay zombies.
    sys.stdin.read()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
