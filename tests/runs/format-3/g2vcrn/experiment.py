import os
import time

import vptui

SCALE = 1
OFFSETS = {"odd": 0}


@vptui.experiment(over=["n"])
def scaled(n: int = 0):
    while n == 2 and not os.path.exists(os.environ["TOY_HURRY"]):
        time.sleep(0.02)
    return {"value": SCALE * n + OFFSETS["odd"] * (n % 2)}
