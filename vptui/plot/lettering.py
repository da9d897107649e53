"""The text of a figure: its fonts, its sizes, its line breaks, and its indices and minus signs."""

import contextlib
import re
import textwrap
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from matplotlib import font_manager

from vptui.core.errors import caution
from vptui.text import printable

FONT = "DejaVu Sans"
_WITH_SCRIPTS = 8.6
"""The least size of text with an index or an exponent. Those have 0.7 of it, and journals ask for 6 pt."""
_EM = 0.58
"""The mean width of a letter, as a share of the font's size."""

_SCRIPT = re.compile(r"(?<=[α-ωΑ-Ω])_(cr|th|∞|[a-z0-9])(?!\w)|([₀-₉₊₋]+)|([⁰¹²³⁴-⁹⁺⁻ⁿⁱᵏ]+)")
_MINUS = re.compile(
    r"(?<![\w-])-(?=\.?\d|[(α-ωΑ-Ω])"  # -0.5
    r"|(?<=\S )-(?= \S)"  # x1 - x2
    r"|(?<=\de)-(?=\d)"  # 1e-5
    r"|(?:(?<=[=(])|(?<=[=,:] ))-(?=[a-z])"  # (-z)
    r"|(?<=[\d)])-(?=x\d|(?:sin|cos)\()"  # x1-x2
)


class Type(NamedTuple):
    """The sizes of a figure's type, in points. None is below the 7 that journals allow."""

    width: float
    """The figure's width, in inches."""

    @property
    def usual(self) -> float:
        return 9 if self.width >= 5 else _WITH_SCRIPTS

    def small(self, *texts: str) -> float:
        """The size for lesser texts that stand together, which is larger if one has an index or exponent."""
        return _WITH_SCRIPTS if any(map(_SCRIPT.search, texts)) else 8 if self.width >= 5 else 7

    def letters(self, size: float, share: float = 1.0) -> int:
        """How many letters of this size fit across this share of the figure's width."""
        return int(share * (self.width - 0.15) * 72 / (_EM * size))


def _lacking(path: str, letters: Iterable[str]) -> list[str]:
    font = font_manager.get_font(path)
    return [each for each in letters if not font.get_char_index(ord(each))]


def fonts_for(texts: Iterable[str]) -> list[str]:
    """List our font, and installed ones for the letters that it lacks. `caution` of those that none has."""
    families = [FONT]
    lacking = _lacking(font_manager.findfont(FONT), dict.fromkeys("".join(map(printable, texts))))
    usual = (
        each for each in font_manager.fontManager.ttflist if (each.style, each.weight) == ("normal", 400)
    )
    # TrueType comes first, since a PDF embeds it without fault.
    for font in sorted(usual, key=lambda f: (not f.fname.endswith(".ttf"), "Sans" not in f.name, f.name)):
        # matplotlib's fonts for mathematics have other signs in these places, and Last Resort has boxes.
        if lacking and not font.name.startswith(("cm", "STIXNon", "STIXSize", "Last Resort")):
            with contextlib.suppress(OSError, RuntimeError):
                if (rest := _lacking(font.fname, lacking)) != lacking:
                    families, lacking = [*families, font.name], rest
    if lacking:
        caution(
            f"No font here has {' '.join(lacking[:20])}{' and more' if lacking[20:] else ''}, so the figure "
            "shows boxes. Install a TrueType font with them, and delete matplotlib's cache of fonts."
        )
    return families


def width_of(text: str) -> float:
    """Measure a text in mean letters. One that our font lacks is taken to be a whole em wide."""
    font = font_manager.get_font(font_manager.findfont(FONT))
    font.set_size(10, 72)
    ems = (
        font.load_char(c).linearHoriAdvance / 655360 if font.get_char_index(c) else 1 for c in map(ord, text)
    )
    return float(sum(ems)) / _EM


def folded(text: str, letters: int, what: str, most: int = 3) -> str:
    """Wrap text to lines of `letters`, never beside an = sign or inside short brackets, and set its symbols.

    Text that needs more than `most` lines is cut, with a `caution` that calls it `what`.
    """
    joined = re.sub(r" = |\([^()]{1,20}\)", lambda found: found[0].replace(" ", "\0"), printable(text))
    lines: list[str] = []
    for count in range(max(letters + letters // 8, 8), 3, -1):
        lines = textwrap.wrap(joined[: 4 * most * count], count, break_on_hyphens=False)
        lines = [line.replace("\0", " ") for line in lines]
        if all(width_of(line) <= max(letters, 8) for line in lines[:most]):
            break
    if len(lines) > most:
        lines[most - 1 :] = [f"{lines[most - 1][:-1]}…"]
        caution(f"The {what} is too long, and is cut at “{lines[-1][-25:]}”. Shorten it, or raise the size.")
    return "\n".join(map(symbols, lines))


def symbols(text: str) -> str:
    """Escape a line for matplotlib, give it true minus signs, and set its indices, as in ε_cr and ω₁."""
    text = _MINUS.sub("−", printable(text))
    # Mathematical text would take $ and \ as commands, and can use no second font.
    if "$" in text or "\\" in text or _lacking(font_manager.findfont(FONT), text):
        return text.replace("$", r"\$")

    def script(found: re.Match[str]) -> str:
        plain = unicodedata.normalize("NFKC", found[1] or found[0])
        return rf"${'^' if found[3] else '_'}{{\mathregular{{{plain}}}}}$"

    return _SCRIPT.sub(script, text).replace("$$", "{}")
