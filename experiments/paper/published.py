"""Figures as they are printed in the paper, errors included, for comparison only.

Adam M. Fox and James D. Meiss, "Greene's Residue Criterion for the Breakup of Invariant Tori of
Volume-Preserving Maps", arXiv:1205.6143.
"""

import math

BETA, GAMMA = 2.0, (math.sqrt(5) - 1) / 2

GREENE = 0.971635406
"""Greene's value: the 2 pi eps at which the standard map's golden circle breaks."""

SPIRAL_MEAN = 1.3247179572447460
SPIRAL_EPS, SPIRAL_EPS_ERROR = 0.02590, 5e-5
SPIRAL_FIT = (0.17, -0.79)
SPIRAL_POINT = (-0.300443, -0.581962)
SPIRAL_POINT_AT_ZERO = (-0.2933160310, -0.5828090783)
BEST_PERIODS = [1, 3, 9, 12, 37, 114, 151, 465, 1432, 1897, 5842, 17991, 23833]
"""The periods that Table 6 marks as best approximants."""
PERIOD_30, ONSET = (5482, 5842), (0.26, 0.026)
"""The period of llr^30, and the eps at which long orbits' R takes off: in the text, and in Figs. 6 and 12."""
FIG_6_EPS, FIG_6_RESIDUE = 0.0265, 10_010
TREE_VECTORS = 2140
SWEEP_PEAK = (0.07281, 0.06156)
PEAK_ORBIT, PEAK_EPS = (3901, 1718, 5268), 0.0424
LAST_OMEGA, LAST_EPS, LAST_EPS_ERROR = (0.73490, 0.36301), 0.0512, 0.0005
LAST_HEAD = "r^2l^6(rlr)^2r(rl)^4r^3l^3r^3(lr)^3"
ZOOM_TRIANGLES = ["rrllllllrlr", "rrllllllrlrrlr"]
ZOOM_PEAKS = (
    ((4276, 2081, 5806), 0.0479, 1e-4),
    ((4670, 2278, 6353), 0.0485, 1e-4),
    ((4800, 2371, 6531), 0.0522, 5e-4),
    ((23749, 11731, 32316), LAST_EPS, LAST_EPS_ERROR),
)
"""The orbits at the zoom's peaks, each with its threshold and its stated error or a unit of the last
digit.
"""
CROSSING_DELTA, CROSSING_AMPLITUDE, CROSSING_POLE, CROSSING_EXPONENT = -0.33, 0.0132, 0.05047, -3.807

TABLE_6_THRESHOLDS = (0.5, 0.9, 1.5)
_TABLE_6 = """
    0.159156 0.286479 0.477464   0.079578 0.143239 0.238734   0.121723 0.152553 0.188191
    0.097264 0.116817 0.137303   0.047052 0.068028 0.154364   0.038700 0.053493 0.135967
    0.094469 0.097173 0.100279   0.032182 0.042449 0.068823   0.035600 0.040047 0.044786
    0.038450 0.041201 0.043517   0.030190 0.032730 0.035036   0.034410 0.036471 0.038134
    0.029858 0.032166 0.038226   0.030033 0.031782 0.033172   0.028867 0.031821 0.033347
    0.028891 0.029774 0.030563   0.029003 0.029824 0.030530   0.028573 0.029119 0.029631
    0.026830 0.028130 0.030583   0.028418 0.028739 0.029030   0.028425 0.028532 0.028650
    0.027723 0.028382 0.028444   0.026147 0.026563 0.026920   0.026426 0.026828 0.027130
    0.026372 0.026551 0.026696   0.026746 0.026791 0.026840   0.026046 0.026209 0.026341
    0.025880 0.026076 0.026218   0.026136 0.026240 0.026327   0.026058 0.026169 0.026262
    0.026016 0.026085 0.026143   0.025905 0.026073 0.026316   0.025998 0.026037 0.026072
    0.025949 0.025990 0.0260     0.02591 0.02595 0.0260       0.02595 0.025976 0.0260
    0.0258 0.0259 0.0259
"""
TABLE_6 = {(i // 3, TABLE_6_THRESHOLDS[i % 3]): cell for i, cell in enumerate(_TABLE_6.split())}
"""The cells of Table 6 by (level, threshold). They are text, which keeps the number of digits."""

TABLE_5 = {
    0: (1, 1, 1), 1: (0, 1, 2), 2: (1, 2, 2), 6: (2, 5, 7), 7: (3, 7, 9), 8: (4, 9, 12), 9: (5, 12, 16),
    20: (114, 265, 351), 21: (151, 351, 465), 22: (200, 465, 616), 33: (4410, 10252, 13581),
    34: (5842, 13581, 17991), 35: (7739, 17991, 23833), 36: (10252, 23833, 31572),
}  # fmt: skip

FIG_4 = {
    "(2, 1, 4) has its least R": 0.04505,
    "(2, 1, 4) has R = 1": 0.1146,
    "(1, 3, 4) has its most": 0.09815,
}

LINEAR_ORBITS = {(1, 1, 3), (2, 2, 3), (3, 3, 4), (1, 4, 4), (4, 3, 4)}
"""The orbits of Table 4 whose residue grows as eps for small eps. The others grow as its square."""

TABLE_3 = {
    "S1": "eoe", "S1T01": "all", "S1T10": "ooe", "S1T11": "oee",
    "S2": "eoo", "S2T01": "eeo", "S2T10": "ooo", "S2T11": "oeo",
}  # fmt: skip
"""The parities of (m1, m2, n) for which R grows as eps^(n - 1) and not as eps^n."""

ELLIPTIC_LINES = 4
"""How many lines have an elliptic orbit at small eps: Table 4 has two such orbits, each on two of eight
lines.
"""

TABLE_4 = {
    (2, 2, 3): "e- h- h- e+ e- h- h- e+",
    (4, 2, 5): "h- h+ e+ e- h- h+ e+ e-",
    (2, 1, 4): "h+ h+ e+ e+ h- h- e- e-",
    (4, 3, 4): "e+ e+ h- h- h+ h+ e- e-",
    (2, 1, 3): "e+ h+ e- h- h+ e+ h- e-",
    (4, 3, 5): "e- h+ e- h+ h+ e- h+ e-",
    (1, 4, 4): "h+ e+ h+ e+ e- h- e- h-",
    (3, 2, 4): "e+ h+ e+ h+ h+ e+ h+ e+",
    (1, 2, 3): "h+ h- e+ e+ e+ e+ h+ h-",
    (3, 2, 5): "e+ h+ h+ e+ h+ e+ e+ h+",
    (1, 3, 4): "e- e- e- e- h- h- h- h-",
    (3, 3, 4): "e- h- h- e- e+ h- h- e+",
    (1, 1, 3): "e+ h- h- e- e- h- h- e+",
    (1, 3, 5): "h+ e- e- e- e- e- e- h+",
}
"""Table 4: on each of the eight lines, elliptic or hyperbolic for small eps, and the sign of R for
large eps.
"""


def crossing_law(eps: float) -> float:
    """Return the median crossing time by the paper's law, for eps above the pole."""
    return float(CROSSING_AMPLITUDE * (eps - CROSSING_POLE) ** CROSSING_EXPONENT)
