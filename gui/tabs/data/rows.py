"""Every row of a series, written only when it comes into view."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from core.wording import number, percent
from core.workspace.analyses.data.analysis import as_read
from core.workspace.analyses.data.inspection import Inspection
from gui.widgets import theme
from gui.widgets.tables import style_table

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_TOP = QModelIndex()


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column in (1, 2) else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter


class _SeriesRows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self._shown: Inspection | None = None
        self._found: dict[int, str] = {}

    def show(self, shown: Inspection | None) -> None:
        self.beginResetModel()
        self._shown = shown
        self._found = {int(row): f.kind for row, f in zip(shown.rows, shown.faults, strict=True)} if shown else {}
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self._shown.times) if self._shown and not parent.isValid() else 0

    def columnCount(self, parent: Index = _TOP) -> int:
        return 4

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if self._shown is None or orientation != Qt.Orientation.Horizontal:
            return None
        if role == _Role.DisplayRole:
            return ("Time", *self._shown.headings, "    Finding")[section]
        return _alignment(section) if role == _Role.TextAlignmentRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        shown, row, column = self._shown, index.row(), index.column()
        if role == _Role.TextAlignmentRole:
            return _alignment(column)
        if role == _Role.ForegroundRole and row in self._found:
            return theme.colour("warning")
        if role != _Role.DisplayRole or shown is None:
            return None
        if column == 0:
            return shown.labels[row]
        if column == 1:
            return as_read(shown.values[row])
        if column == 2:
            text = number if shown.source.series.meaning == "levels" else percent
            return text(shown.returns[row]).replace("–%", "–")
        return "    " + self._found.get(row, "")


class RowTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        style_table(self, "Rows of the series")
        self.rows = _SeriesRows(self)
        self.setModel(self.rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        side, top = self.verticalHeader(), self.horizontalHeader()
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        top.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("2000-00-00 00:00:00.000") + 16)
        # With rows selected, a header that shares the selection asks about every row when it is painted.
        top.setSelectionModel(type(self.selectionModel())(self.rows, self))

    def go_to(self, row: int) -> None:
        self.setCurrentIndex(self.rows.index(row, 0))
        self.scrollTo(self.currentIndex(), QAbstractItemView.ScrollHint.PositionAtCenter)
