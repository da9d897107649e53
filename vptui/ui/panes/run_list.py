"""The list of runs. A group is one entry, which opens to show its runs."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from vptui import runs
from vptui.results import wording
from vptui.results.selection import BY_SIZE, ORDERS, Matches, matching
from vptui.runs import Entry, Group, Run
from vptui.text import duration, size
from vptui.ui.panes import marks
from vptui.ui.widgets.lines import Rows, plain, spread

_FIRST_ORDER = "newest first"


class RunList(Rows):
    """The list of runs and groups. The cursor stays on its entry while others come and go."""

    item_height = 2

    def __init__(self) -> None:
        super().__init__()
        self.everything: list[Run] = []
        self.entries: list[Entry] = []
        """All the runs, with each group as one entry."""
        self.shown: list[Entry] = []
        self.marked: list[str] = []
        self.unseen: set[str] = set()
        """The ids of the entries that ended while the app was closed, and have not been opened since."""
        self.opened: set[str] = set()
        self.interrupted: list[Entry] = []
        """The interrupted runs, and the groups that have such runs."""
        self.words = ""
        self._matched: tuple[list[Run], str, Matches] = self.everything, "", Matches(set(), [])
        self.order = _FIRST_ORDER
        self.notice = "Reading the store…"
        self.looked = False
        self.border_title = "Runs"

    @property
    def count(self) -> int:
        return len(self.shown)

    @property
    def entry(self) -> Entry | None:
        return self.shown[self.cursor] if self.shown else None

    @property
    def run(self) -> Run | None:
        return self.entry if isinstance(self.entry, Run) else None

    @property
    def group(self) -> Group | None:
        return self.entry if isinstance(self.entry, Group) else None

    @property
    def open_group(self) -> str | None:
        """The id of the open group that the cursor is on, or in."""
        group = self.entry.runs[0].group if self.entry else None
        return group if group in self.opened else None

    @property
    def marked_runs(self) -> list[Run]:
        """The marked runs, in the order of marking. A marked group stands for all its runs."""
        places = {marked: place for place, marked in enumerate(self.marked)}
        found = [run for run in reversed(self.everything) if run.id in places or run.group in places]
        return sorted(found, key=lambda run: places[run.group if run.group in places else run.id])

    @property
    def marked_entries(self) -> list[Entry]:
        """The marked runs and groups. A marked run of a marked group counts once."""
        everything = (*self.entries, *(run for run in self.everything if run.group))
        return [each for each in everything if each.id in self.marked and each.group not in self.marked]

    def take(self, found: list[Run], trouble: str) -> None:
        self.notice, self.looked = trouble, True
        self._hold(found)
        self.relist()

    def _hold(self, found: list[Run]) -> None:
        self.everything, self.entries = found, runs.grouped(found)
        self.interrupted = [each for each in self.entries if each.counts["interrupted"]]
        present = {name for run in found for name in (run.id, run.group)} if self.marked else ()
        self.marked = [each for each in self.marked if each in present]
        if self.unseen:
            self.unseen &= {each.id for each in self.entries if not each.live}

    def add(self, entry: Entry) -> None:
        """Select what was just launched, without waiting for the next look at the store."""
        known = {run.id for run in self.everything}
        new = [run for run in reversed(entry.runs) if run.id not in known]
        self._hold(new + self.everything)
        self.reveal(entry)

    def reveal(self, entry: Entry) -> None:
        if entry.group:
            self.opened.add(entry.group)
        if not self.matches.among([entry]):
            self.words = ""
        self.relist(entry.id)

    def toggle_mark(self, entry: Entry) -> None:
        others = [each for each in self.marked if each != entry.id]
        self.marked = others if entry.id in self.marked else [*others, entry.id]
        self.relist()

    def toggle_marks(self, chosen: Matches) -> None:
        """Mark these runs and no others, or unmark them if that is so already."""
        wanted: list[str] = []
        for entry in sorted(chosen.among(self.entries), key=ORDERS[self.order]):
            inside = chosen.among(entry.runs)
            wanted += [entry.id] if len(inside) == len(entry.runs) else [run.id for run in inside]
        self.marked = [] if set(wanted) == set(self.marked) else wanted
        self.relist()

    def toggle_group(self, group: str) -> None:
        self.opened ^= {group}
        self.relist(group)
        if group in self.opened:
            self.top = self.cursor

    @property
    def matches(self) -> Matches:
        """The runs that pass the filter. The search is repeated only for other runs or words."""
        found, words, matches = self._matched
        if found is not self.everything or words != self.words:
            self._matched = self.everything, self.words, (matches := matching(self.everything, self.words))
        return matches

    def _unfolded(self, entries: list[Entry]) -> Iterator[Entry]:
        for entry in sorted(entries, key=ORDERS[self.order]):
            yield entry
            if entry.id in self.opened:
                inside = self.matches.among(entry.runs)
                yield from inside if self.order == _FIRST_ORDER else sorted(inside, key=ORDERS[self.order])

    def relist(self, select: str | None = None) -> None:
        select = select or (self.entry.id if self.entry else None)
        self.shown = list(self._unfolded(self.matches.among(self.entries)))
        stay = max(min(self.cursor, self.count - 1), 0)
        self.cursor = next((index for index, each in enumerate(self.shown) if each.id == select), stay)

        count = f"{len(self.everything):,}"
        if self.words.strip():
            count = f"{len(self.matches.ids):,} of {count}"
        notes = [
            f"{len(self.marked_runs):,} marked" if self.marked else "",
            f"{len(self.unseen):,} new" if self.unseen else "",
            "" if self.order == _FIRST_ORDER else self.order,
            f"{len(self.interrupted)} interrupted" if self.interrupted else "",
        ]
        self.entitle(
            plain(f"Runs {count}" if self.everything else "Runs"), plain(" · ".join(filter(None, notes)))
        )
        self.repaint()

    def when_empty(self) -> str:
        if self.notice:
            return self.notice
        return " ".join(["No run matches. Press esc.", *[*self.matches.doubts, *self.matches.clashes][:1]])

    def item(self, index: int, width: int) -> Sequence[Text]:
        entry = self.shown[index]
        in_group = entry.group is not None
        called = entry.name or (wording.varied(entry.runs[0]) if in_group else "")
        note = " ".join(entry.note[:width].split())
        words = plain(" · ").join(filter(None, (plain(called), plain(note, "italic")))) or plain(
            entry.experiment
        )
        indent = plain("│ " if in_group else "", "dim")
        first = Text.assemble(indent, marks.mark(entry), " ", plain(entry.id, "dim"), " ", words)
        has_marked = bool(self.marked) and not {run.id for run in entry.runs}.isdisjoint(self.marked)
        marked = Text("◆" if entry.id in self.marked else "◇" if has_marked else "", "magenta")
        if entry.id in self.unseen:
            marked = Text("new", "bold yellow") + marked
        opener = "  " if entry.kind == "run" else "▾ " if entry.id in self.opened else "▸ "
        changes = "" if in_group and not entry.name else wording.changes(entry, width)
        room = width - len(indent) - len(opener)
        second = _second_line(entry, changes, room)
        if self.order == BY_SIZE:
            second = spread(second, plain(size(entry.bytes)), room)
        elif (usage := plain(wording.usage(entry), "dim")) and second.cell_len + usage.cell_len < room:
            second = spread(second, usage, room)
        return [spread(first, marked, width), Text.assemble(indent, opener, second)]


def _second_line(entry: Entry, changes: str, width: int) -> Text:
    """Write an entry's result or progress, its failures and what was set, in fewer words if need be."""
    done = wording.state_of(entry) == "done"
    headline = entry.headline if done else ""
    lead = plain(headline) if headline else plain(_progress(entry), "dim" if done else marks.ink(entry))
    if warnings := wording.health_warnings(entry):
        return Text.assemble(lead, plain(f" ! {warnings[0]}", "yellow"))
    sweep = done and entry.kind == "group"
    parts, between = [lead, marks.failures(entry), plain(changes, "cyan")], plain(" · ")
    if changes and between.join(filter(None, parts)).cell_len > width:
        between = plain(" " if done else " · ")
        parts = [
            plain("done", "dim") if done and not headline else lead,
            plain(f"✗{entry.failures - entry.broken:,}" if wording.failed(entry) else "", "red"),
            plain(changes.removeprefix("preset "), "cyan"),
        ]
        if sweep and between.join(filter(None, parts)).cell_len > width:
            del parts[0]  # Half a number reads as another number.
    if sweep:
        parts.reverse()
    is_called = entry.name or (entry.note and entry.group is None)
    return between.join(filter(None, [*parts, plain(entry.experiment if is_called else "", "dim")]))


def _progress(entry: Entry) -> str:
    doing, job = wording.doing(entry), entry.job
    match doing:
        case "queued" if job and job.state != "RUNNING":
            return f"job {job.id}: {job.reason if job.reason not in ('', 'None') else job.state.lower()}"
        case "queued":
            words = ", ".join(filter(None, (doing, wording.place(entry))))
        case "stalled":
            words = wording.stall(entry)
        case "running":
            words = f"{wording.percent_done(entry)} {wording.time_left(entry)}".strip()
        case "done":
            words = f"done in {duration(entry.seconds)}" if len(entry.runs) == 1 else doing
        case "paused" | "interrupted" | "cancelled" | "failed":
            words = f"{doing} {wording.percent_done(entry)}"
        case _:
            words = doing
    if job and job.state != "RUNNING":
        return f"{words} · job {job.id} {job.state.lower()}"
    return f"{words} · job {job.id}" if job else words
