"""The summary of a batch as a table that sorts, and that keeps its selection while it fills."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QTableView

from core.wording import shortened
from core.workspace.analyses.batch.analysis import summary_cell
from core.workspace.analyses.batch.running import BatchRow
from core.workspace.analyses.batch.summary import Heading, sorted_rows
from gui.widgets import theme
from gui.widgets.labels import tooltip
from gui.widgets.tables import copy_cells, style_table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _BatchRows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headings: Sequence[Heading] = ()
        self.rows: Sequence[BatchRow] = ()
        self.sorted_by: str | None = None
        """A column's name, so that the order outlasts a reload or another model."""
        self.falling = False

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def indent(self, column: int) -> str:
        """Words would touch the number to their left."""
        return "    " if column and self.headings[column - 1].write and not self.headings[column].write else ""

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headings):
            return None
        heading = self.headings[section]
        if role == Role.ToolTipRole:
            return tooltip(f"{heading.meaning} Click to sort.")
        arrow = ("▾ " if self.falling else "▴ ") if heading.name == self.sorted_by else ""
        return self.indent(section) + arrow + heading.label if role == Role.DisplayRole else _aligned(heading, role)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, heading = self.rows[index.row()], self.headings[index.column()]
        if role == Role.DisplayRole:
            return self.indent(index.column()) + summary_cell(row, heading).text
        if role == Role.ToolTipRole:
            return tooltip(row.message)
        if role == Role.ForegroundRole:
            return theme.colour(summary_cell(row, heading).colour)
        return _aligned(heading, role)


def _aligned(heading: Heading, role: int) -> Qt.AlignmentFlag | None:
    if role != Role.TextAlignmentRole:
        return None
    return (
        Qt.AlignmentFlag.AlignRight if heading.write else Qt.AlignmentFlag.AlignLeft
    ) | Qt.AlignmentFlag.AlignVCenter


class SummaryTable(QTableView):
    opened = Signal()
    """The current row was double-clicked, or Enter was pressed on it."""
    moved = Signal()
    """Another row is current, or the rows are in another order."""

    def __init__(self) -> None:
        super().__init__()
        style_table(self, "Summary")
        self._model = _BatchRows(self)
        self._unsorted: Sequence[BatchRow] = ()
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self.doubleClicked.connect(self.opened)
        self.selectionModel().currentRowChanged.connect(self.moved)

    @property
    def rows(self) -> Sequence[BatchRow]:
        """In the order shown."""
        return self._model.rows

    @property
    def order(self) -> tuple[str | None, bool]:
        """The column that sorts the rows, and whether they fall."""
        return self._model.sorted_by, self._model.falling

    @property
    def current(self) -> BatchRow | None:
        index = self.currentIndex()
        return self.rows[index.row()] if index.isValid() else None

    def show_rows(self, headings: Sequence[Heading], rows: Sequence[BatchRow]) -> None:
        model, header, current = self._model, self.horizontalHeader(), self.current
        remeasure = headings != model.headings or not model.rows or len(rows) >= 2 * len(model.rows)
        if headings != model.headings:
            column = next((place for place, each in enumerate(headings) if each.name == model.sorted_by), -1)
            with QSignalBlocker(header):
                header.setSortIndicator(column, header.sortIndicatorOrder())
        places = [(bar, bar.value()) for bar in (self.verticalScrollBar(), self.horizontalScrollBar())]
        model.beginResetModel()
        self._unsorted, model.headings = rows, headings
        model.rows = sorted_rows(rows, model.sorted_by, model.falling)
        model.endResetModel()
        names = [row.series for row in model.rows]
        if current is not None and current.series in names:
            self.selectRow(names.index(current.series))
        if remeasure:
            for column, heading in enumerate(headings[:-1]):
                texts = [f"▾ {heading.label}", *(shortened(summary_cell(row, heading).text, 30) for row in rows[:200])]
                widths = (self.fontMetrics().horizontalAdvance(model.indent(column) + text) for text in texts)
                self.setColumnWidth(column, max(widths) + 18)
        for bar, place in places:
            bar.setValue(place)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self._model.sorted_by = self._model.headings[column].name
        self._model.falling = order == Qt.SortOrder.DescendingOrder
        self.show_rows(self._model.headings, self._unsorted)
        self.moved.emit()

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Qt picks the first row unless the mouse brought the focus. A dialog that closes must not pick one."""
        tabbed = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        super().focusInEvent(event if tabbed else QFocusEvent(event.type(), Qt.FocusReason.MouseFocusReason))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        elif event.key() == Qt.Key.Key_Space and self.rows:
            header, orders, column = self.horizontalHeader(), Qt.SortOrder, max(self.currentIndex().column(), 0)
            again = (header.sortIndicatorSection(), header.sortIndicatorOrder()) == (column, orders.AscendingOrder)
            header.setSortIndicator(column, orders.DescendingOrder if again else orders.AscendingOrder)
            self.setCurrentIndex(self.currentIndex().siblingAtColumn(column))
        elif event.matches(QKeySequence.StandardKey.Copy):
            rows = [self.rows[place] for place in sorted({index.row() for index in self.selectedIndexes()})]
            headings = self._model.headings
            copy_cells([(summary_cell(row, each).text, not each.write) for each in headings] for row in rows)
        else:
            super().keyPressEvent(event)
