"""The import dialog's view of the file: cells as written, with the chosen columns tinted."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView, QWidget

from core.data.reading.table import Table
from core.wording import shortened

PREVIEW_ROWS = 2000
_VALUE_TINT, _USED_TINT = 80, 32

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _Cells(QAbstractTableModel):
    def __init__(self, table: Table, view: QWidget) -> None:
        super().__init__(view)
        self.table = table
        self.tints: dict[str | None, int] = {}
        self._view = view

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.column_names)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        column = self.table.column_names[index.column()]
        if role == Role.DisplayRole:
            return shortened(self.table.text(index.row(), column))
        if role == Role.TextAlignmentRole:
            return self._alignment(column)
        if role == Role.BackgroundRole and column in self.tints:
            tint = QColor(self._view.palette().highlight().color())
            tint.setAlpha(self.tints[column])
            return tint
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self.table.line(section)) if role == Role.DisplayRole else None
        column = self.table.column_names[section]
        if role == Role.TextAlignmentRole:
            return self._alignment(column)
        return shortened(column) if role == Role.DisplayRole else None

    def _alignment(self, column: str) -> Qt.AlignmentFlag:
        is_number = self.table.kinds[column] == "number"
        side = Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class TablePreview(QTableView):
    """Rows carry their numbers in the file, the ones that messages name."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._source = table
        self._cells = _Cells(table.sample(PREVIEW_ROWS), self)
        self.setModel(self._cells)
        self.setAccessibleName("The file's rows")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.horizontalHeader().setResizeContentsPrecision(20)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    def show_table(self, table: Table, used: Iterable[str | None], value_column: str | None) -> None:
        """The columns that are `used` are tinted lightly, and the value column strongly."""
        scrolled = self.verticalScrollBar().value() if table is self._source else 0
        self._source = table
        self._cells.beginResetModel()
        self._cells.table = table.sample(PREVIEW_ROWS)
        self._cells.tints = {**dict.fromkeys(used, _USED_TINT), value_column: _VALUE_TINT}
        self._cells.endResetModel()
        for section in range(len(table.column_names)):
            hint = self.horizontalHeader().sectionSizeHint(section)
            # Measuring the cells of hundreds of columns would hold up the window.
            content = self.sizeHintForColumn(section) if section < 30 else 0
            self.setColumnWidth(section, max(hint, content, 60) + 12)
        if value_column in table.column_names:
            self.scrollTo(self._cells.index(0, table.column_names.index(value_column)))
        self.verticalScrollBar().setValue(scrolled)
