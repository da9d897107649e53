"""Names as people type them."""

import difflib
import unicodedata
from collections.abc import Iterable

from vptui.core.errors import InputError
from vptui.core.formulas.names import in_letters


def fold(name: str) -> str:
    words = unicodedata.normalize("NFKC", name).strip().casefold().replace("_", "-").split("-")
    return "-".join("eps" if word == "epsilon" else word for word in map(in_letters, words))


def find_name(typed: str, names: Iterable[str], what: str) -> str:
    """Return the one of `names` that was meant, in either case, with - or _, and with Greek letters."""
    known = {fold(name): name for name in names}
    folded = fold(typed)
    if folded in known:
        return known[folded]
    problem = f"{typed[:60]!r} is not {what}"
    if not known:
        raise InputError(f"{problem}; there are none")
    near = difflib.get_close_matches(folded[:60], known, n=1) or [n for n in known if folded and folded in n]
    hint = f"; did you mean {known[near[0]]}?" if near else "."
    raise InputError(f"{problem}{hint} The choices are {', '.join(known.values())}.")
