"""Sine and cosine of angles in turns, with no call into libm."""

from vptui.core.kernels.loops.packs import Stage, Value, absolute, fma, mark, with_sign

# A least-squares fit of sin(2 pi u) / u in u^2 at Chebyshev points of |u| <= 1/4, made at 40 digits and
# rounded one coefficient at a time. It is within 1e-16 of the sine.
S0, S1, S2, S3 = 6.28318530717958, -41.34170224039493, 81.60524927500532, -76.70585964609666
S4, S5, S6, S7 = 42.05868825726706, -15.094470689217381, 3.816988164384699, -0.6908984028548106


def _sin_quarter(u: Value) -> Value:
    """sin 2 pi u, for |u| <= 1/4."""
    v = u * u
    half = mark(Stage.HALF_SINES, fma(fma(fma(v, S7, S6), v, S5), v, S4))
    return mark(Stage.SINES, u * fma(fma(fma(fma(half, v, S3), v, S2), v, S1), v, S0))


def cos_turns(x: Value) -> Value:
    """cos 2 pi x, for |x| <= 1/2."""
    return _sin_quarter(0.25 - absolute(x))


def sin_turns(x: Value) -> Value:
    """sin 2 pi x, for |x| <= 1/2. It is exactly odd, and exactly 0 at 0 and 1/2."""
    return _sin_quarter(with_sign(0.25 - absolute(0.25 - absolute(x)), x))
