"""Runs on a real Slurm."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.runs.harness import (
    LONG,
    PATIENCE,
    VPTUI,
    computing,
    events,
    expected_rows,
    finish,
    reach,
    rows,
    start,
    until,
)
from vptui import runs

LONG_WORDS = [f"{key}={value}" for key, value in LONG.items()]
PAGES = Path(__file__).parents[3] / "docs"


def submit(lab, options, *words):
    lab.json("run", "toy", *(words or LONG_WORDS), "--slurm", options, "--detach")
    return lab.newest()


def now(run):
    return runs.current(run, now=True)


def restarted(cluster, run, count, *changes):
    """Waits for the requeue, in which the run never stops being live, and skips Slurm's delay after it."""

    def look():
        seen = now(run)
        assert seen.live, runs.read_log(run)
        requeued = (cluster.job(run.job.id), cluster.job(run.job.id, "RestartCnt")) == ("PENDING", str(count))
        return requeued and (seen.state, *seen.job[:2]) == ("queued", run.job.id, "PENDING")

    until(look, "the requeue")
    cluster(
        "scontrol", "update", f"job={run.job.id}", "starttime=now+2", *changes
    )  # Any sooner, and its node refuses it.


def test_a_waiting_run_exists_and_stopping_it_ends_its_job(lab, cluster):
    lab.store = lab.folder / "a $(touch x) 100%j 'store'"
    started = lab.json(
        "run", "toy", "--slurm", "--hold --comment='$(touch x); a b'", "-d", "--store", lab.store
    )
    job = started["job"]["id"]
    assert (started["state"], started["pid"]) == ("queued", None)
    assert cluster.job(job, "Comment") == "$(touch x); a b"
    other = start(lab.store, *lab.toy(), slurm="--begin=now+1hour")

    (lab.store / ".squeue.json").unlink(missing_ok=True)
    asked = cluster.calls("squeue")
    said = lab.vptui("ls", "--store", lab.store).stdout
    assert all(word in said for word in (job, "JobHeldUser", other.job.id, "BeginTime"))
    assert cluster.calls("squeue") == asked + 1
    run = runs.find(lab.store, started["id"])
    assert run.to_json()["job"] == {"id": job, "state": "PENDING", "reason": "JobHeldUser"}
    with pytest.raises(runs.RunError, match=f"is queued for the Slurm job {job}"):
        runs.resume(run)

    assert (runs.pause(run).state, cluster.job(job)) == ("paused", "CANCELLED")
    assert run.reload().slurm == "--hold --comment='$(touch x); a b'"
    assert (runs.cancel(other).state, cluster.job(other.job.id)) == ("cancelled", "CANCELLED")
    ended = lab.json("resume", run.id, "--slurm", "", "--store", lab.store)
    assert (ended["state"], ended["job"], ended["provenance"]["host"]) == ("done", None, "node1")
    assert rows(run) == expected_rows(run)
    until(lambda: not cluster("squeue", "-h"), "the job to end")
    assert "COMPLETED" in cluster("squeue", "-h", "-t", "all", "-o%T")
    assert sorted(os.listdir(run.path)) == [
        "events.jsonl",
        "log.txt",
        "results.parquet",
        "rows.journal",
        "run.json",
    ]
    assert sorted(os.listdir(lab.folder)) == [lab.store.name]


def test_a_refusal_is_in_slurms_words_and_changes_nothing(lab, cluster):
    said = lab.vptui("run", "toy", "--slurm", "-p nowhere", code=1).stderr
    assert "invalid partition specified: nowhere" in said
    assert "nowhere" in lab.vptui("run", "toy", "--each", "units=1,2", "--slurm", "-p nowhere", code=1).stderr
    assert os.listdir(lab.store) == []
    run = runs.pause(submit(lab, "--hold"))
    with pytest.raises(runs.RunError, match="unrecognized option '--nonsense'"):
        runs.resume(run, runs.Placement(slurm="--nonsense"))
    assert run.reload() == run


def test_scancel_leaves_the_run_resumable_and_pause_ends_a_running_job(lab, cluster):
    run = computing(submit(lab, "--ntasks=2 --cpus-per-task=1"))
    assert (run.host, run.workers, run.job.state) == ("node1", 2, "RUNNING")
    cluster("scancel", run.job.id)
    stopped = until(lambda: not now(run).live and now(run), "the job's end")
    assert (stopped.state, stopped.job.state) == ("paused", "CANCELLED")

    run = computing(runs.resume(run, runs.Placement(slurm="")))
    assert run.job.id != stopped.job.id
    cluster("scontrol", "suspend", run.job.id)
    until(lambda: now(run).phase == "suspended", "the suspension")
    os.utime(max(run.path.glob("owner.*")), (1e9, 1e9))
    assert (now(run).state, now(run).job.state) == ("running", "SUSPENDED")
    assert runs.pause(run).state == "paused"
    until(lambda: not cluster("squeue", "-h"), "the job to end")
    lab.hurry()
    assert rows(finish(runs.resume(run))) == expected_rows(run)


def test_at_the_time_limit_it_requeues_itself(lab, cluster):
    run = computing(submit(lab, "--time=1"))
    restarted(cluster, run, 1)
    assert "time is nearly up" in events(run, "note")[0]["message"]
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)


def test_it_goes_on_after_a_warning_preemption_and_a_lost_node(lab, cluster):
    run = computing(submit(lab, "--partition=spare --cpus-per-task=2"))

    def further():
        reach(run, lambda now: now.state == "running")
        before = run.reload().progress.fraction
        reach(run, lambda now: now.phase == "computing" and now.progress.fraction > before)

    cluster("scancel", "--batch", "--signal=USR1", run.job.id)
    restarted(cluster, run, 1)
    further()
    for count in (2, 3):  # The first partition cancels the jobs that it pre-empts, and the second requeues.
        cluster("sbatch", "--partition=urgent", "--cpus-per-task=2", "--output=/dev/null", "--wrap=true")
        restarted(cluster, run, count, "partition=main")
        further()
    cluster("scontrol", "update", "node=node1", "state=down", "reason=test")
    cluster("scontrol", "update", "node=node1", "state=resume", check=False)  # It may be back by itself.
    restarted(cluster, run, 4)
    assert "could not be requeued" not in runs.read_log(run)
    lab.hurry()
    assert rows(finish(run)) == expected_rows(run)


def test_it_gives_up_when_its_starts_save_nothing(lab, cluster):
    run = submit(lab, "", "units=1", "nap=1000")
    for count in range(1, 5):
        reach(run, lambda now: now.phase == "computing")
        cluster("scancel", "--batch", "--signal=USR2", run.job.id)
        restarted(cluster, run, count)
    run = runs.wait(run)
    assert (run.state, run.resumable) == ("failed", True)
    assert "saved nothing new" in run.error
    until(lambda: cluster.job(cluster("squeue", "-h", "-t", "all", "-o%i")) == "FAILED", "the job to fail")


def test_a_group_is_one_job(lab, cluster):
    started = lab.json("run", "toy", "--each", "units=1..3", "--slurm", "--hold -c2", "--detach")
    [job] = {run["job"]["id"] for run in started}
    assert [run["state"] for run in lab.json("pause", "last")] == ["paused"] * 3
    assert cluster.job(job) == "CANCELLED"
    assert [run["state"] for run in lab.json("resume", "last", "--slurm", "-c2")] == ["done"] * 3
    for run in runs.list_runs(lab.store):
        assert (rows(run), run.provenance["host"]) == (expected_rows(run), "node1")
    more = lab.json("extend", "last", "--each", "units=3,4", "--slurm", "-c2")
    assert [(run["reused"], run["provenance"]["host"]) for run in more] == [(3, "node1"), (3, "node1")]
    assert rows(lab.newest()) == expected_rows(lab.newest())


def _script(lab, text):
    (command := lab.folder / "vptui").write_text(f'#!/bin/sh\nexec {shlex.join(VPTUI)} "$@"\n')
    command.chmod(0o755)
    (script := lab.folder / "job.sh").write_text(text.replace("vptui ", f"{command} "))
    return script


def test_the_batch_script_in_the_docs(lab, cluster):
    text = re.search(r"#!/bin/bash.*?(?=```)", (PAGES / "cluster.md").read_text(), re.DOTALL)[0]
    script = _script(lab, text.replace("crossing-time --preset paper", " ".join(["toy", *LONG_WORDS])))
    job = cluster("sbatch", "--parsable", "--cpus-per-task=2", script)
    run = computing(lab.newest())
    assert run.job.id == job
    cluster("scancel", "--batch", "--signal=USR1", job)
    until(lambda: cluster.job(job) == "FAILED", "the job to end with 1")
    assert run.reload().state == "paused"
    lab.hurry()
    cluster("sbatch", "--wait", "--cpus-per-task=2", script)
    assert [each.id for each in runs.list_runs(lab.store)] == [run.id]
    assert rows(run) == expected_rows(run)


def test_a_detached_run_ends_with_its_job(lab, cluster):
    waits = f"while [ ! -e {lab.folder}/end ]; do sleep 0.1; done"
    script = _script(lab, f"#!/bin/sh\n(vptui run toy {' '.join(LONG_WORDS)} --detach &)\n{waits}\n")
    cluster("sbatch", script)
    run = computing(lab.newest())
    (lab.folder / "end").touch()
    assert runs.wait(run, 60).state == "paused"
    assert "its batch job has ended" in events(run, "note")[0]["message"]
    assert "pause when it ends" in next(lab.folder.glob("slurm-*.out")).read_text()


def test_the_dask_jobqueue_recipe(lab, cluster):
    recipe = re.search(
        r"import vptui\nfrom dask_jobqueue.*?(?=```)", (PAGES / "dask.md").read_text(), re.DOTALL
    )
    code = re.sub(r"(cores|processes)=\d+", r"\1=1", recipe[0])
    code = re.sub(r'memory="\w+"', 'memory="2GB", interface="lo"', code)
    code = code.replace('"crossing-time", preset="paper"', '"toy", units=40')
    code = f"import sys\n{code}    print('the run is over', file=sys.stderr, flush=True)\n"
    process = lab.start("-c", code, program=[*cluster.enter, sys.executable])
    said = process.communicate(timeout=PATIENCE)[1]
    # As it closes a cluster, Dask may log a traceback for the channel on which it watched its own workers.
    during, over, _ = said.partition("the run is over")
    assert process.returncode == 0 and over and "Traceback" not in during, said
    run = lab.newest()
    assert (run.state, rows(run)) == ("done", expected_rows(run))
    assert run.provenance["worker_cpus"]


def test_a_sites_settings_and_odd_options_cost_a_job_nothing(lab, cluster, monkeypatch):
    """The toy is found only through the environment. With SLURM_CLUSTERS, a job's own questions would
    fail."""
    monkeypatch.setenv("SBATCH_EXPORT", "NONE")
    run = computing(submit(lab, "-Q -t 400-0 --export=ALL,SLURM_CLUSTERS=other"))
    reach(run, lambda seen: seen.progress.partial)
    assert cluster.job(run.job.id, "RestartCnt") == "0"
    cluster("scancel", "--batch", "--signal=USR1", run.job.id)
    restarted(cluster, run, 1)
    runs.cancel(run)
    run = finish(submit(lab, "--quiet", "units=2"))
    assert rows(run) == expected_rows(run)
