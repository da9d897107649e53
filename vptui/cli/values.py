"""Parameters as people give them: in words on the command line, and in a file."""

import codecs
import json
import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui.cli.common import warn
from vptui.core.errors import InputError
from vptui.runs import Run, RunError
from vptui.runs.store.experiment import experiment_of

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

MAX_FILE_BYTES = 4_000_000

_KEY = re.compile(r"(?:^|[\s,;])([^\s,;=]+)\s*=")
_ASSIGNMENT = re.compile(r"""\s*["'“‘]?([^\s=#"'“”‘’\[]+)["'”’]?\s*=\s*([^#]*?)\s*(#.*)?""")
_WHOLE_NUMBERS = re.compile(r"^([^=#\n]+= *)\[((?:[-+\d\s,eE]|#.*)*+)\]", re.MULTILINE)
_UNPRINTED = re.compile(r"[^\n -~]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _by_name(experiment: "Experiment", pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        name = experiment.parameter(key).name
        if values.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, as {values[name]!r:.60} and as {value!r:.60}", name)
    return values


def _is_key(experiment: "Experiment", word: str) -> bool:
    try:
        experiment.parameter(word)
    except InputError:
        return False
    return True


def _guard(experiment: "Experiment", word: str) -> str:
    """Hide each = that belongs to a quoted value, as in `force="g(x) = …"`. One that follows a key stays."""
    key, equals, value = word.partition("=")
    if not equals or not _is_key(experiment, key.strip()):
        return word
    verbatim = getattr(experiment.parameter(key.strip()), "verbatim", False)

    def guarded(found: re.Match[str]) -> str:
        return found[0] if _is_key(experiment, found[1]) and not verbatim else found[0].replace("=", "\0")

    return f"{key}={_KEY.sub(guarded, value)}"


def read_words(experiment: "Experiment", words: list[str]) -> dict[str, Any]:
    """Read KEY=VALUE words.

    A value runs up to the next key, wherever the shell has split it: `c = 0.5 thresholds=0.5, 0.9`.
    """
    before, *parts = _KEY.split(" ".join(_guard(experiment, word) for word in words))
    if before.strip():
        name = experiment.parameter(re.split(r"[\s:]", before.strip())[0])
        raise InputError(f"write a parameter as key=value, as in {name.name}={name.default}", name.name)
    texts = [text.strip().replace("\0", "=") for text in parts[1::2]]
    # Only a comma that stands before the next key is a separator.
    texts[:-1] = [text.removesuffix(",").removesuffix(";") for text in texts[:-1]]
    return _by_name(experiment, zip(parts[::2], texts, strict=True))


def read_each(experiment: "Experiment", options: list[str]) -> dict[str, Any]:
    if wrong := [option for option in options if "=" not in option]:
        raise InputError(f"write --each as KEY=VALUES, as in --each c=0:1:5, not {wrong[0][:60]!r}")
    return _by_name(experiment, (pair for each in options for pair in read_words(experiment, [each]).items()))


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    # A byte that is not UTF-8 does no harm in a comment. In a key or a value, what replaces it is refused.
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")
    return re.sub("\r+\n?", "\n", text).replace("\xa0", " ")


def _as_typed(found: re.Match[str]) -> str:
    """Make text of an array such as `[0,5, 1,5]`, since only its spaces show the decimal commas."""
    from vptui.experiments.parameters import has_decimal_commas

    numbers = re.sub("#.*", "", found[2])
    return f"{found[1]}'''{numbers}'''" if has_decimal_commas(numbers) else found[0]


def _parse(text: str) -> dict[str, Any]:
    """Parse TOML in which a line may also be written as on the command line: `ε = 0.06:0.1:5`."""
    lines = _WHOLE_NUMBERS.sub(_as_typed, text).split("\n")
    quoted: dict[int, str] = {}
    while True:
        try:
            return tomllib.loads("\n".join(quoted.get(n, line) for n, line in enumerate(lines)) + "\n")
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+).*", str(error))
            if not place:
                raise ValueError(f"{error}; is a bracket or a quote left open?") from None
            number = int(place[1]) - 1
            found = _ASSIGNMENT.fullmatch(lines[number])
            left_open = found and (found[2].count('"') % 2 or found[2].count("[") != found[2].count("]"))
            if not found or left_open or number in quoted or len(quoted) > 100:
                cause = str(error).removesuffix(place[0]).replace("Cannot overwrite a value", "given twice")
                raise ValueError(f"line {number + 1}, {lines[number].strip()[:60]!r}: {cause}") from None
            key, value = found[1], re.sub("""["'“”‘’]""", "", found[2])
            quoted[number] = (
                f"{json.dumps(key, ensure_ascii=False)} = {json.dumps(value, ensure_ascii=False)}"
            )


def read_file(experiment: "Experiment", path: Path) -> dict[str, Any]:
    """Read a parameter file.

    Keys stand at the top or in one table. The key `experiment`, if it is there, must name the experiment that
    is run.
    """
    from vptui.experiments.spelling import find_name

    try:
        with open(sys.stdin.fileno() if str(path) == "-" else path.expanduser(), "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"a parameter file has at most {MAX_FILE_BYTES:,} bytes")
        pairs: list[tuple[str, Any]] = []
        for key, value in _parse(_decode(content)).items():
            if isinstance(value, dict) and key.lower() in ("params", "parameters", experiment.name):
                pairs += value.items()
            elif key.lower() != "experiment":
                pairs.append((key, value))
            else:
                try:
                    find_name(str(value), [experiment.name], "")
                except InputError:
                    raise ValueError(f"these parameters are for {value}, not {experiment.name}") from None
        values = _by_name(experiment, pairs)
        for each in experiment.parameters:
            if each.name in values:
                each.read(values[each.name])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if not values:
        warn(f"Warning: {path} sets nothing: it holds no parameters.")
    return values


def _toml(value: Any) -> str:
    """Write a value as TOML, which is JSON but for null and for the escapes of letters past U+FFFF."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps("none" if value is None else value, ensure_ascii=False)


def write_file(run: Run) -> str:
    """Write all of a run's parameters as TOML, so that the file repeats the run even if a default changes."""
    try:
        experiment = experiment_of(run)
        declared = {each.name: each for each in experiment.parameters_for(run.params)}
        unused = experiment.unused(run.params)
    except (RunError, InputError):
        declared, unused = {}, {}
    lines = [f"# vptui run {json.dumps(run.experiment)[1:-1]} --params THIS_FILE"]
    for name, value in run.params.items():
        if name in unused:
            continue
        if isinstance(value, list) and len(value) > 8 and name in declared:
            value = declared[name].write(value)
        lines.append(
            f"{name if name.isascii() and name.isidentifier() else json.dumps(name)} = {_toml(value)}"
        )
    return _UNPRINTED.sub(_escaped, "\n".join(lines))


def _escaped(found: re.Match[str]) -> str:
    return f"\\U{ord(found[0]):08x}"
