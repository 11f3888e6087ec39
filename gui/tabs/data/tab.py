"""What is loaded, can it be trusted, and which part of it is to be used?"""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QAbstractItemView, QHBoxLayout, QWidget

from core.data.reading.questions import Repeats
from core.data.series.edits import Edits, written
from core.workspace.analyses.data.inspection import Inspection, inspect
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from gui.tabs.data.chart import DataChart
from gui.tabs.data.panels import EditsPanel, LoadedPanel
from gui.tabs.data.rows import RowTable
from gui.tabs.desk import Desk
from gui.tabs.frame import ReportTab
from gui.tabs.page import Exports
from gui.tasks.lanes import Lane
from gui.widgets.buttons import text_button
from gui.widgets.prose_table import ProseTable
from gui.widgets.table_view import Cell, Row

_CLOSE_UP = 60
_ALL_CLEAR: Row = ("", Cell("None", colour="good"), "No gaps, repeated times, stale runs, splits or bad ticks.", "")


class DataTab(ReportTab):
    unreported = ("Table",)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.shown: Inspection | None = None
        self._source: Source | None = None
        self._pending: list[Callable[[Edits], Edits]] = []
        self._inspecting, self._editing = Lane(self), Lane(self)
        for lane, doing in ((self._inspecting, "Checking the data…"), (self._editing, "Editing the data…")):
            lane.failed.connect(self._refuse)
            desk.activity.watch(lane, doing)

        self.loaded, self.edits = LoadedPanel(desk, self._add_column), EditsPanel(self._edit, self._keep)
        self.side.add_section("Loaded series", self.loaded)
        self.side.add_section("Edits", self.edits)
        self.chart = DataChart(self.timeline)
        self.set_chart(self.chart)
        self.timeline.clicked.connect(self._pick)

        self.findings = ProseTable("Quality report", ("Time", "Finding", "What it is", "What to do"))
        self.findings.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.findings.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.findings.itemSelectionChanged.connect(self._go_to_finding)
        self.findings.clicked.connect(self._go_to_finding)
        self.table, self.notes = RowTable(), ProseTable("Notes", ("How the series was read and edited",))
        self.table.selectionModel().currentRowChanged.connect(self._show_row)
        for page, title in ((self.findings, "Quality"), (self.table, "Table"), (self.notes, "Notes")):
            self.details.addTab(page, title)

        self.repair = text_button("Repair", "Make the exclusion that suits the chosen finding", self._repair, "primary")
        self.headline_row.addWidget(self.repair)
        self.exclude_value = text_button(
            "Exclude value", "For a bad tick: drop the chosen row, so that the next return runs across it", self._skip
        )
        self.exclude_return = text_button(
            "Exclude return", "For a split: drop the return into the chosen row, and change no other", self._cut
        )
        corner = QWidget()
        buttons = QHBoxLayout(corner)
        buttons.setContentsMargins(0, 0, 0, 2)
        buttons.addWidget(self.exclude_value)
        buttons.addWidget(self.exclude_return)
        self.details.setCornerWidget(corner)

    def follow(self, project: Project) -> None:
        self.loaded.show_project(project)
        if (source := project.source) is None or source is self._source:
            return
        if self._source is None or not source.is_like(self._source):
            self._show(None)
        self._source = source
        self._offer_exclusions()
        self._inspecting.submit(lambda job: inspect(source, job), self._show)

    def exports(self) -> Exports | None:
        if (shown := self._current()) is None:
            return None
        tables = {"Data": shown.data_table, "Quality": shown.quality_table, "Notes": shown.notes_table}
        return Exports(f"{shown.source.series.name} data", tables)

    def _current(self) -> Inspection | None:
        """What is on screen, unless the series has changed since."""
        return self.shown if self.shown is not None and self.shown.source is self._source else None

    def _show(self, shown: Inspection | None) -> None:
        before, span, self.shown = self.shown, self.timeline.span, None
        self.findings.clearSelection()
        self.table.rows.show(shown)
        self.chart.show_inspection(None)
        self.chart.set_placeholder("" if shown else "Checking…")
        self.headline.setText(shown.headline if shown else "Checking…")
        self.detail.setText(shown.detail if shown else "")
        self.messages.show_messages("warning", shown.source.series.warnings if shown else ())
        self.notes.show_rows([[note] for note in shown.source.series.notes] if shown else [])
        found = zip(shown.when, shown.findings, strict=True) if shown else ()
        rows: list[Row] = [(when, Cell(f.kind, colour="warning"), f.what, f.advice) for when, f in found]
        self.findings.show_rows(rows or [_ALL_CLEAR] * bool(shown))
        self.shown = shown
        if shown is not None:
            self.timeline.set_times(shown.times)
            if before and _frame(before) == _frame(shown) and span[1] - span[0] < len(before.times):
                self.timeline.set_span(*span)
            self.chart.show_inspection(shown)
            self.edits.show_inspection(shown)
            self.loaded.offer_columns(shown.columns)
            self.set_caption("Values and returns")
        self._offer_exclusions()

    def _chosen_finding(self) -> int | None:
        rows, shown = self.findings.selectionModel().selectedRows(), self._current()
        return rows[0].row() if rows and shown and shown.findings else None

    def _go_to_finding(self) -> None:
        if (index := self._chosen_finding()) is not None and self.shown is not None:
            row = int(self.shown.rows[index])
            self.timeline.set_span(row - _CLOSE_UP, row + _CLOSE_UP)
            self.table.go_to(row)
        self._offer_exclusions()

    def _pick(self, row: int) -> None:
        """A click near a mark means its finding. Any other means that row of the table."""
        if (shown := self._current()) is None:
            return
        distances = [abs(self.chart.pixel_at(mark) - self.chart.pixel_at(row)) for mark in shown.rows.tolist()]
        if distances and min(distances) <= 5:
            self.details.setCurrentWidget(self.findings)
            self.findings.selectRow(distances.index(min(distances)))
        else:
            self.details.setCurrentWidget(self.table)
            self.table.go_to(row)

    def _show_row(self) -> None:
        row, (low, high) = self.table.currentIndex().row(), self.timeline.span
        if row >= 0 and self.shown is not None:
            if (index := self._chosen_finding()) is not None and self.shown.rows[index] != row:
                self.findings.clearSelection()
            if not low <= row <= high:
                self.timeline.set_span(row - (high - low) / 2, row + (high - low) / 2)
            self.chart.point_at(row)
        self._offer_exclusions()

    def _offer_exclusions(self) -> None:
        """A resampled row stands for many, so only a finding's own repair is offered then."""
        shown, row, index = self._current(), self.table.currentIndex().row(), self._chosen_finding()
        meaning = shown.source.series.meaning if shown and row >= 0 and not shown.source.selection.edits.period else ""
        finding = shown.findings[index] if shown and index is not None else None
        has_return = meaning in ("returns", "percent") or (meaning == "prices" and row > 0)
        self.exclude_value.setEnabled(meaning in ("prices", "levels") and not (finding and finding.returns))
        self.exclude_return.setEnabled(has_return and not (finding and finding.values))
        self.repair.setVisible(bool(finding and (finding.values or finding.returns)))
        if finding is not None:
            many = f"Exclude these {len(finding.values):,} values"
            one = "Exclude this value" if finding.values else "Exclude this return"
            self.repair.setText(many if len(finding.values) > 1 else one)

    def _repair(self) -> None:
        if (index := self._chosen_finding()) is not None and self.shown is not None:
            finding = self.shown.findings[index]
            self._edit(
                f"repair {self.shown.when[index]}", lambda edits: edits.excluding(finding.values, finding.returns)
            )

    def _chosen_time(self) -> tuple[str, ...]:
        return written(self.timeline.labels.times[[self.table.currentIndex().row()]])

    def _skip(self) -> None:
        time = self._chosen_time()
        self._edit("exclude a value", lambda edits: edits.excluding(values=time))

    def _cut(self) -> None:
        time = self._chosen_time()
        self._edit("exclude a return", lambda edits: edits.excluding(returns=time))

    def _edit(self, label: str, change: Callable[[Edits], Edits]) -> None:
        """Changes that come faster than they are worked out are made together."""
        if (source := self.desk.project.source) is None:
            return
        self._pending = [*self._pending, change] if self._editing.busy else [change]
        edits = source.selection.edits
        for each in self._pending:
            edits = each(edits)
        if edits != source.selection.edits or self._editing.busy:
            self._editing.submit(lambda job: source.edited(edits), lambda new: self._swap(label, source, new))

    def _keep(self, repeats: Repeats) -> None:
        if (source := self.desk.project.source) and repeats != source.selection.repeats:
            chosen, label = replace(source.selection, repeats=repeats), f"keep the {repeats} of repeated times"
            self._editing.submit(lambda job: source.read_as(chosen), lambda new: self._swap(label, source, new))

    def _swap(self, label: str, old: Source, new: Source) -> None:
        self.desk.document.edit(label, self.desk.project.with_edited(old, new))

    def _add_column(self, column: str) -> None:
        project = self.desk.project
        if (source := project.source) is None:
            return

        def add(new: Source) -> None:
            """A column that is loaded already keeps its own edits."""
            known = next((each for each in self.desk.project.loaded if each.is_like(new)), new)
            self.desk.document.edit(f"add {column}", self.desk.project.with_source(known))

        self._editing.submit(lambda job: source.beside(column), add)

    def _refuse(self, error: Exception) -> None:
        if self.shown is not None:
            self.edits.show_inspection(self.shown)
            self.loaded.offer_columns(self.shown.columns)
        self.messages.show_messages("error", [str(error)])


def _frame(shown: Inspection) -> Edits:
    """While this stays the same, so does the zoom."""
    return shown.source.selection.edits.without_exclusions()
