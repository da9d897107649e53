"""Every key, once. The bindings, the help screen and the command palette are all made from this table."""

from typing import NamedTuple

from textual.binding import Binding, BindingType


class Key(NamedTuple):
    keys: str
    """Textual's names of the keys, with commas between them. The first is the one that is shown."""
    action: str
    """The action's name. A prefix, as in `control.cancel`, names the app or a part of the main screen."""
    help: str

    @property
    def shown(self) -> str:
        return self.keys.split(",")[0].replace("comma", ",").replace("escape", "esc")

    @property
    def bound(self) -> str:
        """The action as Textual can run it."""
        part, dot, _ = self.action.partition("(")[0].partition(".")
        return f"hand_on({self.action!r})" if dot and part != "app" else self.action


KEYS = {
    "Anywhere": (
        Key("tab", "panes.next_pane(1)", "Go to the next pane"),
        Key("shift+tab", "panes.next_pane(-1)", "Go to the previous pane"),
        Key("enter", "open", "Launch the experiment, or open the run or group"),
        Key("escape", "panes.back", "Go back: drop the cursor, comparison, group or filter"),
        Key("f", "panes.fill", "Fill the screen with the run, or stop doing so"),
        Key("t", "app.next_theme", "Switch theme: dark, light, the terminal's own"),
        Key("b", "announcing.bell", "Turn the bell and notifications off or on"),
        Key("ctrl+p,colon", "app.palette", "Search all commands"),
        Key("?", "help", "Explain the keys, and words such as residue"),
        Key("q,ctrl+c", "app.quit", "Quit; runs go on, unless this is in a batch job"),
    ),
    "Runs": (
        Key("a", "launching.again", "Extend the run: launch it again, and reuse its rows"),
        Key("p", "pause", "Pause the run, or the marked ones"),
        Key("r", "resume", "Resume the run, or the marked ones"),
        Key("P", "control.promote", "Promote the queued run, or the marked ones, to start next"),
        Key("W", "control.resume_elsewhere", "Resume it elsewhere: here, on Slurm or on Dask"),
        Key("R", "control.resume_interrupted", "Resume all interrupted runs"),
        Key("x", "control.cancel", "Cancel the run or the marked ones, keeping the rows"),
        Key("d,delete", "control.remove", "Delete the run, or the marked ones"),
        Key("n", "control.label('name')", "Rename the run"),
        Key("N", "control.label('note')", "Write a note on the run"),
        Key("/", "browsing.filter", "Filter the runs, or a table's rows, as in c=.5 eps>0.03"),
        Key("S", "browsing.sort_runs", "Sort the list of runs"),
        Key("space", "browsing.mark", "Mark or unmark the run, to act on several"),
        Key("A", "browsing.mark_all", "Mark or unmark all the runs that are shown"),
        Key("c", "browsing.compare", "Compare the marked runs, or those of the group"),
        Key("e", "exporting.export", "Export the table, the chart, or the whole run as a zip file"),
        Key("I", "sharing.import", "Import a run or a group from a colleague's zip file"),
        Key("U", "sharing.trust", "Read the code of an imported run, and trust it"),
        Key("y", "exporting.copy", "Copy a value, the run's folder or its command"),
    ),
    "Results": (
        Key("1", "panes.tab('chart')", "Show the chart"),
        Key("2", "panes.tab('table')", "Show the table"),
        Key("3", "panes.tab('failures')", "Show the failures"),
        Key("4", "panes.tab('summary')", "Show the summary"),
        Key("5", "panes.tab('details')", "Show the parameters and provenance"),
        Key("6", "panes.tab('log')", "Show the log"),
        Key("]", "browsing.next_chart(1)", "Next chart"),
        Key("[", "browsing.next_chart(-1)", "Previous chart"),
        Key("m", "browsing.pick_chart", "Pick a chart by name, from a menu"),
        Key("v", "browsing.columns", "Plot any column against any other"),
        Key("w", "browsing.wide", "Lay the table out as Table 6, or as rows again"),
        Key(
            "g",
            "launching.deeper('curve')",
            "Go deeper: the residue curve, or the thresholds behind an ε_cr",
        ),
        Key("o", "launching.deeper('portrait')", "Go deeper: the portrait of this orbit or torus"),
        Key(
            "z",
            "launching.deeper('zoom')",
            "Go deeper: finer points in a zoomed chart, or a triangle",
        ),
        Key("T", "launching.deeper('check')", "Go deeper: is the torus there, or do orbits cross?"),
        Key("O", "launching.deeper('approximants')", "Go deeper: the orbits below, at and above an ε_cr"),
        Key("V", "launching.verify", "Verify this row, or a sample of the run, in high precision"),
    ),
    "Chart": (
        Key("left,h", "cursor(-1, 0)", "Move the cursor left"),
        Key("right,l", "cursor(1, 0)", "Move the cursor right"),
        Key("up,k", "cursor(0, -1)", "Move the cursor up"),
        Key("down,j", "cursor(0, 1)", "Move the cursor down"),
        Key("comma", "step(-1)", "Previous point of the series"),
        Key(".", "step(1)", "Next point of the series"),
        Key("+,=", "zoom(2)", "Zoom in, around the cursor"),
        Key("-", "zoom(0.5)", "Zoom out"),
        Key("H,shift+left", "pan(-1, 0)", "Pan left"),
        Key("L,shift+right", "pan(1, 0)", "Pan right"),
        Key("K,shift+up", "pan(0, 1)", "Pan up"),
        Key("J,shift+down", "pan(0, -1)", "Pan down"),
        Key("0", "reset", "Show the whole chart"),
        Key("X", "log('x')", "Toggle the log scale of x"),
        Key("Y", "log('y')", "Toggle the log scale of y"),
        Key("C", "log('colour')", "Toggle the log scale of the colours"),
    ),
    "Table": (
        Key("left,h", "column(-1)", "Previous column"),
        Key("right,l", "column(1)", "Next column"),
        Key("s", "sort", "Sort by this column: up, down, as computed"),
    ),
    "Lists": (
        Key("up,k", "move(-1)", "Up"),
        Key("down,j", "move(1)", "Down"),
        Key("pageup", "page(-1)", "A page up"),
        Key("pagedown", "page(1)", "A page down"),
        Key("home", "end(-1)", "To the top"),
        Key("end,G", "end(1)", "To the end"),
    ),
    "Pages": (
        Key("left,h", "sideways(-8)", "Scroll wide text left"),
        Key("right,l", "sideways(8)", "Scroll wide text right"),
    ),
}


def bindings(group: str) -> list[BindingType]:
    return [bind(key.keys, key.bound) for key in KEYS[group]]


def bind(keys: str, action: str) -> Binding:
    """Bind keys with priority, so that each has acted before the next is read.

    A slow link sends them in bursts.
    """
    return Binding(keys, action, show=False, priority=True)
