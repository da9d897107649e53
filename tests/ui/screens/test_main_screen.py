from vptui.ui.screens.store_watch import Look


def test_a_look_at_the_store_that_ends_while_the_app_closes_is_dropped(user, monkeypatch):
    looks = []

    def late(self):
        looks.append(user.main._seen(Look([], trouble="gone")))

    monkeypatch.setattr(type(user.main), "on_unmount", late, raising=False)
    user.close()
    assert looks and not user.app.crashed and user.panes.runs.count == 5
