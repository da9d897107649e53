import subprocess
import sys

import pytest
from rich.cells import cell_len

from vptui.plot.glyphs import to_ascii, to_ascii_cells


def test_words_are_spelled_out():
    spelled = to_ascii("ε_cr ≈ 2×10⁻⁵ ± δ · ω₁² ≤ Ω − 1 → é…")
    assert spelled == "eps_cr ~ 2x10^-5 +/- delta | omega1^2 <= Omega - 1 -> e..."


def test_cells_keep_their_width():
    text = "╭─ ε 日本 e\u0301 🔎┃"
    assert to_ascii_cells(text).isascii() and len(to_ascii_cells(text)) == cell_len(text)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, True),
        ({"LANG": "C"}, True),
        ({"LANG": "", "LC_ALL": ""}, True),
        ({"LANG": "C.UTF-8", "LC_CTYPE": "C"}, True),
        ({"LC_CTYPE": "C.UTF-8", "PYTHONUTF8": "1"}, False),
        ({"LANG": "C.UTF-8", "LC_ALL": "POSIX"}, True),
        ({"LANG": "de_DE.ISO-8859-1"}, True),
        ({"LANG": "C.UTF-8"}, False),
        ({"LC_CTYPE": "C.UTF-8"}, False),
        ({"LANG": "xx_XX.UTF-8"}, False),
    ],
)
def test_the_locale_decides_although_python_coerces_it(environment, expected):
    code = "from vptui.plot.glyphs import needs_ascii; print(needs_ascii())"
    answer = subprocess.run(
        [sys.executable, "-P", "-c", code], env=environment, capture_output=True, check=True
    )
    assert answer.stdout.split() == [str(expected).encode()]
