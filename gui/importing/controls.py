"""The parts of the import dialog that take a choice: the row filter and the question."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from core.data.preview import FilterOffer
from core.data.reading.questions import AmbiguousDates, AmbiguousDecimal, AmbiguousMeaning, RepeatedTimes
from core.errors import InputError
from gui.widgets.choice import Choice
from gui.widgets.layouts import row_of

_MOST_CHOICES = 20_000


class RowFilter(QWidget):
    """Lines of a column and one of its values. A further line appears when the table needs one."""

    changed = Signal(object, object)
    """The pairs of column and value, and a column that still lacks its value, or None."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[tuple[Choice, Choice]] = []
        self._filters: Sequence[FilterOffer] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._add_line()
        self.setFocusProxy(self.lines[0][0])

    def show_filters(self, columns: Sequence[str], filters: Sequence[FilterOffer]) -> None:
        self._filters = filters
        while len(self.lines) < len(filters):
            self._add_line()
        for index, (column, value) in enumerate(self.lines):
            active = filters[index] if index < len(filters) else None
            column.offer([("All rows", None), *((name, name) for name in columns)])
            column.show_value(active.column if active else None)
            column.setVisible(active is not None or index == 0)
            value.setVisible(active is not None)
            if active is not None:
                texts = active.choices[:_MOST_CHOICES]
                value.offer((text or "(empty)", text) for text in texts)
                value.show_value(active.value)

    def _add_line(self) -> None:
        index = len(self.lines)
        column = Choice("Filter column", "Keep only the rows with a certain value in this column.")
        value = Choice("Filter value", "The value that a row must have.")
        column.chosen.connect(lambda name: self.changed.emit(self._pairs(index), name))
        value.chosen.connect(
            lambda text: self.changed.emit((*self._pairs(index), (self._filters[index].column, text)), None)
        )
        self._grid.addWidget(column, index, 0)
        self._grid.addWidget(value, index, 1)
        self.lines.append((column, value))

    def _pairs(self, count: int) -> tuple[tuple[str, str], ...]:
        return tuple((each.column, each.value) for each in self._filters[:count] if each.value is not None)


class Answers(QWidget):
    """The two readings of an ambiguous file, spelled with its own example. Neither is the default."""

    answered = Signal(str, object)
    """A field of `Selection` and its value."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons = (QPushButton(), QPushButton())
        self._field = ""
        self._values: tuple[object, object] = (None, None)
        row = row_of(on=self)
        for index, button in enumerate(self.buttons):
            button.setAutoDefault(False)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(lambda _=False, i=index: self.answered.emit(self._field, self._values[i]))
            row.addWidget(button)
        row.addStretch()
        self.hide()

    def ask(self, problem: InputError | None) -> None:
        """Offer the answers if the problem is a question, and hide otherwise."""
        if isinstance(problem, AmbiguousDates):
            self._field, self._values = "day_first", (True, False)
            labels = (f"&Day first: {problem.day_first}", f"&Month first: {problem.month_first}")
        elif isinstance(problem, AmbiguousDecimal):
            self._field, self._values = "decimal", (".", ",")
            labels = (f"Decimal &point: {problem.with_point:g}", f"Decimal &comma: {problem.with_comma:g}")
        elif isinstance(problem, AmbiguousMeaning):
            self._field, self._values = "meaning", ("prices", "levels")
            labels = ("&Prices: take log returns", "&Levels: use as they are")
        elif isinstance(problem, RepeatedTimes):
            self._field, self._values = "repeats", ("first", "last")
            labels = ("Keep the f&irst", "Keep the &last")
        else:
            self.hide()
            return
        for button, label in zip(self.buttons, labels, strict=True):
            button.setText(label)
        self.show()
