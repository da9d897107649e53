"""A map's formulas: text → tokens → grammar → algebra → maps, and back to text in `writing`."""

from vptui.core.formulas.errors import FormulaError
from vptui.core.formulas.maps import (
    PAPER_FORCE,
    PAPER_FREQUENCY,
    PAPER_VALUES,
    Force,
    Frequency,
    make_model,
    read_force,
    read_frequency,
)
from vptui.core.formulas.tokens import COEFFICIENTS

__all__ = [
    "COEFFICIENTS",
    "PAPER_FORCE",
    "PAPER_FREQUENCY",
    "PAPER_VALUES",
    "Force",
    "FormulaError",
    "Frequency",
    "make_model",
    "read_force",
    "read_frequency",
]
