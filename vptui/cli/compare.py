"""vptui compare."""

import shutil
import textwrap
from typing import Annotated

import typer

from vptui.cli import common
from vptui.cli.common import AsciiOption, JsonOption, StoreOption, say
from vptui.cli.export import ChartOption, ForceOption, target
from vptui.core.errors import InputError
from vptui.runs import RunError
from vptui.text import printable

_WIDEST_VALUE = 40


def compare(
    references: Annotated[list[str], typer.Argument(metavar="RUN RUN ...", help="Two or more runs.")],
    chart: ChartOption = None,
    out: Annotated[
        str | None, typer.Option("--out", metavar="FILE", help="Also write the chart, as .png, .svg or .pdf.")
    ] = None,
    force: ForceOption = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
    _ascii: AsciiOption = False,
) -> None:
    """Show the parameters in which runs differ, and their charts laid over each other."""
    from vptui.plot.text import chart_text
    from vptui.results.comparison import differences, overlays
    from vptui.results.export import export_chart
    from vptui.results.loading import labels, load_results, pick_chart

    compared = list({run.id: run for run in (common.find(each, store) for each in references)}.values())
    if len(compared) < 2:
        raise InputError(f"give two or more different runs to compare, not just {compared[0].id}")
    path = None if out is None else target(out, force=force, figures_only=True)
    loaded = dict(zip(labels(compared), map(load_results, compared), strict=True))
    differing = differences([(run.experiment, run.params) for run in compared])
    shared = overlays({name: results.charts for name, results in loaded.items()})
    if not shared and (path or chart is not None):
        raise RunError("these runs have no chart with the same axes")
    picked = pick_chart(shared, chart, "these runs") if shared else None
    if path and picked:
        export_chart(picked, path, force=force)
    if as_json:
        described = {"runs": [run.to_json() for run in compared], "differences": differing}
        common.print_json(described | {"charts": [each.name for each in shared]})
        return

    rows = [["run", "state", "failures", *differing]]
    for number, (name, run) in enumerate(zip(loaded, compared, strict=True)):
        called = name if name == run.id else f"{run.id} {name}"
        rows.append(
            [called, run.state, f"{run.failures:,}", *(values[number] for values in differing.values())]
        )
    _say_table(rows)
    say("" if differing else "The parameters are the same.\n")
    for name, results in loaded.items():
        say(f"{printable(name)}: {''.join(results.summary[:1])}")
    say()
    if picked is None:
        say("These runs have no chart with the same axes.")
        return
    width, height = shutil.get_terminal_size((100, 30))
    size = min(width, 140), max(min(height - 4, 28), 12)
    print(chart_text(picked, *size, colour=common.use_colour(), ascii_only=common.ascii_only()))
    if others := ", ".join(each.name for each in shared if each is not picked):
        say(f"--chart picks another: {others}")
    if path:
        say(f"Wrote the chart {picked.name} to {path}")


def _say_table(rows: list[list[str]]) -> None:
    """A long value is folded, never cut: its end may be where the runs differ."""
    from itertools import zip_longest

    from rich.cells import cell_len, set_cell_size

    folded = [[textwrap.wrap(common.plain(printable(cell)), _WIDEST_VALUE) for cell in row] for row in rows]
    lines = [line for row in folded for line in zip_longest(*row, fillvalue="")]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(map(set_cell_size, line, widths)).rstrip())
