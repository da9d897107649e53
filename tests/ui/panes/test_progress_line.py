import json

from vptui import runs
from vptui.cli import report
from vptui.results import wording
from vptui.results.selection import matching
from vptui.runs.store import files

HEALTH = {"cpu": 1.9, "memory": 240_000_000, "cpu_history": [0, 1, 2], "memory_history": [1, 4, 8]}


def beat(store, **health):
    owner = store / "c3live/owner.1"
    files.write_json(owner, json.loads(owner.read_text()) | {"health": HEALTH | health})
    return runs.find(store, "c3live")


def test_a_live_run_shows_what_it_uses_and_what_ails_it(sample_store, open_app):
    run = beat(sample_store)
    assert "1.9 cores, 240 MB" in report.listing([run])[1]
    assert wording.status_line(run).endswith("1.9 cores, 240 MB") and not matching([run], "stalled").ids
    user = open_app(sample_store, (80, 24))
    user.press("down", "down")
    assert "▁▅█ 1.9 cores" in user.screen and "▂▅█ 240 MB" in user.screen

    run = beat(sample_store, warnings=["The disk may fill in 5 min."])
    user.wait_until(lambda: "c3live: The disk may fill" in user.notices)
    assert "│ The disk may fill in 5 min." in user.screen and "! The disk may" in report.listing([run])[1]

    run = beat(sample_store, cpu=0, quiet_seconds=130)
    user.wait_until(lambda: "c3live: stalled for 2 min" in user.notices)
    assert "Stalled for 2 min: no progress" in user.screen and "s left" not in user.screen
    assert report.listing([run])[1].split()[2] == "stalled" and "stalled for 2 min" in wording.status_line(
        run
    )
    assert matching([run], "stalled state=running").ids == {"c3live"}
