"""An experiment that sleeps instead of computing, and misbehaves on request.

A unit takes `steps` steps of a random number generator, so a step lost or done twice changes its row.
"""

import os
import signal
import struct
import time
from typing import ClassVar

import numpy as np

from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Experiment, Outcome, Summary
from vptui.experiments.parameters import Number, Numbers
from vptui.experiments.table import ok_rows

STATE = struct.Struct("<qq")


def _which(name, what):
    return Numbers(name, "-1", f"Units that {what}.", -1, 1e6, whole=True)


class Toy(Experiment):
    name = "toy"
    about = "Steps of a random number generator."
    figure = "not in the paper"
    position = 1000
    kernels = ()
    batch = 16
    spans = ("units",)
    presets: ClassVar = {"small": {"units": "3"}}
    parameters = (
        Number("units", "8", "Units in each stage.", 1, 1e6, whole=True),
        Number("stages", "1", "Each is seeded by the rows before it.", 1, 100, whole=True),
        Number("steps", "2", "Steps in each unit.", 1, 1e9, whole=True),
        Number("nap", "0", "Seconds that a step takes.", 0, 1000),
        Number("width", "1", "Rows of each unit.", 1, 1e7, whole=True),
        _which("failing", "give a failed row"),
        _which("raising", "raise an exception"),
        _which("killing", "kill their worker"),
    )
    columns: ClassVar = {
        **dict.fromkeys(("stage", "unit", "row", "value"), int),
        **{"eps": float, "eps_reached": float, "even": bool, "status": str, "message": str},
    }

    def total(self, params):
        return params["units"] * params["stages"]

    def seconds(self, params, workers):
        return self.total(params) * params["steps"] * params["nap"] / workers

    def stages(self, params):
        return params["stages"]

    def units(self, params, stage, earlier):
        seed = int(np.dot(earlier["value"] % 1000, np.arange(len(earlier["value"]))))
        return [(stage, number, seed + number) for number in range(params["units"])]

    def weight(self, params, unit):
        return 1.0 + unit[1] % 3

    def is_compiled(self, params):
        return "TOY_CACHE" not in os.environ or os.path.exists(os.environ["TOY_CACHE"])

    def load_kernels(self, params):
        if not self.is_compiled(params):  # Compiling lasts until a file is there, and leaves one mark.
            while not os.path.exists(os.environ["TOY_COMPILED"]):
                time.sleep(0.02)
            with open(os.environ["TOY_CACHE"], "a") as cache:
                cache.write("x")
        if os.environ.get("TOY_PREPARE") == "raise":
            raise OSError("no compiler")
        if os.environ.get("TOY_PREPARE") == "exit":
            os._exit(3)

    def compute(self, params, tasks, seconds):
        deadline, outcomes = time.monotonic() + seconds, []
        for unit, state in tasks:
            if outcomes and time.monotonic() > deadline:
                outcomes.append(Outcome(None, state))
                continue
            if unit[1] in params["killing"]:
                os.kill(os.getpid(), signal.SIGKILL)
            if unit[1] in params["raising"]:
                raise ZeroDivisionError("as asked")
            step, value = STATE.unpack(state) if state else (0, unit[2])
            naps = params["nap"] and int(os.environ.get("TOY_SLOW_UNIT", unit[1])) == unit[1]
            while step < params["steps"]:
                # Once the file is there, the rest of a long run takes no time.
                if naps and not os.path.exists(os.environ.get("TOY_HURRY", "")):
                    time.sleep(params["nap"])
                step, value = step + 1, (value * 48271 + 11) % 2147483647
                if time.monotonic() > deadline:
                    break
            if step < params["steps"]:
                outcomes.append(Outcome(None, STATE.pack(step, value), step / params["steps"]))
            else:
                outcomes.append(Outcome([self._row(params, unit, value)]))
        return outcomes

    def _row(self, params, unit, value):
        row = self.identify(params, unit)
        if unit[1] in params["failing"]:
            return row | {"status": "fold", "message": "Try another line.", "eps_reached": 0.25}
        rows = np.arange(params["width"]) if params["width"] > 1 else 0
        return row | {
            "row": rows,
            "value": value + rows,
            "eps": value / 2**31,
            "even": value % 2 == 0,
            "status": "ok",
        }

    def identify(self, params, unit):
        return {"stage": unit[0], "unit": unit[1]}

    def label(self, row):
        return f"unit {row['unit']}"

    def summary(self, params, table):
        count = len(ok_rows(table))
        return Summary([f"ε is known in {count} rows."], {"known": count})

    def charts(self, params, table):
        series = (Series("ε", table["unit"], table["eps"]),)
        return [
            Chart(name, f"The toy's {name} chart", Axis("unit"), Axis("ε"), series)
            for name in ("main", "spare")
        ]


EXPERIMENT = Toy()
