"""The command on end runs once, gets its facts as data, and cannot harm the run."""

import http.server
import json
import re
import shlex
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import LONG, VPTUI, computing, finish, kill, start, until
from tests.runs.slurm.test_requeue import LONG_WORDS, restarted
from vptui import runs
from vptui.runs.process import on_end
from vptui.runs.slurm import commands

NAME = "a $(touch x) `touch x`; 'b\" @/c"
DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def told(lab, monkeypatch):
    """A command that notes each of its calls, and a function that reads those notes."""
    monkeypatch.chdir(lab.folder)
    (calls := lab.folder / "calls").touch()
    command = 'printf "%s|%s|%s|%s\\n" "$VPTUI_ID" "$VPTUI_NAME" "$VPTUI_STATE" "$VPTUI_ON_END" >> calls'
    return f"cat > given.json; {command}", lambda: calls.read_text().splitlines()


def test_a_run_tells_of_its_end_with_its_name_as_data(lab, told):
    command, calls = told
    ended = lab.json("run", "toy", "--name", NAME, "--on-end", f"{command}; echo said; exit 3")
    assert until(calls) == [f"{ended['id']}|{NAME}|done|"]
    given = json.loads((lab.folder / "given.json").read_text())
    assert (given["name"], given["summary"], given["health"]) == (NAME, {**ended["summary"]}, None)
    run = lab.newest()
    until(lambda: "failed, with exit code 3" in runs.read_log(run))
    assert (run.state, "said" in runs.read_log(run), (lab.folder / "x").exists()) == ("done", True, False)
    assert not any(b"given.json" in path.read_bytes() for path in run.path.iterdir())


def test_the_command_is_that_of_whoever_resumes(lab, told, monkeypatch):
    command, calls = told
    run = runs.pause(computing(start(lab.store, *lab.toy(**LONG), on_end=f"{command}; {command}")))
    monkeypatch.setenv("VPTUI_ON_END", command)
    monkeypatch.setenv("TOY_PREPARE", "raise")
    assert runs.wait(runs.resume(run)).state == "failed"
    assert until(calls) == [f"{run.id}||failed|"]
    assert "no compiler" in json.loads((lab.folder / "given.json").read_text())["error"]


def test_a_group_tells_once(lab, told, monkeypatch):
    command, calls = told
    monkeypatch.setenv("VPTUI_ON_END", command)
    ended = lab.json("run", "toy", "--each", "units=1,2", "--name", "two")
    assert until(calls) == [f"{ended[0]['group']}|two|done|"]
    assert [each["state"] for each in json.loads((lab.folder / "given.json").read_text())] == ["done"] * 2


@pytest.mark.parametrize(
    ("states", "told"),
    [
        ("done failed", "failed"),
        ("cancelled done", "cancelled"),
        ("done cancelled", None),
        ("failed paused", None),
        ("interrupted done", None),
    ],
)
def test_a_group_has_ended_when_no_run_is_left_to_go_on(tmp_path, states, told):
    run = runs.Run("a", tmp_path / "a")
    members = (replace(run, state=state, ended=1.0 + n) for n, state in enumerate(states.split()))
    ending = on_end.ending_of(runs.Group("g", tuple(members)))
    assert (ending and ending.state) == told


def test_a_command_that_hangs_is_killed_with_its_children(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(on_end, "ON_END_SECONDS", 0.3)
    monkeypatch.setattr(on_end, "_SLOW", 0.01)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VPTUI_ON_END", "(sleep 0.8; touch late) & sleep 60")
    on_end.OnEnd().run(on_end.Ending("a", "\0\udcff", "done", "", tmp_path, "more than a pipe holds" * 9999))
    assert re.search("has not ended after .*\n.* hung, and was killed", capfd.readouterr().err)
    time.sleep(0.8)
    assert not (tmp_path / "late").exists()


def test_a_parameter_or_a_coefficient_keeps_the_name(lab):
    from vptui.api.starting import take_options
    from vptui.experiments.discovery import choose_experiment

    (lab.folder / "own.py").write_text(
        "import vptui\n@vptui.experiment(over=['n'])\ndef own(n: int = 1, on_end: str = 'a'): return {}"
    )
    breakup, formula = choose_experiment("breakup"), {"force": "on_end sin(x1)"}
    assert take_options(choose_experiment(lab.folder / "own.py"), {"on_end": "b"}) == {}
    assert take_options(breakup, {"on_end": "0:1:3"}, formula) == {}
    assert take_options(breakup, {"on_end": "true"}) == {"on_end": "true"}
    with pytest.raises(vptui.InputError, match="give a shell command"):
        vptui.run("breakup", on_end=print)


@pytest.mark.parametrize(
    ("given", "sent"),
    [
        ("--export=NONE -c 2", "--export=X -c 2"),
        ("--export A,B=1", "--export A,B=1,X"),
        ("--export=ALL,B=1 --export-file=f", "--export=ALL,B=1 --export-file=f"),
    ],
)
def test_sbatch_is_told_to_pass_the_command_on(given, sent):
    assert commands._exporting(given.split(), "X") == sent.split()


@pytest.mark.slow
def test_the_docs_push_message_and_no_word_after_a_kill(lab, monkeypatch):
    received = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(204)
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    [line] = re.findall(r"^ *export VPTUI_ON_END=('.*curl.*')$", (DOCS / "runs.md").read_text(), re.M)
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command, count = re.subn(
            r"https://\S+", f"http://127.0.0.1:{server.server_port}/", shlex.split(line)[0]
        )
        assert count == 1
        run = kill(computing(start(lab.store, *lab.toy(**LONG), name=NAME, on_end=command)))
        lab.hurry()
        finish(runs.resume(run, runs.Placement(on_end=command)))
        assert until(lambda: received) == [f"vptui {run.id} {NAME}: done. "]
        server.shutdown()


def test_in_slurm_it_runs_at_the_end_and_not_at_a_requeue(lab, cluster, told):
    command, calls = told
    words = [*LONG_WORDS, "--on-end", command, "-d", "--slurm"]
    lab.json("run", "toy", *words, "--export=PATH,PYTHONPATH,SLURM_CONF,TOY_HURRY")
    run = computing(lab.newest())
    (run.path / "job.sh").write_text("#!/bin/sh\necho from the folder >> calls")
    cluster("scancel", "--batch", "--signal=USR1", run.job.id)
    restarted(cluster, run, 1)
    lab.hurry()
    group = lab.json("run", "toy", "--each", "stages=1,2", *words, "")[0]["group"]
    script = shlex.join([*VPTUI, "run", "toy", "--name", "own", "--on-end", f"sleep 6; {command}"])
    cluster("sbatch", "--wrap", script)
    until(lambda: not cluster("squeue", "-h"), "the jobs to end")
    own = runs.find(lab.store, "own").id
    assert sorted(calls()) == sorted([f"{run.id}||done|", f"{group}||done|", f"{own}|own|done|"])
