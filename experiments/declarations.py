"""Parameters that several experiments share. Those of the map are made in `maps`, and offered here too."""

from vptui.core.errors import InputError
from vptui.core.model import LINES
from vptui.core.rotation import farey, tails
from vptui.experiments.contract import Params
from vptui.experiments.maps import MODEL as MODEL
from vptui.experiments.maps import is_paper_map
from vptui.experiments.maps import model_of as model_of
from vptui.experiments.parameters import Choice, Number, Numbers, Path

EPS_LIMIT = 1000
PLACE_LIMIT = 1000
"""Of δ, and of a start's coordinates."""

MOST_ROBUST_HEAD = "r^2l^6(rlr)^2r(rl)^4r^3lr^3(llr)^2rl"
"""For presets: the head of the peak that critical-zoom ends on, with its defaults."""

LINE = Choice("line", "S1", "The symmetry line on which the orbit starts", tuple(LINES))
HEAD = Path("head", "ll", "The start of the torus's Farey path")
TAIL = Path("tail", "r", "The word that repeats after the head; r gives the spiral mean's field")
THRESHOLD = Number("threshold", "0.9", "The value of |R| at which a torus counts as broken", 1e-6, 1e6)
MIN_PERIOD = Number(
    "min_period", "5000", "Each head gets a tail until its period is this", 1, 1e7, whole=True
)
SEARCH = (
    Choice("crossing", "first", "Which crossing of the threshold counts", ("first", "last")),
    LINE,
    Number("eps_max", "10", "Give up on an orbit at this ε", 1e-9, EPS_LIMIT),
    Number("eps_step", "1", "A cap on the steps in ε, which the solver sets itself; for checks", 1e-7, 1000),
)
"""What every search for a threshold takes."""
START_ANGLES = (
    Number("x1", "0", "The first angle at the start, in turns", -PLACE_LIMIT, PLACE_LIMIT),
    Number("x2", "0", "The second", -PLACE_LIMIT, PLACE_LIMIT),
)


def eps_values(default: str) -> Numbers:
    return Numbers("eps", default, "Strengths of the force", 0, EPS_LIMIT)


def levels(default: str, help: str) -> Numbers:
    return Numbers("levels", default, help, 0, farey.MAX_PATH_LENGTH, whole=True)


LEVELS = levels("0..36", "The orbit of a level is the head and that many tails")


def tail_of(params: Params) -> str:
    return farey.parse_path(params["tail"])


def limit_of(params: Params) -> tails.Limit:
    return tails.limit(farey.parse_path(params["head"]), tail_of(params))


def is_spiral(params: Params) -> bool:
    """Whether this is the paper's spiral torus, in the paper's map."""
    head, tail = farey.parse_path(params["head"]), tail_of(params)
    return is_paper_map(params) and head.rstrip("r") == "ll" and "l" not in tail


def level_orbits(params: Params) -> list[tuple[int, str, farey.Vector]]:
    """(level, path, vector) for each level. Refuses the first that is no orbit within the limits."""
    head, tail = farey.parse_path(params["head"]), tail_of(params)
    found = []
    for level in sorted(params["levels"]):
        path = head + tail * level
        name = f"level {level} ({farey.format_path(path):.40})"
        try:
            if len(path) > farey.MAX_PATH_LENGTH:
                raise InputError(f"{name} is longer than the limit of {farey.MAX_PATH_LENGTH} letters")
            found.append((level, farey.format_path(path), farey.check_orbit(farey.vector(path), name)))
        except InputError as error:
            raise InputError(f"levels: {error}", "levels") from None
    return found


def default_levels(params: Params) -> Params:
    """With a tail of several letters, they stop at the same depth in the tree."""
    return {"levels": list(range(LEVELS.read(LEVELS.default)[-1] // len(tail_of(params)) + 1))}


def check_levels(params: Params) -> None:
    tails.characteristic(tail_of(params))
    level_orbits(params)


def describe_limit(limit: tails.Limit) -> tuple[str, dict[str, object]]:
    """A line and values for a summary."""
    polynomial = tails.format_cubic(limit.polynomial)
    line = f"Limit ω = ({limit.omega[0]:.10f}, {limit.omega[1]:.10f}), in the field of {polynomial}"
    return line, {
        "omega": list(limit.omega),
        "polynomial": list(limit.polynomial),
        "omega_polynomials": [list(cubic) for cubic in limit.omega_polynomials],
    }
