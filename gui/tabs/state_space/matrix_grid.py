"""One matrix as a grid of cells to type in."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from core.wording import shortened
from gui.widgets import theme
from gui.widgets.keyboard import pass_keyboard_on
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of


class _Table(QTableWidget):
    """Tab goes from cell to cell and then on to the next grid, where Qt would go round for ever."""

    def _at_end(self, forward: bool) -> bool:
        end = (self.rowCount() - 1, self.columnCount() - 1) if forward else (0, 0)
        return (self.currentRow(), self.currentColumn()) == end

    def focusNextPrevChild(self, forward: bool) -> bool:
        return pass_keyboard_on(self, forward) if self._at_end(forward) else super().focusNextPrevChild(forward)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        hints = QAbstractItemDelegate.EndEditHint
        forward = hint == hints.EditNextItem
        leaving = hint in (hints.EditNextItem, hints.EditPreviousItem) and self._at_end(forward)
        super().closeEditor(editor, hints.NoHint if leaving else hint)
        if leaving:
            self.focusNextPrevChild(forward)


class MatrixGrid(QWidget):
    def __init__(self, title: str, meaning: str, enter: Callable[[int, int, str], None]) -> None:
        """`enter(row, column, text)` is called with what the user has typed."""
        super().__init__()
        self.problems: Mapping[tuple[int, int], str] = {}
        self.table = _Table()
        self.table.setAccessibleName(title)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.table.horizontalHeader().setHighlightSections(False)
        self.table.horizontalHeader().setFixedHeight(self.fontMetrics().height() + 6)
        self.table.itemChanged.connect(lambda item: enter(item.row(), item.column(), item.text()))
        self.table.itemClicked.connect(self._edit)
        label = plain_label(title, "strong")
        self.setToolTip(tooltip(meaning))
        column_of(label, self.table, on=self, spacing=2).addStretch(1)
        theme.notifier().changed.connect(self._colour)

    def show_cells(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        table, measure = self.table, self.fontMetrics().horizontalAdvance
        table.blockSignals(True)
        table.setRowCount(len(rows))
        table.setColumnCount(len(headers))
        table.setHorizontalHeaderLabels([shortened(header, 18) for header in headers])
        for column, header in enumerate(headers):
            texts = [row[column] for row in rows]
            table.setColumnWidth(column, max(56, *(measure(shortened(text, 36)) + 26 for text in (header, *texts))))
            for row, text in enumerate(texts):
                if (item := table.item(row, column)) is None:
                    table.setItem(row, column, item := QTableWidgetItem())
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setText(text)
        table.blockSignals(False)
        height = table.horizontalHeader().height() + table.verticalHeader().length()
        table.setFixedSize(table.horizontalHeader().length() + 2, height + 2)
        self._colour()

    def mark(self, problems: Mapping[tuple[int, int], str]) -> None:
        """Mark the bad cells, each with its sentence as the tooltip."""
        self.problems = problems
        self._colour()

    def commit(self) -> None:
        """Take what is being typed in a cell."""
        if (editor := self.table.indexWidget(self.table.currentIndex())) is not None:
            self.table.commitData(editor)
            self.table.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def _edit(self, item: QTableWidgetItem) -> None:
        """Qt opens a cell when it becomes the current one, but not when it already is."""
        if self.table.indexWidget(self.table.indexFromItem(item)) is None:
            self.table.editItem(item)

    def _colour(self) -> None:
        self.table.blockSignals(True)
        for row in range(self.table.rowCount()):
            for column in range(self.table.columnCount()):
                if (item := self.table.item(row, column)) is not None:
                    problem = self.problems.get((row, column), "")
                    item.setBackground(theme.colour("error-fill") if problem else QBrush())
                    item.setForeground(theme.colour("error" if problem else "muted" if item.text() == "0" else "text"))
                    item.setToolTip(tooltip(problem))
        self.table.blockSignals(False)
