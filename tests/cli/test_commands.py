"""The commands, as processes: their output, exit codes and signals."""

import json
import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pexpect
import pytest

from tests.runs.harness import (
    LONG,
    PATIENCE,
    VPTUI,
    computing,
    expected_rows,
    family,
    finish,
    gone,
    rows,
    until,
)
from vptui import runs

LONG_WORDS = [f"{key}={value}" for key, value in LONG.items()]
KEYS = {"id", "name", "experiment", "state", "params", "path", "progress", "failures", "summary", "pid"}
HOSTILE = "[bold]=1+1 a_b% ../x \x1b]0;title\x07\x1b[31m\nline \udcff"


@pytest.fixture
def stored(lab):
    shutil.copytree(Path(__file__).parents[1] / "runs" / "format-1", lab.store)
    return lab


def test_run_prints_progress_summary_chart_and_failures(lab):
    said = lab.vptui("run", "TOY", "failing=3", "nap=0.1", env={"FORCE_COLOR": "1"}).stdout
    for part in ("/8 (", "done in", "8/8, 1 failed", "The toy's main chart", "ε is known in 7 rows."):
        assert part in said
    assert "unit 3: fold at ε = 0.25. Try another line." in said


def test_json_is_the_same_run_from_every_command(lab):
    other = lab.folder / "a store"
    run = lab.json("run", "toy", "--preset", "small", "--name", HOSTILE, "--store", other)
    assert run.keys() >= KEYS
    assert (run["state"], run["name"], run["pid"], run["params"]["units"]) == ("done", HOSTILE, None, 3)
    assert (run["progress"]["done"], run["progress"]["total"], run["path"]) == (3, 3, str(other / run["id"]))
    for command in ("show", "wait", "watch", "resume"):
        assert lab.json(command, "last", "--store", other) == run
    assert lab.json("--store", other, "ls") == [run]
    assert lab.json("ls") == []

    for words in (["ls"], ["show", HOSTILE]):
        said = lab.vptui(*words, "--store", other).stdout
        assert r"[bold]=1+1 a_b% ../x \x1b]0;title\x07\x1b[31m\nline \udcff" in said


def test_detach_pause_wait_resume_and_rm(lab):
    started = lab.json("run", "toy", *LONG_WORDS, "--detach", "--workers", "1")
    run = computing(lab.newest())
    assert (started["pid"], len(family(run))) == (run.pid, 2)
    assert os.getsid(run.pid) == run.pid
    assert lab.json("wait", "last", "--timeout", "0", code=1)["state"] == "running"
    assert "pause or cancel it first" in lab.vptui("rm", "last", "--yes", code=1).stderr
    assert "is running" in lab.json("resume", "last", code=1)["error"]
    assert f"vptui resume {run.id}" in lab.vptui("pause", "last").stdout
    assert lab.json("wait", "last", code=1)["state"] == "paused"
    lab.hurry()
    assert "ε is known in 4 rows." in lab.vptui("resume", "last").stdout
    assert "is done" in lab.vptui("pause", "last", code=1).stderr
    assert "--yes" in lab.vptui("rm", "last", code=1).stderr
    lab.vptui("rm", "last", typed="n\n", code=1)
    assert rows(run) == expected_rows(run)
    lab.vptui("rm", "last", typed="Y\n")
    assert os.listdir(lab.store) == []


def in_terminal(*words, **options):
    def restore_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    settings = {"encoding": "utf-8", "timeout": PATIENCE, "env": os.environ | {"TERM": "xterm"}}
    return pexpect.spawn(VPTUI[0], [*VPTUI[1:], *words], preexec_fn=restore_interrupts, **settings, **options)


def ending(terminal):
    terminal.expect(pexpect.EOF)
    terminal.close()
    return terminal.exitstatus


def test_ctrl_c_pauses_but_a_lost_terminal_or_watcher_does_not(lab):
    terminal = in_terminal("run", "toy", *LONG_WORDS, "--store", str(lab.store))
    terminal.expect(r"─+  0/4 \(\d+%\), .* left, 2 workers")
    processes = family(run := lab.newest())
    terminal.sendintr()
    terminal.expect_exact(shlex.join(["vptui", "resume", run.id, "--store", str(lab.store)]))
    assert ending(terminal) == 130
    assert (run.reload().state, all(map(gone, processes))) == ("paused", True)

    terminal = in_terminal("resume", run.id)
    terminal.expect("2 workers")
    terminal.ptyproc.fileobj.close()
    terminal.wait()
    terminal = in_terminal("watch", run.id)
    terminal.expect("2 workers")
    terminal.sendintr()
    assert ending(terminal) == 130
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_to_the_command_pauses_the_run(lab, number):
    command = lab.start("run", "toy", *LONG_WORDS, "--json")
    computing(lab.newest())
    command.send_signal(number)
    assert json.loads(command.communicate()[0])["state"] == "paused"
    assert command.returncode == 1


def test_inside_a_job_a_run_has_its_cpus_and_ends_with_it(lab):
    job = {"SLURM_JOB_ID": "17", "SLURM_CPUS_PER_TASK": "1", "VPTUI_WORKERS": ""}
    command = lab.start("run", "toy", *LONG_WORDS, env=job, start_new_session=True)
    processes = family(run := computing(lab.newest()))
    assert [os.getpgid(process.pid) for process in processes] == [command.pid] * 2
    assert processes[1].nice() == processes[0].nice()
    command.kill()
    until(lambda: all(map(gone, processes)), "the run to end with its job")
    assert run.reload().state == "paused"


def test_a_detached_run_pauses_when_the_jobs_script_ends(lab):
    script = f"{shlex.join([*VPTUI, 'run', 'toy', *LONG_WORDS, '--detach'])}; read line"
    job = lab.start("-c", script, program=["sh"], env={"PBS_JOBID": "17.server"}, stdin=subprocess.PIPE)
    run = computing(lab.newest())
    assert "pause when it ends" in job.communicate()[1]
    assert runs.wait(run, PATIENCE).state == "paused"


def test_show(stored):
    said = stored.vptui("show", "last", "--chart", "spare", "--ascii").stdout
    assert said.isascii()
    for part in ("paused", "spare chart", "From the rows so far", "eps is known", "vptui resume p3rest"):
        assert part in said
    assert stored.vptui("show", "first", env={"LC_ALL": "C"}).stdout.isascii()
    [failed] = stored.json("show", "first", "--failures")
    assert (failed["unit"], failed["eps"], failed["eps_reached"]) == (3, None, 0.25)
    head, *lines = [line.split("\t") for line in stored.vptui("show", "first", "--rows").stdout.splitlines()]
    values = [line[head.index("eps")] or "nan" for line in lines]
    assert values == rows(runs.find(stored.store, "first"))["eps"]


def test_a_damaged_run_says_what_is_wrong(stored):
    (stored.store / "d2done" / "run.json").write_text("{")
    _, sound, broken = stored.vptui("ls").stdout.splitlines()
    assert "paused" in sound
    assert "run.json is damaged" in broken
    assert "run.json is damaged" in stored.json("show", "d2done", code=1)["problem"]
    assert "run.json is damaged" in stored.vptui("wait", "d2done", code=1).stderr


def test_output_that_nobody_reads_or_that_has_no_room(stored):
    for words in (["ls"], ["show", "last", "--rows"], ["--help"]):
        process = stored.start(*words)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
    if os.path.exists("/dev/full"):
        with open("/dev/full", "w") as full:
            assert "No space left" in stored.vptui("ls", stdout=full, code=1).stderr


def test_help_version_and_experiments(lab):
    assert "Commands:" in lab.vptui().stdout
    assert lab.vptui("--version").stdout.startswith("vptui 0.")
    assert "toy (not in the paper)" in lab.vptui("experiments", "--store", lab.store).stdout
    said = lab.vptui("experiments", "toy").stdout
    assert all(part in said for part in ("units=8", "Units in each stage.", "small", "units=3"))
    assert lab.json("experiments", "toy")["presets"] == {"small": {"units": "3"}}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("res", ["resume"]),
        ("run spi", ["spiral-thresholds"]),
        ("run toy st", ["stages=", "steps="]),
        ("run toy --preset s", ["small"]),
        ("show p", ["p3rest"]),
    ],
)
def test_completion(stored, typed, offered):
    env = {"_VPTUI_COMPLETE": "complete_bash", "COMP_WORDS": f"vptui {typed}"}
    said = stored.vptui(env=env | {"COMP_CWORD": str(len(typed.split()))}).stdout.split()
    assert said == offered
