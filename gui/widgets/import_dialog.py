"""The preview in which the analyst confirms or corrects how a table is read."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from core import wording
from core.data.calendar import format_times, has_dates
from core.data.selection import NO_TIME, AmbiguousDates, AmbiguousDecimal, Selection, SeveralSeries
from core.data.series import Series
from core.data.table import Table
from core.data.trial import Trial, try_selection
from core.errors import InputError
from gui.tasks import Lane
from gui.widgets.choice import Choice
from gui.widgets.import_controls import Answers, RowFilter
from gui.widgets.import_preview import PREVIEW_ROWS, TablePreview, shortened
from gui.widgets.labels import plain_label, set_role
from gui.widgets.message_bar import MessageBar

_MEANINGS = (
    ("Prices", "prices"),
    ("Returns (0.01 is 1%)", "returns"),
    ("Returns in percent (1 is 1%)", "percent"),
    ("Levels, used as they are", "levels"),
)
_DATE_ORDERS = (("As the file shows", None), ("Day first (31/12)", True), ("Month first (12/31)", False))
_DECIMAL_MARKS = (("As the file shows", None), ("Point (1,234.5)", "."), ("Comma (1.234,5)", ","))
_SHOWN_VALUES = 5


class ImportDialog(QDialog):
    """After it is accepted, `table`, `selection` (completed) and `series` hold what was chosen.

    `reread(sheet)` loads another sheet of the workbook. `check(series)` may raise `InputError` to keep a
    series from being opened. Both run off the GUI thread.
    """

    series: Series

    def __init__(
        self,
        table: Table,
        selection: Selection | None = None,
        parent: QWidget | None = None,
        *,
        reread: Callable[[str], Table] | None = None,
        check: Callable[[Series], None] | None = None,
    ) -> None:
        super().__init__(parent)
        self.table = table
        self.selection = selection or Selection()
        self._wanted = self.selection
        """Only what the user chose, so that the rest is guessed afresh after each change."""
        self._offered_filter: str | None = None
        self._reread, self._check = reread, check
        self._accept_when_ready = False
        self._lane = Lane(self)
        self._lane.failed.connect(self._show_sheet_problem)

        self.setWindowTitle(f"Open {table.name}")
        self._create_controls()
        self._arrange()
        self.resize(1000, 620)
        self.value_choice.setFocus()
        self._show_table(table)

    def accept(self) -> None:
        if self.open_button.isEnabled():
            super().accept()

    def done(self, result: int) -> None:
        self._lane.cancel()
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self._lane.busy:
            self._accept_when_ready = True
        else:
            self.accept()

    def _create_controls(self) -> None:
        self.sheet_choice = Choice("Sheet", "The sheet of the workbook to read.")
        self.time_choice = Choice("Time column", "The column that dates each row.")
        self.value_choice = Choice("Value column", "The column to analyse. A click on a heading also picks it.")
        self.meaning_choice = Choice("Meaning", "Prices become log returns; percent is divided by 100.", _MEANINGS)
        self.order_choice = Choice("Date order", "How to read a date such as 01/02/2024.", _DATE_ORDERS)
        self.decimal_choice = Choice("Decimal mark", "How to read a number such as 1.234.", _DECIMAL_MARKS)
        self.row_filter = RowFilter()
        self.preview = TablePreview(self.table)
        self.messages = MessageBar()
        self.answers = Answers()
        self._caption = plain_label("", "muted")
        self.outcome = plain_label("", "strong", wrap=True)
        self.first_values = plain_label("", "muted", wrap=True)
        self._notes_title = plain_label("Assumed and skipped", "section")
        self.notes = plain_label("", "muted", wrap=True)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = self._buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)
        set_role(self.open_button, "primary")

        self.sheet_choice.chosen.connect(self._load_sheet)
        self.time_choice.chosen.connect(lambda name: self._change(time_column=name))
        self.value_choice.chosen.connect(self._choose_column)
        self.meaning_choice.chosen.connect(lambda meaning: self._change(meaning=meaning))
        self.order_choice.chosen.connect(lambda day_first: self._change(day_first=day_first))
        self.decimal_choice.chosen.connect(lambda mark: self._change(decimal=mark))
        self.row_filter.changed.connect(self._filter_rows)
        self.answers.answered.connect(self._answer)
        self.preview.horizontalHeader().sectionClicked.connect(self._choose_heading)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def _arrange(self) -> None:
        self._choices = QWidget()
        form = QFormLayout(self._choices)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("&Sheet", self.sheet_choice)
        form.setRowVisible(0, len(self.table.sheets) > 1 and self._reread is not None)
        form.addRow("&Time column", self.time_choice)
        form.addRow("&Value column", self.value_choice)
        form.addRow("Values &are", self.meaning_choice)
        form.addRow("&Rows", self.row_filter)
        form.addRow("Date &order", self.order_choice)
        form.addRow("Decimal mar&k", self.decimal_choice)

        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        notes = QScrollArea()
        notes.setFrameShape(QFrame.Shape.NoFrame)
        notes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        notes.setWidgetResizable(True)
        notes.setWidget(self.notes)

        side = QWidget()
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("Decimal mark  " + _MEANINGS[2][0]) + 80)
        left = QVBoxLayout(side)
        left.setContentsMargins(0, 0, 0, 0)
        left.addWidget(plain_label("How to read it", "section"))
        left.addWidget(self._choices)
        left.addSpacing(10)
        left.addWidget(self._notes_title)
        left.addWidget(notes, 1)

        right = QVBoxLayout()
        right.addWidget(self._caption)
        right.addWidget(self.preview, 1)
        for widget in (self.messages, self.answers, self.outcome, self.first_values):
            right.addWidget(widget)

        columns = QHBoxLayout()
        columns.setSpacing(18)
        columns.addWidget(side)
        columns.addLayout(right, 1)
        right.setSpacing(6)
        page = QVBoxLayout(self)
        page.setContentsMargins(16, 14, 16, 14)
        page.addLayout(columns, 1)
        page.addWidget(self._buttons)

    def _show_table(self, table: Table) -> None:
        self.table = table
        columns = [(name, name) for name in table.column_names]
        self.sheet_choice.offer((name, name) for name in table.sheets)
        self.sheet_choice.show_value(table.sheet)
        self.time_choice.offer([*columns, ("None: number the rows", NO_TIME)])
        self.value_choice.offer(columns)
        self.row_filter.show_filters(table.column_names, ())
        self._set_table_usable(True)
        self._change()

    def _set_table_usable(self, usable: bool) -> None:
        choices = (self.time_choice, self.value_choice, self.meaning_choice, self.order_choice)
        for widget in (*choices, self.decimal_choice, self.row_filter, self.preview):
            widget.setEnabled(usable)

    def _load_sheet(self, sheet: str) -> None:
        reread = self._reread
        assert reread is not None
        self._wanted, self._offered_filter = Selection(), None
        self._set_table_usable(False)
        self._wait()
        self._lane.submit(lambda _: reread(sheet), self._show_table)

    def _choose_heading(self, section: int) -> None:
        name = self.table.column_names[section]
        if self.table.kinds[name] == "date":
            self._change(time_column=name)
        else:
            self._choose_column(name)

    def _choose_column(self, name: str) -> None:
        is_same = name == self.selection.column
        self._change(column=name, meaning=self._wanted.meaning if is_same else None)

    def _filter_rows(self, where: tuple[tuple[str, str], ...], offered: str | None) -> None:
        self._offered_filter = offered
        self._change(where=where)

    def _answer(self, field: str, value: object) -> None:
        self.value_choice.setFocus()
        self._change(**{field: value})

    def _change(self, **choices: Any) -> None:
        self._wanted = replace(self._wanted, **choices)
        request = (self.table, self._wanted, self._offered_filter, self._check)
        self._wait()
        self._lane.submit(lambda _: try_selection(*request), self._show_trial)

    def _wait(self) -> None:
        self._accept_when_ready = False
        self.open_button.setEnabled(False)
        self.outcome.setText("Reading…")

    def _show_trial(self, trial: Trial) -> None:
        self.selection = chosen = trial.selection
        self.time_choice.show_value(chosen.time_column)
        self.value_choice.show_value(chosen.column)
        self.meaning_choice.show_value(chosen.meaning)
        self.order_choice.show_value(chosen.day_first)
        self.decimal_choice.show_value(chosen.decimal)
        self.row_filter.show_filters(self.table.column_names, trial.filters)
        self.preview.show_table(trial.rows, chosen.time_column, chosen.column)
        self._caption.setText(_caption(self.table, trial.rows))
        self._show_result(trial.series, trial.problem, self.table.notes)
        if trial.series is not None and trial.problem is None:
            self.series = trial.series
            self.open_button.setEnabled(True)
            if self._accept_when_ready and not trial.series.warnings:
                self.accept()

    def _show_sheet_problem(self, problem: InputError) -> None:
        self._show_result(None, problem, ())

    def _show_result(self, series: Series | None, problem: InputError | None, notes: tuple[str, ...]) -> None:
        is_question = isinstance(problem, AmbiguousDates | AmbiguousDecimal | SeveralSeries)
        if problem is not None:
            self.messages.show_messages("warning" if is_question else "error", [str(problem)])
        elif series is not None and series.warnings:
            self.messages.show_messages("warning", list(series.warnings))
        else:
            self.messages.clear()
        self.answers.ask(problem)
        self.outcome.setText("" if series is None else _outcome(series))
        self.first_values.setText("" if series is None else _first_values(series))
        self.outcome.setVisible(series is not None)
        self.first_values.setVisible(series is not None)
        self.notes.setText("\n\n".join(notes if series is None else series.notes))
        self._notes_title.setVisible(bool(self.notes.text()))


def _caption(table: Table, rows: Table) -> str:
    count = wording.counted(len(table), "row")
    if len(rows) < len(table):
        count = f"{len(rows):,} of {count}"
    part = f", showing the first and last {PREVIEW_ROWS // 2:,}" if len(rows) > PREVIEW_ROWS else ""
    return f"{shortened(table.name, 40)}: {count}{part}"


def _outcome(series: Series) -> str:
    noun = {"prices": "log return", "levels": "value"}.get(series.meaning, "return")
    first, last = (text.replace("T", " ") for text in format_times(series.times[[0, -1]]))
    span = f"from {first} to {last}" if has_dates(series.times) else f"numbered {first} to {last}"
    return f"{wording.counted(len(series), noun)} {span}"


def _first_values(series: Series) -> str:
    values = series.values[:_SHOWN_VALUES]
    texts = [wording.number(x, 6) if series.meaning == "levels" else wording.percent(x) for x in values]
    return "First values:  " + ",  ".join(texts + ["…"] * (len(series) > _SHOWN_VALUES))
