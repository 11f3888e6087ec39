"""A result table whose last column holds sentences."""

from collections.abc import Collection

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, QTimer
from PySide6.QtWidgets import QAbstractItemView, QStyledItemDelegate, QStyleOptionViewItem

from core.workspace.findings.blocks import Row
from gui.widgets.table_view import TableView

_MOST_LINES = 3


class _EvenIndent(QStyledItemDelegate):
    """Leading spaces would indent only the first line, so the room of a blank icon takes their place."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if option.text.startswith(" "):
            option.text = option.text.lstrip()
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration
            option.decorationSize = QSize(option.fontMetrics.horizontalAdvance(" "), 1)


class ProseTable(TableView):
    """A sentence that does not fit runs on to further lines."""

    def __init__(self, name: str, headers: Row = (), numeric: Collection[int] = ()) -> None:
        super().__init__(name, headers, numeric)
        self.setWordWrap(True)
        self.setItemDelegate(_EvenIndent(self))
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        # A stretched column tells of its new width before it has it.
        soon = QTimer(self, singleShot=True, interval=0)
        soon.timeout.connect(self._fit_rows)
        self.horizontalHeader().sectionResized.connect(lambda *_: soon.start())

    def _fill(self) -> None:
        super()._fill()
        self._fit_rows()

    def _fit_rows(self) -> None:
        least, line = self.verticalHeader().defaultSectionSize(), self.fontMetrics().lineSpacing()
        for row in range(self.rowCount()):
            lines = min(max(self.sizeHintForRow(row) // line, 1), _MOST_LINES)
            self.setRowHeight(row, least + (lines - 1) * line)
