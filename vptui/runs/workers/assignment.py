"""What a worker is told once: the experiment, its parameters, and the code that it must have."""

import pickle
import traceback
from typing import NamedTuple

from vptui import limits
from vptui.core.compiler import cache
from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment, Params
from vptui.runs.code.fingerprint import Code, Fingerprint, code_of, differences, fingerprint
from vptui.runs.workers.messages import Refusal


class Assignment(NamedTuple):
    code: Code
    fingerprint: Fingerprint
    pickled: bytes
    """The experiment and the parameters, which mean nothing to a worker with other code."""

    def unpack(self) -> tuple[Experiment, Params]:
        experiment, params = pickle.loads(self.pickled)
        return experiment, params


def assign(experiment: Experiment, params: Params) -> Assignment:
    code = code_of(experiment)
    return Assignment(code, fingerprint(code), pickle.dumps((experiment, params)))


def prepare(assignment: Assignment) -> tuple[Experiment, Params] | Refusal:
    """Make this process, which has pinned its code, ready to compute."""
    if different := differences(assignment.fingerprint, fingerprint(assignment.code)):
        return Refusal(different, other_code=True)
    cache.fingerprint()  # It names the cache's files, and must be that of the pinned sources.
    try:
        experiment, params = assignment.unpack()
        experiment.load_kernels(params)
    except InputError as error:
        return Refusal(limits.explain(error) or str(error))
    except Exception as error:
        traceback.print_exc()
        cause = limits.explain(error) or f"{type(error).__name__}: {error}"[:500]
        return Refusal(f"the kernels cannot be loaded: {cause}")
    return experiment, params
