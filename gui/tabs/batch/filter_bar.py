"""The filter above the summary, which reads as a sentence."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from core.workspace.analyses.batch.columns import Heading
from core.workspace.analyses.batch.shortlist import STATUSES, VERDICTS
from core.workspace.project.batch_choices import BatchFilter
from gui.tasks.notices import notices
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import row_of
from gui.widgets.number_box import NumberBox


class FilterBar(QWidget):
    changed = Signal(object, object)
    """The new filter, and the gesture that joins the letters of a name into one edit."""

    def __init__(self) -> None:
        super().__init__()
        self._filter, self._typing = BatchFilter(), object()
        self._columns: Mapping[str, Heading] = {}
        self.search = QLineEdit(placeholderText="Find by name")
        self.search.setAccessibleName("Find by name")
        self.search.setToolTip(tooltip("Shows the series whose name holds this text. Put commas between several."))
        self.search.textEdited.connect(self._type)
        self.search.editingFinished.connect(self._end_typing)
        statuses = [("Any status", "any"), *((words, key) for key, (words, _) in STATUSES.items())]
        self.status = Choice("Status", "Shows only these series.", statuses, lambda key: self._change(status=key))
        verdicts = [("Any backtest", "any"), *((words, key) for key, (words, _) in VERDICTS.items())]
        self.verdict = Choice("Verdict", "Shows only these series.", verdicts, lambda key: self._change(verdict=key))
        self.column = Choice("Filtered column", "The column that must meet the threshold.", (), self._pick_column)
        sides = [("is at least", True), ("is at most", False)]
        self.side = Choice("Comparison", "The side of the threshold that is shown.", sides, self._pick_side, snug=True)
        self.threshold = NumberBox("The threshold", "Type a number, as the column shows it, and press Enter.", 8)
        self.threshold.setPlaceholderText("any")
        self.threshold.textEdited.connect(self._drop_threshold)
        self.threshold.entered.connect(self._enter)
        self.threshold.refused.connect(notices().problem)
        self.unit = plain_label("%")
        self.clear_button = text_button("Show all", "Take the filter off", self._clear)
        choices = (self.search, 4), (self.status, 5), (self.verdict, 5), plain_label("where"), (self.column, 4)
        row_of(*choices, self.side, self.threshold, self.unit, self.clear_button, on=self, spacing=6)

    def show_filter(self, chosen: BatchFilter, columns: Mapping[str, Heading], has_verdict: bool) -> None:
        """`columns` are those of numbers. The first stands ready until another is chosen."""
        self._filter, self._columns = chosen, columns
        if self.search.text() != chosen.text:
            self.search.setText(chosen.text)
        self.status.show_value(chosen.status)
        self.verdict.show_value(chosen.verdict)
        self.verdict.setVisible(has_verdict)
        self.column.offer((each.label, name) for name, each in columns.items())
        self.column.show_value(self._column)
        self.side.show_value(chosen.at_least)
        threshold = chosen.threshold if chosen.column in columns else None
        self.threshold.show_value(None if threshold is None else threshold * self._scale)
        self.unit.setVisible(self._scale == 100)
        self.clear_button.setEnabled(chosen != BatchFilter())
        self.setEnabled(bool(columns))

    @property
    def _column(self) -> str | None:
        return self._filter.column if self._filter.column in self._columns else next(iter(self._columns), None)

    @property
    def _scale(self) -> int:
        return 100 if self._column and self._columns[self._column].in_percent else 1

    def _change(self, **parts: Any) -> None:
        self.changed.emit(replace(self._filter, **parts), None)

    def _type(self, text: str) -> None:
        self.changed.emit(replace(self._filter, text=text), self._typing)

    def _end_typing(self) -> None:
        self._typing = object()

    def _pick_column(self, name: str) -> None:
        """A threshold belongs to its column."""
        if name != self._column:
            self._change(column=name, threshold=None)

    def _pick_side(self, at_least: bool) -> None:
        self._change(at_least=at_least)

    def _enter(self, typed: float) -> None:
        self._change(column=self._column, threshold=typed / self._scale)

    def _drop_threshold(self, text: str) -> None:
        """An empty box means no threshold. The unit may be typed, and stands beside the box already."""
        if text.endswith("%"):
            self.threshold.backspace()
        elif not text:
            self.threshold.setModified(False)
            self._change(threshold=None)

    def _clear(self) -> None:
        self.changed.emit(BatchFilter(), None)
