"""Numbers written with the digits that mean something, as text such as `0.02579` or `1.5e-7`."""

import math
import statistics
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

MOST_DIGITS = 10
_USUAL_DIGITS = 6
_FEW_VALUES = 100
_OUTWARD = {"low": ROUND_FLOOR, "high": ROUND_CEILING}


def _written(number: Decimal) -> str:
    if not number:
        return f"{abs(number):f}" if -8 <= number.adjusted() <= 0 else "0"
    # Zeros that only fill the places before the point would pass for digits.
    if number.adjusted() < -4 or int(number.as_tuple().exponent) > 0:
        return f"{number:e}".replace("e+", "e")
    return f"{number:f}"


def plainly(value: float, digits: int = MOST_DIGITS) -> str:
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(power)}" if power else mantissa


def _place(error: float) -> int:
    """The power of ten of an error's last digit: it has two if it starts with 1 or 2, and otherwise one."""
    exact = Decimal(f"{error:.6g}")
    return exact.adjusted() - (1 if exact.as_tuple().digits[0] < 3 else 0)


def _is_error(error: float | None) -> bool:
    return error is not None and 0 < error < math.inf


def as_error(error: float) -> str:
    """Write an error with one or two digits, rounded up so that a bound stays a bound."""
    if not _is_error(error):
        return plainly(error, 2)
    bound = Decimal(f"{error:.6g}").quantize(Decimal(1).scaleb(_place(error)), ROUND_CEILING)
    if 1 <= bound < 1e6:
        return f"{bound:f}"
    return _written(Decimal(f"{bound:.0e}") if bound.as_tuple().digits == (1, 0) and error < bound else bound)


def to_error(value: float, error: float | None, otherwise: int = MOST_DIGITS, *, name: str = "") -> str:
    """Write a value to its error's last digit, up to MOST_DIGITS, or else with `otherwise` digits.

    The ends of an interval, by the `name` low or high, are rounded outward.
    """
    if error is None or not _is_error(error) or not math.isfinite(value):
        return plainly(value, otherwise)
    finest = (Decimal(value).adjusted() if value else _place(error)) - MOST_DIGITS + 1
    last = Decimal(1).scaleb(max(_place(error), finest))
    return _written(Decimal(f"{value:.14g}").quantize(last, _OUTWARD.get(name)))


def _digits_for(values: Sequence[float]) -> int:
    """Count the digits that keep the values apart. Very many values are taken to be evenly spread."""
    if len(values) > _FEW_VALUES:
        step = (max(values) - min(values)) / len(values)
        finest = math.ceil(math.log10(max(map(abs, values)) / step)) + 1 if 0 < step < math.inf else 0
        return min(max(finest, _USUAL_DIGITS), MOST_DIGITS)
    enough = (
        n for n in range(_USUAL_DIGITS, MOST_DIGITS) if len({plainly(v, n) for v in values}) == len(values)
    )
    return next(enough, MOST_DIGITS)


def alike(values: Sequence[float]) -> dict[float, str]:
    """Write a column that has no errors with six digits or more, and equal decimals where that fits."""
    finite = list({value for value in values if math.isfinite(value)})
    digits = _digits_for(finite)
    texts = {value: plainly(value, digits) for value in finite}
    sizes = sorted(abs(value) for value in finite if value)
    if not sizes or "e" in plainly(sizes[-1], digits):
        return texts
    decimals = max(-int(Decimal(text).as_tuple().exponent) for text in texts.values())
    usual = digits - 1 - Decimal(sizes[-1]).adjusted()
    if decimals > min(usual + 2, usual + MOST_DIGITS - digits):
        if len(sizes) <= _FEW_VALUES or statistics.median(sizes) < sizes[-1] / 30:
            return texts
        decimals = usual
    return {value: f"{value:z.{decimals}f}" for value in finite}


def with_interval(value: float, low: float | None, high: float | None) -> str:
    """Write a value with its interval: `0.02579 ± 0.00002`, or `0.5 (0.4 to 0.9)` if it is lopsided."""
    if low is None or high is None or not _is_error(half := (high - low) / 2):
        return plainly(value, _USUAL_DIGITS)
    if abs((high + low) / 2 - value) <= half / 20:
        centre, error = to_error(value, half), as_error(max(high - value, value - low))
        return f"{centre} ± {error if 'e' in centre or half < 1e-7 else f'{Decimal(error):f}'}"
    return (
        f"{to_error(value, half)} ({to_error(low, half, name='low')} to {to_error(high, half, name='high')})"
    )
