"""How the real app behaves in a pseudo-terminal.

Times run from a key or the start of the process to the last byte of the answer, so a terminal's own drawing
is not in them.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

from benchmarks.figures import Figure
from benchmarks.running import launch, scratch
from benchmarks.terminal import Terminal
from vptui import runs
from vptui.runs.store.record import Membership

VPTUI = [sys.executable, "-P", "-m", "vptui"]
SIZE = (140, 40)
MILLION_ROWS = ("torus-portrait", {"orbits": "llr^43", "eps": "0:0.015:5"})
WATCHED = {"critical-function": {"depth": "15"}, "c-sweep": {"values": "-2:2:80001"}}
IDLE_SECONDS, WATCH_SECONDS = 10.0, 20.0

UP, DOWN, RIGHT, LEFT = (f"\x1b[{letter}" for letter in "ABCD")
PAGE_DOWN, HOME, END = "\x1b[6~", "\x1b[H", "\x1b[F"


def copies(run: runs.Run, store: Path, count: int, *, grouped: bool = False) -> Path:
    """Fill a store with copies of a run. If they form a group, they pretend to differ in c."""
    record = json.loads((run.path / "run.json").read_text())
    for number in range(count):
        folder = Path(shutil.copytree(run.path, store / f"r{number:05}"))
        own: dict[str, object] = {"id": folder.name}
        if grouped:
            own |= {"params": record["params"] | {"c": number / count}, "changed": {"c": str(number / count)}}
            own["group"] = vars(Membership("g00000", "", ["c"]))
        (folder / "run.json").write_text(json.dumps(record | own))
    return store


def opened(store: Path, **environment: str) -> contextlib.closing[Terminal]:
    settings = {
        "COLORTERM": "truecolor",
        "LC_ALL": "C.UTF-8",
        "NO_COLOR": "",
        "VPTUI_STORE": str(store),
        "XDG_CONFIG_HOME": f"{store}/.config",
    }
    return contextlib.closing(Terminal(VPTUI, SIZE, settings | environment))


def seconds_until(app: Terminal, words: str, since: float) -> float:
    app.wait_for(words)
    return app.last_byte - since


def answers(app: Terminal, keys: Sequence[str], rest: float = 0.15) -> list[float]:
    """Milliseconds until each key has changed the text on the screen."""
    times = []
    for key in keys:
        while app.watch(rest):
            pass
        before, sent = app.screen, time.perf_counter()
        app.send(key)
        app.wait_until(lambda before=before: app.screen != before)  # type: ignore[misc]
        times.append(1000 * (app.last_byte - sent))
    return times


def idle(app: Terminal, case: str) -> Iterator[Figure]:
    app.watch(2)
    process = psutil.Process(app.child.pid)
    process.cpu_percent()
    sent = app.watch(IDLE_SECONDS)
    yield Figure(f"{case}: idle, share of a core", [process.cpu_percent()], "%", 2)
    yield Figure(f"{case}: idle, sent", [sent], "bytes", 0)


def with_runs(store: Path, count: int) -> Iterator[Figure]:
    painted, listed, charted, ls = [], [], [], []
    for _ in range(5):
        with opened(store) as app:
            painted.append(seconds_until(app, "Experiments", app.started))
            listed.append(seconds_until(app, f"Runs {count:,}", app.started))
            charted.append(seconds_until(app, "┤", app.started))
        start = time.perf_counter()
        listing = subprocess.run([*VPTUI, "ls", "--store", store], capture_output=True, text=True, check=True)
        ls.append(time.perf_counter() - start)
        assert listing.stdout.count("spiral-thresholds") == count
    yield Figure(f"{count} runs: first paint", painted, "s", 1)
    yield Figure(f"{count} runs: all listed", listed, "s")
    yield Figure(f"{count} runs: first chart", charted, "s")
    yield Figure(f"{count} runs: vptui ls", ls, "s", 0.5)
    with opened(store) as app:
        app.wait_for("┤")
        yield Figure(f"{count} runs: a key in the list", answers(app, [DOWN] * 8 + [END, UP, HOME]), "ms", 50)
        yield from idle(app, f"{count} runs")


def with_a_group(store: Path, count: int) -> Iterator[Figure]:
    painted, charted = [], []
    for _ in range(5):
        with opened(store) as app:
            painted.append(seconds_until(app, "Experiments", app.started))
            charted.append(seconds_until(app, "against c", app.started))
    yield Figure(f"a group of {count}: first paint", painted, "s", 1)
    yield Figure(f"a group of {count}: its chart", charted, "s")
    with opened(store) as app:
        app.wait_for("against c")
        keys = ["\r", *[DOWN] * 8, END, UP, HOME, "\r"]
        yield Figure(f"a group of {count}: a key in the list", answers(app, keys), "ms", 50)
        app.send("2")
        keys = [DOWN] * 5 + [PAGE_DOWN] * 5 + [END, HOME, RIGHT, "s"]
        yield Figure(f"a group of {count}: a key in its table", answers(app, keys), "ms", 50)
        yield from idle(app, f"a group of {count}")


def with_a_million_rows(store: Path) -> Iterator[Figure]:
    run = runs.wait(launch(store, *MILLION_ROWS))
    count = len(runs.read_table(run)["status"])
    assert count >= 1_000_000, count
    with opened(store) as app:
        yield Figure(f"{count:,} rows: first chart", [seconds_until(app, "┤", app.started)], "s")
        app.send("1")
        yield Figure(
            f"{count:,} rows: the chart's cursor", answers(app, [RIGHT] * 5 + [LEFT] * 4, 0.3), "ms", 50
        )
        yield Figure(f"{count:,} rows: the chart zoomed and redrawn", answers(app, "++--", 1.0), "ms")
        app.send("2")
        app.wait_for(f"row 1 of {count:,}")
        keys = [DOWN] * 10 + [PAGE_DOWN] * 10 + [END, UP, HOME] + [RIGHT, RIGHT, LEFT]
        yield Figure(f"{count:,} rows: a key in the table", answers(app, keys), "ms", 50)
        sent = time.perf_counter()
        app.send("s")
        yield Figure(
            f"{count:,} rows: sorted, while keys go on working", [seconds_until(app, "▲", sent)], "s"
        )


def watching(store: Path) -> Iterator[Figure]:
    for name, values in WATCHED.items():
        run = launch(store / name, name, values, workers=1)
        try:
            with opened(store / name) as app:
                app.wait_for("┤")
                for tab, key in (("chart", "1"), ("table", "2")):
                    app.send(key)
                    app.watch(1)
                    rate = app.watch(WATCH_SECONDS) / WATCH_SECONDS / 1000
                    assert run.reload().state == "running", f"{name} ended too soon to be watched"
                    yield Figure(f"watching the {tab} of {name}, sent", [rate], "kB/s", 10)
        finally:
            if run.reload().live:
                runs.cancel(run)


def figures() -> Iterator[Figure]:
    with scratch() as folder:
        model = runs.wait(launch(folder / "model", "spiral-thresholds", {}))
        for count in (10, 1000):
            yield from with_runs(copies(model, folder / str(count), count), count)
        yield from with_a_group(copies(model, folder / "group", 1000, grouped=True), 1000)
        yield from with_a_million_rows(folder / "long")
        yield from watching(folder)
