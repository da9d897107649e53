import os
import time

import numpy as np

import vptui


@vptui.experiment(over=["n"])
def waits(n: int = 0):
    while n == 2 and not os.path.exists(os.environ["TOY_HURRY"]):
        time.sleep(0.02)
    return {"t": np.arange(n + 1), "half": n / 2} | ({"word": "odd"} if n % 2 else {})
