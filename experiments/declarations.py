"""Parameters that several experiments share. Those of the map are made in `maps`, and offered here too."""

from dataclasses import replace

from vptui.core.model import LINES, NO_LINE
from vptui.core.rotation import farey, tails
from vptui.experiments.contract import Params
from vptui.experiments.maps import MODEL as MODEL
from vptui.experiments.maps import model_of as model_of
from vptui.experiments.parameters import Choice, Number, Numbers, Path

EPS_LIMIT = 1000
PLACE_LIMIT = 1000
"""The largest size of δ, and of a start's coordinates."""

MOST_ROBUST_HEAD = "r^2l^6(rlr)^2r(rl)^4r^3lr^3(llr)^2rl"
"""The head of the peak that critical-zoom ends on with its defaults. Presets use it."""

SYMMETRY_LINE = Choice(
    "line", "S1", "The symmetry line on which the orbit starts", tuple(LINES), section="solver"
)
LINE = replace(
    SYMMETRY_LINE,
    help=f"{SYMMETRY_LINE.help}. With none the orbit is open, as it must be if the force has a cosine",
    others=(NO_LINE,),
)
HEAD = Path("head", "ll", "The start of the torus's Farey path")
TAIL = Path("tail", "r", "The word that repeats after the head; r gives the spiral mean's field")
EPS_MAX = Number("eps_max", "10", "Give up on an orbit at this ε", 1e-9, EPS_LIMIT, section="solver")
THRESHOLD = Number("threshold", "0.9", "The value of |R| at which a torus counts as broken", 1e-6, 1e6)
MIN_PERIOD = Number(
    "min_period", "5000", "Each head gets a tail until its period is this", 1, 1e7, whole=True
)
SEARCH = (
    Choice(
        "crossing", "first", "Which crossing of the threshold counts", ("first", "last"), section="solver"
    ),
    LINE,
    EPS_MAX,
    Number(
        "eps_step",
        "1",
        "A cap on the steps in ε, which the solver sets itself; for checks",
        1e-7,
        1000,
        section="solver",
    ),
)
"""The parameters that every search for a threshold takes."""
START_ANGLES = (
    Number("x1", "0", "The first angle at the start, in turns", -PLACE_LIMIT, PLACE_LIMIT),
    Number("x2", "0", "The second", -PLACE_LIMIT, PLACE_LIMIT),
)


def eps_values(default: str) -> Numbers:
    return Numbers("eps", default, "Strengths of the force", 0, EPS_LIMIT)


def tail_of(params: Params) -> str:
    return farey.parse_path(params["tail"])


def describe_limit(limit: tails.Limit) -> tuple[str, dict[str, object]]:
    """Describe the limit of a Farey path, as a line and as values for a summary."""
    polynomial = tails.format_cubic(limit.polynomial)
    line = f"Limit ω = ({limit.omega[0]:.10f}, {limit.omega[1]:.10f}), in the field of {polynomial}"
    return line, {
        "omega": list(limit.omega),
        "polynomial": list(limit.polynomial),
        "omega_polynomials": [list(cubic) for cubic in limit.omega_polynomials],
    }
