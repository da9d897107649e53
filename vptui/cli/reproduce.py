"""`vptui reproduce`: the paper's experiments as stored runs, and a scorecard."""

import re
import shutil
import signal
import sys
import textwrap
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vptui import runs
from vptui.api.status_line import StatusLine
from vptui.cli import completion
from vptui.cli.common import JsonOption, chosen_store, plain, print_json, say, warn
from vptui.cli.starting import OnEndOption
from vptui.core.errors import InputError
from vptui.runs.control.wait import outlast
from vptui.runs.host.signals import pause_signals
from vptui.runs.store import files
from vptui.text import counted, percent

if TYPE_CHECKING:
    from vptui.results.scorecard import Scorecard, Scored
    from vptui.runs.control.reproduce import Request

_POLL = 0.1
_COURTESY = 1.0
"""Seconds for another command to read its scorecard, before ours begins to replace it."""


class _Progress(StatusLine):
    """A reproduction's progress: redrawn in a terminal, and elsewhere a line for each run that ends."""

    _done = ""

    def update(self, card: "Scorecard") -> None:
        done = f"{sum(run.state == 'done' for run in card.needed)} of {len(card.needed)} runs"
        running = [run for run in card.needed if run.state == "running"]
        doing = sorted({"compiling" if run.phase == "compiling" else run.experiment for run in running})
        words = ", ".join(doing) or ("scoring" if card.due else "waiting")
        self.show(line := plain(f"{percent(card.fraction)}, {done}: {words}"))
        if not self.redraws and done != self._done:
            self._done = done
            self.print(line)


def _follow(store: Path, request: "Request", on_end: str | None) -> "Scorecard":
    """Follow a reproduction to its end. Ctrl-C and batch systems' warnings pause it; a hangup does not."""
    from vptui.results.scorecard import read_scorecard, score_what_is_done
    from vptui.runs.control import reproduce

    progress, listing, ours = _Progress(sys.stderr), runs.Listing(store), False
    received: list[int] = []
    for number in pause_signals():
        signal.signal(number, lambda number, frame: received.append(number))
    while not ours and not received:
        if ours := reproduce.start_reproduction(store, request, attached=True, on_end=on_end):
            if reused := reproduce.read_reproduction(store).reused:
                progress.print(
                    f"Going on from {counted(reused, 'finished run')}; --fresh would make them anew."
                )
        elif owner := reproduce.supervisor_of(store):
            ours = owner.status.get("request") == repr(request)
            progress.print(
                f"A reproduction is going on in this store; {'following' if ours else 'waiting for'} it."
            )
            if ours and on_end:
                progress.print("It keeps the --on-end that it was started with.")
        supervisor = reproduce.supervisor_of(store)
        while not received and (card := read_scorecard(store, listing)).live:
            progress.update(card)
            score_what_is_done(store, card.needed, most=1) if card.due else time.sleep(_POLL)
        if not ours:
            time.sleep(_COURTESY)
    if not received:
        outlast(supervisor)
    progress.show("")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if received and ours:
        reproduce.pause_reproduction(store)
    if signal.SIGINT in received:
        progress.print("Paused. The same command goes on from here." if ours else "The other one goes on.")
        raise typer.Exit(130)
    if not ours:
        raise runs.RunError("stopped while waiting for another reproduction, which goes on")
    return read_scorecard(store, listing)


def _reproduced(store: Path, request: "Request", on_end: str | None) -> "list[Scored]":
    if warning := runs.logout_warning():
        warn(f"Warning: {warning}")
    if not (card := _follow(store, request, on_end)).latest:
        again = "the same command, without --fresh," if request.fresh else "the same command"
        raise runs.RunError(
            f"{card.error or 'the reproduction is paused'}. What is done is kept, and {again} goes on."
        )
    return card.latest


def _kept(store: Path, only: tuple[str, ...]) -> "list[Scored]":
    from vptui.results.scorecard import read_scorecard, score_what_is_done

    score_what_is_done(store, runs.list_runs(store))
    card = read_scorecard(store)
    if not (claims := [each for each in card.claims if not only or each.experiment in only]):
        raise runs.RunError(f"{store} keeps no such scores; run vptui reproduce without --show")
    warn(card.status)
    return claims


def _prepare_folder(typed: Path, force: bool) -> Path:
    """Make and check the folder for --out before any run, so that nobody waits minutes for an error."""
    folder = typed.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out: {folder} is a file; name a folder")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise runs.RunError(f"{folder} is not empty; add --force to replace files of the same names")
    with files.writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        files.probe(folder)
    return folder


def _write(folder: Path, store: Path, claims: "list[Scored]", quick: bool, force: bool) -> None:
    import pyarrow as pa

    from vptui.experiments.paper.studies import STUDIES
    from vptui.results.export import export_chart, export_entry, export_table
    from vptui.results.loading import load_results

    warn(f"Writing the figures and tables to {folder}")
    scores = pa.Table.from_pylist([each._asdict() | {"runs": " ".join(each.runs)} for each in claims])
    export_table(scores, folder / "scorecard.csv", force=force)
    stems = {
        run_id: re.sub(r"\W+", "-", f"{need.experiment} {label}".strip())
        for each in claims
        for (label, need), run_id in zip(
            STUDIES[each.experiment].needs(quick).items(), each.runs, strict=True
        )
    }
    for run_id, stem in stems.items():
        run = runs.find(store, run_id).runs[0]
        export_entry(run, folder / f"{stem}.csv", force=force)
        for chart in load_results(run).charts:
            export_chart(chart, folder / f"{stem}.{chart.name}.png", force=force, of=run.runs)


def _lines(claim: "Scored", width: int) -> list[str]:
    """Lay out a claim's verdict, and under the claim its two values, on one line where they fit."""
    from vptui.experiments.paper.scoring import SHORT

    values = [f"paper: {claim.paper}", f"ours: {claim.ours}"]
    if len(joined := "   ".join(values)) <= width - 11:
        values = [joined]
    first, *rest = (
        line
        for text in (claim.claim, *values, claim.reason)
        for line in textwrap.wrap(plain(text), width - 11)
    )
    return [f"  {SHORT[claim.verdict]:9}{first}", *(" " * 11 + line for line in rest)]


def _print(claims: "list[Scored]") -> None:
    from vptui.results.scorecard import tally

    width = min(max(shutil.get_terminal_size().columns - 1, 40), 110)
    for name in dict.fromkeys(each.experiment for each in claims):
        say(
            "\n".join(
                [
                    "",
                    name,
                    *(line for each in claims if each.experiment == name for line in _lines(each, width)),
                ]
            )
        )
    say(f"\n{tally(claims)}")


def reproduce(
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the runs that take long.")] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Make every run anew, and do not go on from earlier ones.")
    ] = False,
    show: Annotated[
        bool, typer.Option("--show", help="Only print the scorecard that the store keeps.")
    ] = False,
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
    on_end: OnEndOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the paper's experiments, and score its claims against our values.

    A claim agrees, differs for a known reason, is open (we cannot explain the difference), or differs.
    Only the last gives exit code 1.

    Ctrl-C pauses. If the terminal goes away, the work goes on. The same command again goes on from the runs
    that this code has made.
    """
    from vptui.experiments.paper.scoring import DIFFERS
    from vptui.experiments.paper.studies import STUDIES
    from vptui.experiments.spelling import find_name
    from vptui.runs.control.reproduce import Request

    if show and (quick or fresh or out is not None or workers is not None or on_end is not None):
        raise InputError(
            "--show runs nothing, so it does not go with --quick, --fresh, --out, --workers or --on-end"
        )
    wanted = {find_name(name, STUDIES, "an experiment") for each in only or [] for name in each.split(",")}
    request = Request(tuple(name for name in STUDIES if name in wanted), quick, fresh, workers)
    runs.Placement(workers).checked()
    path, folder = chosen_store(), None if out is None else _prepare_folder(out, force)
    claims = _kept(path, request.only) if show else _reproduced(path, request, on_end)
    if as_json:
        print_json([each._asdict() for each in claims])
    else:
        _print(claims)
    if folder is not None:
        _write(folder, path, claims, quick, force)
    if any(each.verdict == DIFFERS for each in claims):
        raise typer.Exit(1)
