"""The model as matrices to fill in. They are applied as equations, so the two pages show one model."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from core.data.series.panel import OPEN_SERIES
from core.data.series.roles import TableOffer, data_columns, own_column
from core.data.series.series import Series
from core.errors import InputError
from core.models.state_space.language import Program, parse, quoted
from core.models.state_space.matrices import MOST_SERIES, MOST_STATES, PARTS, Matrices, Place
from core.models.state_space.matrix_form import matrices_of
from core.models.state_space.templates.custom import equation_columns
from gui.tabs.state_space.equations_page import apply_keys
from gui.tabs.state_space.matrix_grid import MatrixGrid
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, plain_label
from gui.widgets.layouts import column_of, row_of, scrolling
from gui.widgets.message_bar import MessageBar

_ROWS = (
    ("y = d + Z x + noise with covariance H", ("series", "d", "Z", "H")),
    ("x = c + T x[t-1] + noise with covariance Q", ("states", "c", "T", "Q", "start")),
)
_Verdict = tuple[dict[Place, str], Program | InputError | None]
"""The bad cells, and if there are none, what became of the equations."""


class MatricesPage(QWidget):
    def __init__(self, activity: Activity, apply: Callable[[str, Program], None]) -> None:
        super().__init__()
        self._apply = apply
        self.matrices = self._applied = Matrices.new()
        self._text, self._read = "", ""
        self._columns: tuple[str, ...] = ()
        self.states = self._counter("Number of states", MOST_STATES)
        self.series = self._counter("Number of observed series", MOST_SERIES)
        self.grids = {
            name: MatrixGrid(part.title, part.meaning, partial(self._enter, name)) for name, part in PARTS.items()
        }
        self.notice, self.messages = MessageBar(), MessageBar()
        self.apply_button = text_button("Apply", "Fit this as your own model (Ctrl+Enter)", self.apply, "primary")
        self.revert_button = text_button("Revert", "Show the model that is applied", self._read_model)
        apply_keys(self, self.apply)
        self._lay_out()
        self._reading, self._checking = Lane(self), Lane(self)
        activity.watch(self._reading, "Writing the matrices…")
        activity.watch(self._checking, "Checking the matrices…")

    def _counter(self, name: str, most: int) -> QSpinBox:
        box = QSpinBox(minimum=1, maximum=most)
        box.setKeyboardTracking(False)
        box.setAccessibleName(name)
        box.valueChanged.connect(self._resize)
        return box

    def _lay_out(self) -> None:
        hint = ElidedLabel("muted")
        hint.setText("A cell is a number, a parameter's name, or an expression of parameters and data columns.")
        counters = plain_label("States"), self.states, plain_label("Series"), self.series
        top = row_of(*counters, (hint, 1), self.revert_button, self.apply_button)
        sheet = column_of(on=(content := QWidget()))
        for equation, names in _ROWS:
            row = row_of(*(self.grids[name] for name in names), spacing=14)
            row.addStretch(1)
            sheet.addWidget(plain_label(equation, "section"))
            sheet.addLayout(row)
            sheet.addSpacing(4)
        sheet.addStretch(1)
        column_of(top, self.notice, (scrolling(content), 1), self.messages, on=self, margins=(0, 6, 0, 0))

    @property
    def changed(self) -> bool:
        return self.matrices != self._applied

    def show_model(self, text: str, series: Series) -> None:
        """The open series is offered as y, and under its own name only if the equations call it that."""
        own = [
            name
            for name in equation_columns(TableOffer(series), text)
            if name == own_column(series) and quoted(name) in text
        ]
        columns = tuple(dict.fromkeys((OPEN_SERIES, *data_columns(series), *own)))
        if (text, columns) != (self._text, self._columns):
            self._text, self._columns = text, columns
            self._catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        """Cells that were changed and not applied stay as they are."""
        if not self.isVisible():
            return
        if self._text != self._read and not self.changed:
            self._read_model()
        else:
            self._show(self.matrices)

    def _read_model(self) -> None:
        text, columns = self._text, self._columns

        def read(_: object) -> tuple[Matrices, str]:
            try:
                return matrices_of(text, columns), ""
            except InputError as error:
                return Matrices.new(), f"{error} The grids hold a new model, which Apply would put in its place."

        def show(answer: tuple[Matrices, str]) -> None:
            self._read, (self._applied, remark) = text, answer
            self.notice.show_messages("warning", [remark] if remark else [])
            self._show(self._applied)

        self._reading.submit(read, show)

    def _resize(self) -> None:
        self._show(self.matrices.resized(self.states.value(), self.series.value(), self._columns))

    def _enter(self, part: str, row: int, column: int, text: str) -> None:
        self._show(self.matrices.with_cell((part, row, column), text))

    def _show(self, matrices: Matrices) -> None:
        self.matrices = matrices
        for box, count in ((self.states, len(matrices.states)), (self.series, len(matrices.series))):
            with QSignalBlocker(box):
                box.setValue(count)
        for name, grid in self.grids.items():
            grid.show_cells(matrices.headers(name), matrices.rows(name))
        self._offer_columns()
        self.revert_button.setEnabled(self.changed)
        self._check()

    def _offer_columns(self) -> None:
        table = self.grids["series"].table
        for row, name in enumerate(self.matrices.series):
            if not isinstance(box := table.cellWidget(row, 0), Choice):
                box = Choice("Observed series", "", (), partial(self._enter, "series", row, 0))
                table.setCellWidget(row, 0, box)
            box.offer((column, column) for column in self._columns)
            box.show_value(name)

    def apply(self) -> None:
        for name, grid in self.grids.items():
            if name != "series":
                grid.commit()
        self._check(then_apply=True)

    def _check(self, then_apply: bool = False) -> None:
        matrices, columns = self.matrices, self._columns

        def judge(_: object) -> _Verdict:
            if problems := matrices.problems(columns):
                return problems, None
            try:
                return {}, parse(matrices.equations(columns), columns)
            except InputError as error:
                return {}, error

        self._checking.submit(judge, partial(self._show_verdict, then_apply))

    def _show_verdict(self, then_apply: bool, verdict: _Verdict) -> None:
        problems, outcome = verdict
        for name, grid in self.grids.items():
            grid.mark({(row, column): text for (part, row, column), text in problems.items() if part == name})
        if not isinstance(outcome, Program):
            texts = [f"{self.matrices.locate(place)}: {text}" for place, text in problems.items()]
            self.messages.show_messages("error", texts[:2] or [getattr(outcome, "problem", str(outcome))])
            return
        if then_apply:
            self._applied = self.matrices
            self.notice.clear()
            self._read = self.matrices.equations(self._columns)
            self.revert_button.setEnabled(False)
            self._apply(self._read, outcome)
        self.messages.show_messages("info", ["These cells are not applied yet. Ctrl+Enter applies."] * self.changed)
