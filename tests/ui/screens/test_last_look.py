import json
import re

from tests.ui.samples import store_group, store_run
from vptui.runs.store import files


def marked_new(user):
    return set(re.findall(r" (\w{6}) [^│┃]* new", user.screen))


def test_runs_that_ended_while_the_app_was_closed_are_marked_once(user, sample_store, open_app):
    assert not marked_new(user)
    store_run(sample_store, "f6seen", minute=6)
    user.wait_for("f6seen is done")
    user.close()

    store_run(sample_store, "h8late", minute=9)
    store_run(sample_store, "i9busy", "running", minute=10)
    store_group(sample_store)
    owner = sample_store / "c3live/owner.1"
    files.write_json(owner, json.loads(owner.read_text()) | {"started": "0"})
    user = open_app(sample_store)
    assert marked_new(user) == {"h8late", "g7many", "c3live"} and "3 new" in user.screen
    user.press("down", "enter")
    assert marked_new(user) == {"g7many", "c3live"}
    assert not marked_new(open_app(sample_store))
