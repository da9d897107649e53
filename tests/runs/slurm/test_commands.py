"""What vptui says to Slurm's commands and makes of their answers, with stand-ins for them."""

import os
import shutil
import sys

import pytest

from tests.runs.harness import start
from vptui import runs
from vptui.core.errors import InputError
from vptui.runs.slurm import tracking


@pytest.fixture
def slurm(lab, monkeypatch):
    """Each command notes its words, and prints the file of its name."""
    (folder := lab.folder / "bin").mkdir()
    for name in ("sbatch", "squeue", "scancel"):
        (folder / name).write_text(
            '#!/bin/sh\necho "$@" >> "$0.asked"\n[ ! -e "$0.says" ] || /bin/cat "$0.says"\n'
        )
        (folder / name).chmod(0o755)
    (folder / "sbatch.says").write_text("a word from the site\n17;north\n")
    monkeypatch.setenv("PATH", str(folder))
    return folder


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--time=1 script.sh", "'script.sh' is not an option"),
        ("--time=1; rm x", "'rm' is not an option"),
        ("--comment 'open", "no closing quotation"),
        ("--arr=1-3", "--array cannot be used"),
        ("-a1-3", "--array cannot be used"),
        ("--wrap ls", "--wrap cannot be used"),
        (True, "as text"),
    ],
)
def test_options_that_would_submit_something_else_are_refused(lab, slurm, options, cause):
    with pytest.raises(InputError, match=cause):
        start(lab.store, *lab.toy(), slurm=options)
    assert not lab.store.exists()


def test_without_slurm_it_says_so(lab):
    said = lab.vptui(
        "run", "toy", "--slurm", "", code=1, env={"PATH": os.path.dirname(sys.executable)}
    ).stderr
    assert "there is no Slurm here" in said
    assert not lab.store.exists()


def test_squeue_is_asked_seldom_and_believed_only_about_our_job(lab, slurm):
    run = start(lab.store, *lab.toy(), slurm="-t 5 --wait-all-nodes=1")
    assert (run.state, run.job, run.slurm) == ("queued", ("17", "PENDING", ""), "-t 5 --wait-all-nodes=1")
    (slurm / "squeue.says").write_text(f"CLUSTER: north\n@vptui@17|PENDING|Priority|{run.path}/job.sh\n")
    for _ in range(20):
        tracking._asked.clear()  # As for a new command each time.
        assert runs.current(run).job.reason == "Priority"
    [asked] = (slurm / "squeue.asked").read_text().splitlines()
    assert "--clusters=north" in asked

    shutil.copytree(lab.store, lab.folder / "copy")
    assert runs.cancel(runs.find(lab.folder / "copy", run.id)).state == "cancelled"
    (slurm / "squeue.says").write_text("@vptui@17|RUNNING|None|/home/other/job.sh\n")
    assert runs.current(run, now=True).state == "interrupted"
    assert runs.cancel(run).state == "cancelled"
    assert not (slurm / "scancel.asked").exists()


def test_a_silent_squeue_loses_no_run(lab, slurm):
    run = start(lab.store, *lab.toy(), slurm="")
    (slurm / "squeue").write_text("#!/bin/sh\necho Unable to contact slurm controller >&2; exit 1\n")
    run = runs.current(run, now=True)
    assert (run.state, run.job.reason) == ("queued", "Unable to contact slurm controller")
    assert runs.pause(run).state == "paused"


def test_another_cluster_with_the_same_home_asks_the_right_one_or_says_that_it_cannot(
    lab, slurm, monkeypatch
):
    def on(cluster):
        (slurm / "scontrol").write_text(f"#!/bin/sh\necho 'ClusterName   = {cluster}'\n")
        (slurm / "scontrol").chmod(0o755)
        monkeypatch.setenv("SLURM_CONF", str(lab.folder / cluster))

    on("north")
    (slurm / "sbatch.says").write_text("17\n")
    run = start(lab.store, *lab.toy(), slurm="")
    on("south")
    refuses = 'case "$*" in *--clusters=north*) echo no slurmdbd >&2; exit 1;; esac'
    (slurm / "squeue").write_text(f"#!/bin/sh\n{refuses}\n")
    assert (runs.current(run, now=True).state, runs.current(run).job.state) == ("queued", "UNKNOWN")
    on("north")
    assert runs.current(run, now=True).state == "interrupted"
