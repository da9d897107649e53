from unittest import mock

from vptui.experiments.paper.scoring import DIFFERS, VERDICTS
from vptui.results.scorecard import Scored
from vptui.runs.control.reproduce import Request, current_code
from vptui.runs.store import files
from vptui.runs.store.lock import Lock
from vptui.ui.screens import reproducing


def test_reproduce_is_started_followed_and_read(user, sample_store):
    user.press("shift+tab", "end")
    assert "No claim of the paper has been scored" in user.screen
    with mock.patch.object(reproducing, "start_reproduction") as start:
        user.press("enter", "down", "enter")
    assert start.call_args.args == (sample_store, Request(quick=True))

    (folder := sample_store / ".reproduce").mkdir()
    lock = Lock.take(folder, {})
    files.write_json(
        folder / "plan.json", {"code": current_code(), "seconds": {"a1done": 1.0, "absent": 1.0}}
    )
    user.wait_for("50%, 0 claims scored")
    assert "p pause" in user.screen
    claims = [
        Scored("The peak [is] high", "0.042", "0.04236", VERDICTS[0], "", "one", ["a1done"]),
        Scored("The pole", "1", "2", DIFFERS, "It moved", "one", ["a1done"]),
    ]
    kept = {"code": current_code(), "studies": ["one"], "full": {"one": claims}}
    files.write_json(folder / "scorecard.json", kept)
    lock.release()
    user.wait_for("reproduce: Every claim is scored")
    for words in (
        "agrees   The peak [is] high",
        "ours:  0.04236",
        "differs  The pole",
        "It moved",
        "differs: 1",
    ):
        assert words in user.screen
