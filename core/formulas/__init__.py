"""A map's formulas: text → tokens → grammar → algebra → maps, and back to text in `writing`."""

from vptui.core.formulas.errors import FormulaError
from vptui.core.formulas.maps import (
    PAPER_FORCE,
    PAPER_FREQUENCY,
    PAPER_VALUES,
    Force,
    Frequency,
    constant,
    grid,
    make_model,
    read_force,
    read_frequency,
)
from vptui.core.formulas.names import COEFFICIENTS, in_letters, likely_fix
from vptui.core.formulas.writing import symbol
