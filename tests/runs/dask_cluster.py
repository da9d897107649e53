"""A real Dask scheduler and worker processes, on loopback, which share no folder with the run."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path


class DaskCluster(contextlib.AbstractContextManager["DaskCluster"]):
    def __init__(self, folder: Path, env: dict[str, str] | None = None) -> None:
        self._folder, self._env = folder, os.environ | (env or {})
        self._processes: list[subprocess.Popen[bytes]] = []
        contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        self.address = ""
        while not self.address and self.scheduler.poll() is None:
            time.sleep(0.05)
            with contextlib.suppress(OSError, ValueError):
                self.address = json.loads(contact.read_text())["address"]
        assert self.address, (folder / "dask.log").read_text()

    def _start(self, role: str, *words: str, env: dict[str, str] | None = None) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", f"distributed.cli.dask_{role}", *words]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self._folder / "dask.log").open("ab") as log:
            process = subprocess.Popen(
                command, cwd=self._folder, env=self._env | (env or {}), stdout=log, stderr=log
            )
        self._processes.append(process)
        return process

    def add_worker(self, threads: int = 1, env: dict[str, str] | None = None) -> subprocess.Popen[bytes]:
        """Without a nanny: once it is killed, it stays dead."""
        options = ["--no-nanny", "--nthreads", str(threads), "--local-directory", str(self._folder)]
        return self._start("worker", self.address, *options, env=env)

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
