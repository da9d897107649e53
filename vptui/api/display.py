"""Runs and groups as a notebook or a prompt shows them: their summary and their chart."""

import base64
import html
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from vptui.api.warning import warn, warned
from vptui.plot.look import Look, read_look
from vptui.plot.matplotlib_import import import_with_settings
from vptui.results import wording
from vptui.runs import Entry, Group, Run, RunError
from vptui.text import counted, printable, sentence

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from vptui.experiments.chart import Chart
    from vptui.results.comparison import Comparison

_RUNS_SHOWN = 20
_PIXELS_WIDE = 640


def figure_for(entries: Sequence[Entry], /, **options: Any) -> "Figure":
    """Draw a figure of one run, or of a comparison, and warn of whatever it leaves out."""
    import_with_settings()
    from vptui.results.export import figure_of
    from vptui.results.figures import choose

    with warned():
        chosen = choose(entries, look := read_look(options))
        return figure_of(chosen.chart, look, entries, chosen.runs)


def table_of(members: Sequence[Run]) -> "pandas.DataFrame":
    """Make the table of `vptui compare`, and warn if the runs were made by different code."""
    import pandas

    from vptui.results.comparison import compare

    warn((comparison := compare(members)).warnings)
    return pandas.DataFrame(dict(comparison.table))


def stored_result(entry: Entry) -> list[str]:
    return (
        wording.stored_summary(entry)
        if isinstance(entry, Run)
        else [entry.headline]
        if entry.headline
        else []
    )


def one_line(entry: Entry) -> str:
    parts = [wording.status_line(entry), wording.changes(entry, 20), *stored_result(entry)[:1]]
    return printable(f"<{type(entry).__name__} {'; '.join(filter(None, parts))}>")


def heading(entry: Entry) -> list[str]:
    """The lines that introduce a run or a group: its state, its changed values, its note and warnings."""
    lines = [wording.status_line(entry), wording.changes(entry, 60), entry.note, entry.problem, entry.error]
    return [printable(line) for line in (*lines, *(f"Warning: {each}" for each in entry.warnings)) if line]


def _as_html(lines: Sequence[str], charts: "Sequence[Chart]", members: Sequence[Entry]) -> tuple[str, str]:
    """Return HTML of the lines and the first chart, and that chart as a PNG in base 64, if any."""
    from vptui.results.export import figure_of
    from vptui.results.loading import fault

    picture, image = "", ""
    if charts:
        try:
            import_with_settings()
            figure_of(charts[0], Look(), members).savefig(png := io.BytesIO(), format="png", dpi=200)
            picture = base64.b64encode(png.getvalue()).decode()
            alt = html.escape(printable(charts[0].title))
            image = f'<img src="data:image/png;base64,{picture}" width="{_PIXELS_WIDE}" alt="{alt}">'
        except Exception as error:
            lines = [*lines, printable(f"The chart cannot be drawn ({fault(error)}).")]
    if others := ", ".join(each.name for each in charts[1:]):
        lines = [*lines, printable(f"Other charts, for figure(NAME): {others}")]
    first, *rest = map(html.escape, lines)
    text = "\n".join([f"<b>{first}</b>", *rest])
    return f'<div><pre style="white-space: pre-wrap">{text}</pre>{image}</div>', picture


def _bundle(lines: Sequence[str], charts: "Sequence[Chart]", members: Sequence[Entry]) -> dict[str, str]:
    page, picture = _as_html(lines, charts, members)
    return {"text/plain": "\n".join(lines), "text/html": page} | ({"image/png": picture} if picture else {})


def run_bundle(run: Run) -> dict[str, str]:
    from vptui.results.loading import load_results

    try:
        results = load_results(run)
    except RunError as error:
        return _bundle([*heading(run), printable(str(error))], (), [run])
    has_rows = len(results.table["status"]) > 0
    said = [*results.summary, sentence(results.trouble)] if has_rows else []
    lines = [*heading(run), *map(printable, filter(None, said))]
    return _bundle(lines, results.charts if has_rows else (), [run])


def group_bundle(group: Group) -> dict[str, str]:
    from vptui.results.comparison import compare

    return comparison_bundle(compare(group.runs), [*heading(group), *stored_result(group)], [group])


def comparison_bundle(comparison: "Comparison", lines: list[str], entries: Sequence[Entry]) -> dict[str, str]:
    from vptui.results.figures import charts_of

    lines = [*lines, *comparison.warnings]
    for index, run in enumerate(comparison.runs[:_RUNS_SHOWN]):
        outcome = comparison.outcome(index) or wording.state_of(run)
        lines.append(
            printable(
                f"  {run.id}  {wording.varied(run) or run.name}  {outcome}  {wording.failed(run)}".rstrip()
            )
        )
    if (more := len(comparison.runs) - _RUNS_SHOWN) > 0:
        lines.append(f"  and {counted(more, 'more run')}; all are in .table")
    return _bundle(lines, charts_of(comparison, entries, None), entries)
