"""The list of loaded series, and the edits of the one in use."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from core.data.series.edits import Edits
from core.workspace.analyses.data.inspection import Inspection
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from gui.importing.join_button import JoinButton
from gui.tabs.desk import Desk
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.settings_form import field

_SPACING = 3
_FEWEST_LINES, _MOST_LINES = 4, 12


def _list(name: str) -> QListWidget:
    box = QListWidget()
    box.setAccessibleName(name)
    box.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    box.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    box.setSpacing(_SPACING)
    _make_room(box)
    return box


def _make_room(box: QListWidget) -> None:
    lines = min(max(box.count(), _FEWEST_LINES), _MOST_LINES)
    line = max(box.sizeHintForRow(0), box.fontMetrics().height()) + 2 * _SPACING
    box.setFixedHeight(lines * line + 2 * box.frameWidth() + _SPACING)


class LoadedPanel(QWidget):
    def __init__(self, desk: Desk, add_column: Callable[[str], None], refuse: Callable[[Exception], None]) -> None:
        super().__init__()
        self._desk = desk
        self._sources: tuple[Source, ...] = ()
        self.list = _list("Loaded series")
        self.list.itemClicked.connect(self._use)
        self.list.itemActivated.connect(self._use)
        self.open = text_button("Open…", "Add a series from another file", desk.opener.choose_file)
        self.change = text_button("Change…", "Change how the series in use is read", desk.opener.revise)
        self.remove = text_button("Remove", "Take the series in use off the list. Its file stays.", self._remove)
        self.columns = Choice("Add a column", "Load another column of the same table.", (), add_column)
        self.columns.setPlaceholderText("Add another column…")
        self.join = JoinButton(desk.document, desk.activity, refuse)
        rows = row_of(self.open, self.change, self.remove), row_of((self.columns, 1), self.join)
        column_of(self.list, *rows, on=self, spacing=4)

    def show_setup(self, setup: Setup) -> None:
        sources = tuple(dict.fromkeys(each for each in (*setup.loaded, setup.source) if each is not None))
        if sources != self._sources:
            self._sources = sources
            self.list.clear()
            for source in sources:
                edited = ", edited" * bool(source.selection.edits != Edits())
                item = QListWidgetItem(f"{source.series.name} – {source.table.name}{edited}", self.list)
                item.setToolTip(tooltip(f"{source.series.name}\n{source.path or source.table.name}"))
            _make_room(self.list)
        if setup.source is not None:
            self.list.setCurrentRow(sources.index(setup.source))

    def offer_columns(self, columns: tuple[str, ...]) -> None:
        self.columns.offer((name, name) for name in columns)
        self.columns.show_value(None)
        self.columns.setEnabled(bool(columns))

    def _use(self, item: QListWidgetItem) -> None:
        source, setup = self._sources[self.list.row(item)], self._desk.setup
        if source is not setup.source:
            self._desk.document.carry_over(f"use {source.series.name}", lambda carry: carry.use(source))

    def _remove(self) -> None:
        if source := self._desk.setup.source:
            self._desk.document.carry_over(f"remove {source.series.name}", lambda carry: carry.remove(source))


class EditsPanel(QWidget):
    def __init__(self, edit: Callable[[str, Callable[[Edits], Edits]], None], keep: Callable[..., None]) -> None:
        """`edit` takes the change as a function, since an earlier one may still be on its way."""
        super().__init__()
        self._edit, self._edits = edit, Edits()
        self.start, self.end = QLineEdit(), QLineEdit()
        for box, name, part in ((self.start, "From", "start"), (self.end, "To", "end")):
            box.setAccessibleName(name)
            box.setToolTip(tooltip("Inclusive: 2020-03-16, 2020-03 or 2020. Leave it empty for no limit."))
            box.editingFinished.connect(partial(self._limit, box, part))
        self.period = Choice(
            "Resample",
            "Prices and levels take each period's last value, and returns are compounded. Partial periods go.",
            on_choice=lambda period: edit("resample", lambda edits: replace(edits, period=period)),
        )
        options = (("Keep the first", "first"), ("Keep the last", "last"))
        self.repeats = Choice("Repeated times", "Which of the rows that share a time is used.", options, keep)
        for control in (self.start, self.end, self.period, self.repeats):
            control.setFixedWidth(self.fontMetrics().horizontalAdvance("2000-00-00 00:00:00") + 24)
        self._repeats = field("Repeated times", self.repeats)
        self.excluded = _list("Exclusions")
        self.restore = text_button("Restore", "Bring back the chosen exclusion", self._restore)
        self.reset = text_button("Clear all edits", "Back to the series as it was read", self._reset)
        for button in (self.restore, self.reset):
            button.setEnabled(False)
        column_of(
            field("From", self.start),
            field("To", self.end),
            field("Resample", self.period),
            self._repeats,
            plain_label("Excluded", "muted"),
            self.excluded,
            row_of(self.restore, self.reset),
            on=self,
            spacing=4,
        )

    def show_inspection(self, shown: Inspection) -> None:
        self._edits = edits = shown.source.selection.edits
        for box, text, row in ((self.start, edits.start, 0), (self.end, edits.end, len(shown.times) - 1)):
            box.setPlaceholderText(shown.labels[row].removeprefix("observation "))
            if not box.isModified():
                box.setText(text or "")
        periods = dict.fromkeys((*shown.periods, *filter(None, [edits.period])))
        self.period.offer([("As read", None), *((f"By {period}", period) for period in periods)])
        self.period.show_value(edits.period)
        self.period.setEnabled(bool(periods))
        self._repeats.setVisible(shown.source.selection.repeats is not None)
        self.repeats.show_value(shown.source.selection.repeats)
        self.excluded.clear()
        for noun, times in (("Value", edits.excluded_values), ("Return", edits.excluded_returns)):
            self.excluded.addItems([f"{noun} at {time.replace('T', ' ')}" for time in times])
        _make_room(self.excluded)
        self.excluded.setCurrentRow(self.excluded.count() - 1)
        self.restore.setEnabled(self.excluded.count() > 0)
        self.reset.setEnabled(edits != Edits())

    def _limit(self, box: QLineEdit, part: str) -> None:
        if box.isModified():
            box.setModified(False)
            limit = {part: box.text().strip() or None}
            self._edit("change the date range", lambda edits: replace(edits, **limit))  # type: ignore[arg-type]

    def _restore(self) -> None:
        row, values = self.excluded.currentRow(), self._edits.excluded_values
        time = (*values, *self._edits.excluded_returns)[row]
        gone = ((time,), ()) if row < len(values) else ((), (time,))
        self._edit(f"restore {time}", lambda edits: edits.restoring(*gone))

    def _reset(self) -> None:
        self._edit("clear the edits", lambda edits: Edits())
