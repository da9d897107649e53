"""The main screen's panes: which of them show what, and where the focus is."""

from textual.app import ComposeResult
from textual.containers import Container, Vertical
from textual.message import Message
from textual.widget import Widget

from vptui.runs import Entry, Run
from vptui.ui.panes.compare_pane import ComparePane
from vptui.ui.panes.experiment_list import ExperimentList, Reproduction
from vptui.ui.panes.experiment_pane import ExperimentPane
from vptui.ui.panes.run_list import RunList
from vptui.ui.panes.run_pane import RunPane
from vptui.ui.panes.scorecard_pane import ScorecardPane
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import Rows, plain
from vptui.ui.widgets.tab_bar import TabBar
from vptui.ui.widgets.table_view import TableView

_NARROWEST_FOR_TWO = 76


class Layout(Container):
    """Two lists at the side, and one pane for what is selected. With no runs, the list lies above it."""

    class Changed(Message):
        """The focus or the selection has changed, so the footer may offer other keys."""

    def __init__(self, *, start_at_runs: bool) -> None:
        super().__init__(id="body")
        self.experiments, self.runs = ExperimentList(), RunList()
        self.filter = Field(placeholder="words, c=.5, eps_cr>0.03", id="filter")
        self.about, self.scorecard = ExperimentPane(), ScorecardPane()
        self.pane, self.comparison = RunPane(), ComparePane()
        self.side: Rows = self.runs if start_at_runs else self.experiments
        """The list that the right-hand pane follows."""
        self._has_folders, self._height = start_at_runs, 0
        self.comparing = False
        """Whether the marked runs are on show, in place of what is selected."""

    def compose(self) -> ComposeResult:
        yield Vertical(self.experiments, self.runs, self.filter, id="side")
        yield Container(self.about, self.scorecard, self.pane, self.comparison, id="panes")

    def fit(self, width: int, height: int) -> None:
        self.screen.set_class(width < _NARROWEST_FOR_TWO, "-narrow")
        self.screen.set_class(width >= 120, "-wide")
        self.screen.set_class(height < 10, "-low")
        self._height = height
        self._share_room()

    def _share_room(self) -> None:
        """Give the experiments the room while there are no runs, or while the user is among them."""
        is_empty = self._is_empty
        self.set_class(is_empty, "-empty")
        beside = 0 if is_empty and self.narrow else 7 if is_empty else 5
        most = self._height - 1 - beside if self.side is self.experiments else self._height // 3
        self.experiments.styles.max_height = max(most, 3)
        if faults := self.experiments.faults:
            remark = plain(f"{len(faults)} broken", "red")
        else:
            remark = plain("No runs yet. Press enter on an experiment." if is_empty else "")
        self.experiments.entitle(plain("Experiments"), remark)

    @property
    def _is_empty(self) -> bool:
        """Whether the store has no runs. Until it has been read, that is judged by its folders."""
        if not self.runs.looked:
            return not (self._has_folders or self.runs.everything)
        return not (self.runs.everything or self.runs.notice)

    @property
    def narrow(self) -> bool:
        return self.screen.has_class("-narrow")

    @property
    def focused(self) -> Widget | None:
        return self.screen.focused

    @property
    def detail(self) -> ExperimentPane | ScorecardPane | RunPane | ComparePane:
        if self.side is self.runs and (self.comparing or self.runs.group):
            return self.comparison
        if self.side is self.runs and (self.runs.run or not self.runs.looked):
            return self.pane
        return self.scorecard if isinstance(self.experiments.selected, Reproduction) else self.about

    @property
    def inside(self) -> bool:
        return self.focused not in (self.experiments, self.runs, self.filter, None)

    def selected(self) -> Entry | None:
        """Give the entry that a key acts on, which is always the one on show.

        If there is none, tell the user.
        """
        if self.side is self.runs and self.runs.entry and not (self.comparing and self.inside):
            return self.runs.entry
        self.notify("Pick a run first: tab goes to the list" if self.runs.entry else "There is no run yet")
        return None

    def selected_run(self) -> Run | None:
        if (entry := self.selected()) is None or isinstance(entry, Run):
            return entry
        self.notify("That is for a single run: open the group with enter, and pick one")
        return None

    def visit(self, widget: Widget) -> None:
        if isinstance(widget, ExperimentList | RunList):
            self.side = widget
            self.remove_class("-filled")
        self.screen.set_focus(widget, scroll_visible=False)
        self.sync()

    def sync(self) -> None:
        """Bring every pane into line with the lists and the focus."""
        if self.runs.words != self.filter.value:
            self.runs.words = self.filter.value
            self.runs.relist()
        self.comparing &= bool(self.runs.marked)
        if self._is_empty and self.side is self.runs:
            self.side, self.filter.value = self.experiments, ""
            self.screen.set_focus(self.side, scroll_visible=False)
        self._share_room()
        detail = self.detail
        for pane in (self.about, self.scorecard, self.pane, self.comparison):
            pane.display = pane is detail
        if self.focused is None or (
            self.inside and not all(node.display for node in self.focused.ancestors_with_self)
        ):
            self.screen.set_focus(detail.view if self.inside else self.side, scroll_visible=False)
        self.set_class(self.inside, "-inside")
        is_opened = self.side is self.runs and (self.inside or self.runs.open_group)
        if is_opened and (entry := self.runs.entry) and entry.id in self.runs.unseen:
            self.runs.unseen.remove(entry.id)
            self.runs.relist()
        for each in (self.experiments, self.runs):
            each.set_class(each is not self.side, "-idle")
        self.filter.display = self.focused is self.filter or bool(self.filter.value)
        if detail is self.comparison and self.comparing:
            self.comparison.show(self.runs.marked_runs)
        elif detail is self.comparison and (group := self.runs.group):
            self.comparison.show(group.runs, group)
        elif detail is self.pane and self.runs.run:
            self.pane.show(self.runs.run)
        elif detail is self.about and not isinstance(item := self.experiments.selected, Reproduction):
            self.about.describe(item)
        self.post_message(self.Changed())

    def show_run(self) -> bool:
        """Put the selected entry in the right-hand pane. Gives whether that is a single run."""
        self.side, self.comparing = self.runs if self.runs.entry else self.side, False
        self.sync()
        return self.detail is self.pane

    def show_new(self, entry: Entry) -> None:
        self.runs.add(entry)
        self.show_entry(entry)
        if not self.narrow:
            self.visit(self.runs)

    def show_entry(self, entry: Entry) -> None:
        self.runs.reveal(entry)
        self.filter.value, self.comparing = self.runs.words, False
        self.side = self.runs
        self.action_tab("chart")

    def open_chart(self) -> ChartView | None:
        if not isinstance(self.detail.view, ChartView) or (self.narrow and not self.inside):
            self.action_tab("chart")
        return self.detail.view if isinstance(self.detail.view, ChartView) else None

    def on_descendant_focus(self) -> None:
        if isinstance(self.focused, ExperimentList | RunList):
            self.side = self.focused
        self.sync()

    def on_rows_moved(self) -> None:
        self.sync()

    def on_tab_bar_picked(self, message: TabBar.Picked) -> None:
        self.action_tab(message.tab)

    def on_input_changed(self) -> None:
        self.sync()

    def action_next_pane(self, step: int) -> None:
        stops = [self.experiments, *([] if self._is_empty else [self.runs]), self.detail.view]
        if self.detail is self.comparison:
            stops.append(self.comparison.table)
        at = stops.index(self.focused) if self.focused in stops else 0
        self.visit(stops[(at + step) % len(stops)])

    def action_tab(self, tab: str) -> None:
        """Open a tab of the selected run. A comparison has only a chart and a table."""
        shared = {"chart": self.comparison.chart, "table": self.comparison.table}.get(tab)
        if not (shared and self.detail is self.comparison) and self.show_run():
            self.pane.open_tab(tab)
            self.visit(self.pane.view)
        elif self.detail is self.comparison and shared:
            self.visit(shared)
        elif self.detail is self.comparison:
            self.selected_run()

    def start_filter(self) -> None:
        if self._is_empty:
            return self.notify("There is no run yet")
        self.visit(self.runs)
        self.filter.display = True
        self.visit(self.filter)

    def action_fill(self) -> None:
        if self.has_class("-filled"):
            self.remove_class("-filled")
        else:
            self.visit(self.detail.view)
            self.add_class("-filled")

    def action_back(self) -> None:
        if isinstance(self.focused, ChartView) and self.focused.point:
            self.focused.point_at(None)
            return
        if isinstance(self.focused, TableView) and self.focused.where:
            self.focused.filter("")
            self.sync()
            return
        if self.focused is self.runs and not self.comparing and (group := self.runs.open_group):
            self.runs.toggle_group(group)
            self.sync()
            return
        if not self.inside and not self.comparing:
            if not self.filter.value and self.focused is not self.filter:
                self.runs.marked = []
            self.filter.value = self.runs.words = ""
            self.runs.relist()
        self.comparing = False
        self.visit(self.side)
