"""What the previews of a table share: their look, the file's format, and reading off the GUI thread."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QFrame, QScrollArea, QWidget

from core import wording
from core.data.reading.overrides import Reading
from core.data.reading.questions import Question
from core.data.reading.reader import table_or_lines
from core.data.reading.table import Table
from core.errors import InputError
from core.wording import shortened
from gui.importing.controls import Answers, RowFilter
from gui.importing.format import FileFormat
from gui.importing.preview import PREVIEW_ROWS, TablePreview
from gui.tasks.lanes import Lane
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, set_role
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar

_DATE_ORDERS = (("As the file shows", None), ("Day first (31/12)", True), ("Month first (12/31)", False))
_DECIMAL_MARKS = (("As the file shows", None), ("Point (1,234.5)", "."), ("Comma (1.234,5)", ","))


class PreviewDialog(QDialog):
    """A subclass adds its own choices with `_arrange`, and answers each `_change` with `_show_outcome`.

    `reread(sheet)` loads another sheet, off the GUI thread, for a table that cannot read itself again.
    """

    switched = Signal()
    """The user wants the table read as the other kind of data."""

    def __init__(
        self, table: Table, wanted: Any, parent: QWidget | None, reread: Callable[[str], Table] | None
    ) -> None:
        super().__init__(parent)
        self._wanted = wanted
        """Only what the user chose, so that the rest is guessed afresh after each change."""
        self.table = table
        self._reread = reread
        self._offered_filter: str | None = None
        self._accept_when_ready = False
        self._lane = Lane(self)
        self._lane.failed.connect(lambda problem: self._show_outcome(problem, "", "", (), ()))
        self.setWindowTitle(f"Open {table.name}")

        self.sheet_choice = Choice("Sheet", "The sheet of the workbook to read.")
        self.order_choice = Choice("Date order", "How to read a date such as 01/02/2024.", _DATE_ORDERS)
        self.decimal_choice = Choice("Decimal mark", "How to read a number such as 1.234.", _DECIMAL_MARKS)
        self.file_format = FileFormat()
        self.row_filter = RowFilter()
        self.preview = TablePreview(table)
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
        self.switch_button = text_button("", "Read this table as the other kind of data", self.switched.emit)
        self.switch_button.setAutoDefault(False)
        self.switch_button.hide()

        self.sheet_choice.chosen.connect(self._load_sheet)
        self.file_format.changed.connect(self._load_format)
        self.order_choice.chosen.connect(lambda day_first: self._change(day_first=day_first))
        self.decimal_choice.chosen.connect(lambda mark: self._change(decimal=mark))
        self.row_filter.changed.connect(self._filter_rows)
        self.answers.answered.connect(self._answer)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def offer_switch(self, text: str) -> None:
        self.switch_button.setText(text)
        self.switch_button.show()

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

    def _change(self, **choices: Any) -> None:
        raise NotImplementedError

    def _offer_columns(self) -> None:
        """Fill the subclass's choices from `table`."""
        raise NotImplementedError

    def _arrange(self, rows: Sequence[tuple[str, QWidget]], width: int, below: QWidget | None = None) -> None:
        """`rows` are the subclass's labelled controls, in a column of `width`. `below` goes under the file's rows."""
        self._controls = [control for _, control in rows]
        self._controls += [self.row_filter, self.order_choice, self.decimal_choice, self.switch_button]
        choices = QWidget()
        form = self._form = QFormLayout(choices)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("&Sheet", self.sheet_choice)
        form.setRowVisible(0, len(self.table.sheets) > 1 and bool(self.table.reread or self._reread))
        for label, control in rows:
            form.addRow(label, control) if label else form.addRow(control)
        form.addRow("&Rows", self.row_filter)
        form.addRow("Date &order", self.order_choice)
        form.addRow("Decimal mar&k", self.decimal_choice)

        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        notes = QScrollArea()
        notes.setFrameShape(QFrame.Shape.NoFrame)
        notes.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        notes.setAccessibleName(self._notes_title.text())
        notes.setWidgetResizable(True)
        notes.setWidget(self.notes)

        side = QWidget()
        side.setFixedWidth(width)
        left = column_of(plain_label("How to read it", "section"), choices, on=side)
        left.addSpacing(10)
        left.addWidget(self._notes_title)
        left.addWidget(notes, 1)

        right = column_of(self.file_format, self._caption, (self.preview, 1), spacing=6)
        if below is not None:
            right.addWidget(below, 1)
        for widget in (self.messages, self.answers, self.outcome, self.first_values):
            right.addWidget(widget)

        columns = row_of(side, (right, 1), spacing=18)
        foot = row_of(self.switch_button)
        foot.addWidget(self._buttons, 1)
        column_of((columns, 1), foot, on=self, margins=(16, 14, 16, 14))

    def _show_table(self, table: Table) -> None:
        self.table = table
        self.sheet_choice.offer((name, name) for name in table.sheets)
        self.sheet_choice.show_value(table.sheet)
        self.row_filter.show_filters(table.column_names, ())
        self._offer_columns()
        self.file_format.show_table(table)
        self.file_format.setVisible(table.reread is not None)
        self._set_table_usable(table.problem is None)
        self.preview.setEnabled(True)
        if table.problem is None:
            self._change()
        else:
            self._show_rows(table)
            self._show_outcome(InputError(table.problem), "", "", (), ())

    def _set_table_usable(self, usable: bool) -> None:
        for widget in (*self._controls, self.preview):
            widget.setEnabled(usable)

    def _load_sheet(self, sheet: str) -> None:
        if self.table.reread is not None:
            self.file_format.choose(sheet=sheet, header_row=None)
        elif self._reread is not None:
            self._load(partial(self._reread, sheet))

    def _load_format(self, reading: Reading) -> None:
        assert self.table.reread is not None
        self._load(partial(self.table.reread, reading))

    def _load(self, read: Callable[[], Table]) -> None:
        self._offered_filter = None
        self._wanted = type(self._wanted)()
        self._set_table_usable(False)
        self._wait()
        self._lane.submit(lambda _: table_or_lines(read), self._show_table)

    def _filter_rows(self, where: tuple[tuple[str, str], ...], offered: str | None) -> None:
        self._offered_filter = offered
        self._change(where=where)

    def _answer(self, field: str, value: object) -> None:
        self._controls[0].setFocus()
        self._change(**{field: value})

    def _wait(self) -> None:
        self._accept_when_ready = False
        self.open_button.setEnabled(False)
        self.outcome.setText("Reading…")

    def _show_rows(self, rows: Table, used: Sequence[str | None] = (), value_column: str | None = None) -> None:
        self.preview.show_table(rows, used, value_column)
        count = wording.counted(len(self.table), "row")
        if len(rows) < len(self.table):
            count = f"{len(rows):,} of {count}"
        part = f", showing the first and last {PREVIEW_ROWS // 2:,}" if len(rows) > PREVIEW_ROWS else ""
        self._caption.setText(f"{shortened(self.table.name, 40)}: {count}{part}")

    def _show_outcome(
        self, problem: InputError | None, outcome: str, detail: str, notes: Sequence[str], warnings: Sequence[str]
    ) -> None:
        """Without a problem the table can be opened. An early Enter does so, unless there is a warning to read."""
        is_question = isinstance(problem, Question)
        if problem is not None:
            self.messages.show_messages("warning" if is_question else "error", [str(problem)])
        else:
            self.messages.show_messages("warning", list(warnings))
        self.answers.ask(problem)
        for label, text in ((self.outcome, outcome), (self.first_values, detail)):
            label.setText(text)
            label.setVisible(bool(text))
        self.notes.setText("\n\n".join(notes))
        self._notes_title.setVisible(bool(notes))
        self.open_button.setEnabled(problem is None)
        if self._accept_when_ready and not warnings:
            self.accept()
