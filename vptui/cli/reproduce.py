"""`vptui reproduce`: the paper's experiments as stored runs, and a scorecard."""

import re
import shutil
import textwrap
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import AsciiOption, JsonOption, StoreOption, plain, print_json, say, warn
from vptui.cli.watching import see_through
from vptui.core.errors import InputError
from vptui.runs.store import files

if TYPE_CHECKING:
    from vptui.experiments.paper.scoring import Claim, Evidence

Card = list[dict[str, Any]]


class _Runner:
    def __init__(self, store: Path, workers: int | None) -> None:
        self._store, self._workers = store, workers
        self.done: list[tuple[str, runs.Run]] = []
        """Each run, with the stem of its files."""

    def __call__(
        self, experiment: str, label: str = "", preset: str | None = None, **values: Any
    ) -> "Evidence":
        from vptui.experiments import find_experiment
        from vptui.experiments.paper.scoring import Evidence

        chosen, name = find_experiment(experiment), f"paper {label}".strip()
        params = chosen.resolve(values, preset)
        run, interrupted = see_through(
            lambda: runs.launch(self._store, chosen, params, name=name, workers=self._workers, attached=True),
            to_stderr=True,
        )
        if interrupted:
            raise typer.Exit(130)
        if run.state != "done" or run.problem:
            raise runs.RunError(report.why_unfinished(run))
        self.done.append((re.sub(r"\W+", "-", f"{experiment} {label}".strip()), run))
        return Evidence(runs.read_table(run), run.summary)


def _prepare_folder(typed: Path, force: bool) -> Path:
    """Before any run, so that nobody waits minutes for an error."""
    folder = typed.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out: {folder} is a file; name a folder")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise runs.RunError(f"{folder} is not empty; add --force to replace files of the same names")
    with files.writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        files.probe(folder)
    return folder


def _write(folder: Path, done: list[tuple[str, runs.Run]], card: Card, force: bool) -> None:
    import pyarrow as pa

    from vptui.results.loading import export_chart, export_rows, export_table, load_results

    warn(f"Writing the figures and tables to {folder}")
    scores = pa.Table.from_pylist([each | {"runs": " ".join(each["runs"])} for each in card])
    export_table(scores, folder / "scorecard.csv", force=force)
    for stem, run in done:
        export_rows(run, folder / f"{stem}.csv", force=force)
        for chart in load_results(run).charts:
            export_chart(chart, folder / f"{stem}.{chart.name}.png", force=force)


def _lines(claim: "Claim", width: int) -> list[str]:
    """The verdict, and under the claim its two values: on one line where they fit."""
    from vptui.experiments.paper.scoring import KNOWN

    values = [f"paper: {claim.paper}", f"ours: {claim.ours}"]
    if len(joined := "   ".join(values)) <= width - 11:
        values = [joined]
    lines = [
        line
        for text in (claim.claim, *values, claim.reason)
        for line in textwrap.wrap(plain(text), width - 11)
    ]
    verdict = "known" if claim.verdict == KNOWN else claim.verdict
    return [f"  {verdict:9}{lines[0]}", *(" " * 11 + line for line in lines[1:])]


def reproduce(
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the runs that take long.")] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--only",
            metavar="NAME",
            help="Score only this experiment. Repeat it, or use commas.",
            autocompletion=completion.experiment_names,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", readable=False, help="Write the figures and tables here."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files in that folder.")] = False,
    workers: Annotated[int | None, typer.Option("--workers", metavar="N", help="For each run.")] = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
    ascii_only: AsciiOption = False,
) -> None:
    """Run the paper's experiments, and score its claims against our values.

    A claim agrees, differs for a known reason, is open (we cannot explain the difference), or differs.
    Only the last gives exit code 1.
    """
    from vptui.experiments.paper.scoring import DIFFERS, VERDICTS, score
    from vptui.experiments.paper.studies import STUDIES
    from vptui.experiments.spelling import find_name

    wanted = {find_name(name, STUDIES, "an experiment") for each in only or [] for name in each.split(",")}
    runner = _Runner(runs.store_path(store), workers)
    folder = None if out is None else _prepare_folder(out, force)
    if warning := runs.logout_warning():
        warn(f"Warning: {warning}")
    card: Card = []
    text, width = [], min(max(shutil.get_terminal_size().columns - 1, 40), 110)
    for name, study in STUDIES.items():
        if wanted and name not in wanted:
            continue
        first = len(runner.done)
        claims = score(name, study, runner, quick)
        ids = [run.id for _, run in runner.done[first:]]
        card += [claim._asdict() | {"experiment": name, "runs": ids} for claim in claims]
        text += ["", name, *(line for claim in claims for line in _lines(claim, width))]
    counts = Counter(each["verdict"] for each in card)
    if as_json:
        print_json(card)
    else:
        say("\n".join([*text, "", "; ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS)]))
    if folder is not None:
        _write(folder, runner.done, card, force)
    if counts[DIFFERS]:
        raise typer.Exit(1)
