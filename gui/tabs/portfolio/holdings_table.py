"""The table in which holdings are typed. Its last row is blank, and typing there adds one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCompleter, QHeaderView, QLineEdit, QListView, QStyledItemDelegate, QTableView, QWidget

from core.data.portfolio.amounts import typed_amount
from core.data.portfolio.holdings import Holding, Holdings, Measure
from core.errors import InputError
from core.wording import decimals
from gui.widgets import theme
from gui.widgets.icons import icon
from gui.widgets.labels import tooltip
from gui.widgets.tables import copy_cells, style_table

if TYPE_CHECKING:
    from core.data.portfolio.review import HoldingsReview

_Index = QModelIndex | QPersistentModelIndex
_Role, _Keys, _Hint = Qt.ItemDataRole, QKeySequence.StandardKey, QStyledItemDelegate.EndEditHint
_HEADINGS: dict[Measure, str] = {"values": "Value", "quantities": "Quantity", "weights": "Weight, %"}
_FEWEST_SHOWN, _MOST_SHOWN = 3, 8
_RETURNS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_ROOT = QModelIndex()


def _exact(number: float | None) -> str:
    return "" if number is None else f"{number:.15g}"


class _HoldingsModel(QAbstractTableModel):
    def __init__(self, table: HoldingsTable) -> None:
        super().__init__(table)
        self._table = table
        self.holdings, self._places = Holdings(), 0
        self.review: HoldingsReview | None = None
        self.has_refused = False

    def show(self, holdings: Holdings, review: HoldingsReview | None) -> None:
        """Rows come and go at the end, so that the cursor and an open editor stay where they are."""
        before, after = len(self.holdings.rows), len(holdings.rows)
        if after > before:
            self.beginInsertRows(_ROOT, before + 1, after)
        elif after < before:
            self.beginRemoveRows(_ROOT, after + 1, before)
        self.holdings, self.review = holdings, review
        needed = (
            len(f"{each:.{2 if abs(each) >= 1 else 4}f}".rstrip("0").partition(".")[2]) for each in holdings.numbers
        )
        self._places = max(needed, default=0)
        if after != before:
            (self.endInsertRows if after > before else self.endRemoveRows)()
        self.dataChanged.emit(self.index(0, 0), self.index(after, 1))
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 1, 1)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.holdings.rows) + 1

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else 2

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        return ("Name", _HEADINGS[self.holdings.measure])[section % 2] if role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row, is_name = index.row(), index.column() == 0
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if row >= len(self.holdings.rows):
            blank = {_Role.DisplayRole: "Type or paste here" * is_name, _Role.ForegroundRole: theme.colour("muted")}
            return blank.get(_Role(role))
        holding = self.holdings.rows[row]
        if role == _Role.EditRole:
            return holding.name if is_name else _exact(holding.number)
        if role == _Role.DisplayRole:
            return holding.name if is_name else "" if holding.number is None else decimals(holding.number, self._places)
        if (review := self.review) is None:
            return None
        level = "error" if row in review.faults else "warning" if row in review.cautions else None
        if role == _Role.ToolTipRole:
            said = (each.get(row) for each in (review.faults, review.cautions, review.facts))
            return tooltip("\n".join(filter(None, (holding.name, *said))))
        return icon(level, level) if role == _Role.DecorationRole and is_name and level else None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        row, text = index.row(), " ".join(str(value).split())
        if text == (self.data(index, _Role.EditRole) or ""):
            return False
        is_new = row >= len(self.holdings.rows)
        old = Holding("") if is_new else self.holdings.rows[row]
        try:
            new = replace(old, number=typed_amount(text)) if index.column() else replace(old, name=text)
        except InputError as problem:
            self._table.refused.emit(str(problem))
            self.has_refused = True
            return False
        edited = self.holdings.without([row]) if new == Holding("") else self.holdings.placing(row, [new])
        self._table.edited.emit("add a holding" if is_new else "change a holding", edited)
        return True

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return (Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter


class _NameCompleter(QCompleter):
    def __init__(self, names: list[str], box: QLineEdit) -> None:
        super().__init__(names, box)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Return and Tab end the cell, where Qt would only close the list."""
        is_key = event.type() == QEvent.Type.KeyPress and isinstance(watched, QListView)
        if is_key and isinstance(event, QKeyEvent) and event.key() in (*_RETURNS, Qt.Key.Key_Tab):
            cast(QListView, watched).hide()
            QGuiApplication.sendEvent(self.widget(), event)
            return True
        return super().eventFilter(watched, event)


class _CellBox(QLineEdit):
    pasted_cells = Signal(QWidget)
    """Several cells were pasted into this one, and are for the table."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_Keys.Paste) and {"\n", "\t"} & set(QGuiApplication.clipboard().text().strip()):
            self.pasted_cells.emit(self)
        else:
            super().keyPressEvent(event)


class _CellEditing(QStyledItemDelegate):
    def __init__(self, table: HoldingsTable, offered: Callable[[], tuple[str, ...]]) -> None:
        super().__init__(table)
        self._table, self._offered = table, offered

    def createEditor(self, parent: QWidget, option: Any, index: _Index) -> QWidget:
        box = _CellBox(parent)
        box.pasted_cells.connect(self._paste)
        box.setStyleSheet("padding: 0 2px; border-radius: 0")
        if index.column():
            box.setAlignment(Qt.AlignmentFlag.AlignRight)
        else:
            box.setCompleter(_NameCompleter(list(self._offered()), box))
        return box

    def setEditorData(self, editor: QWidget, index: _Index) -> None:
        """A review that arrives meanwhile must not undo the typing."""
        if isinstance(editor, QLineEdit) and not editor.isModified():
            editor.setText(index.data(_Role.EditRole) or "")
            editor.selectAll()

    def _paste(self, box: QWidget) -> None:
        self._table.closeEditor(box, _Hint.RevertModelCache)
        self._table.paste()


class HoldingsTable(QTableView):
    edited = Signal(str, object)
    """The name of the undo step, and the new holdings."""
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        style_table(self, "Holdings")
        self.setModel(model := _HoldingsModel(self))
        self._model = model
        self.setItemDelegate(_CellEditing(self, lambda: model.review.offered if model.review else ()))
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Fixed)

    @property
    def selected(self) -> list[int]:
        return sorted({index.row() for index in self.selectedIndexes()} - {len(self._model.holdings.rows)})

    def show_holdings(self, holdings: Holdings, review: HoldingsReview | None) -> None:
        self._model.show(holdings, review)
        widest = max((self._model.index(row, 1).data() for row in range(self._model.rowCount())), key=len)
        advance = self.fontMetrics().horizontalAdvance
        self.setColumnWidth(1, min(max(advance(widest), advance("−8,888,888")), advance("8" * 15)) + 16)
        rows = min(max(len(holdings.rows) + 1, _FEWEST_SHOWN), _MOST_SHOWN)
        frame = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(rows * self.verticalHeader().defaultSectionSize() + frame)

    def go_to(self, row: int, column: int = 0) -> None:
        self.setCurrentIndex(self._model.index(min(row, len(self._model.holdings.rows)), column))

    def remove_selected(self) -> None:
        if rows := self.selected:
            label = "remove a holding" if len(rows) == 1 else f"remove {len(rows):,} holdings"
            self.edited.emit(label, self._model.holdings.without(set(rows)))
            self.go_to(rows[0])

    def paste(self) -> None:
        from core.data.portfolio.pasting import pasted

        onto_numbers = {index.column() for index in self.selectedIndexes()} == {1}
        try:
            new = pasted(self._model.holdings, QGuiApplication.clipboard().text(), self.selected, onto_numbers)
        except InputError as problem:
            self.refused.emit(str(problem))
        else:
            self.edited.emit("paste holdings", new)

    def _copy(self) -> None:
        rows, columns = self._model.holdings.rows, sorted({index.column() for index in self.selectedIndexes()})
        cells = (((rows[row].name, True), (_exact(rows[row].number), False)) for row in self.selected)
        copy_cells([each[column] for column in columns] for each in cells)

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Return goes from a name to its missing number, and otherwise down, to a new name at the end."""
        super().closeEditor(editor, _Hint.NoHint if self._model.has_refused else hint)
        rows, row, column = self._model.holdings.rows, self.currentIndex().row(), self.currentIndex().column()
        refused, self._model.has_refused = self._model.has_refused, False
        if hint == _Hint.SubmitModelCache and row < len(rows) and not refused:
            if rows[row].number is None:
                self.go_to(row, 1)
            else:
                self.go_to(row + 1, column if row + 1 < len(rows) else 0)

    def event(self, event: QEvent) -> bool:
        """Paste and F2 are for the cells here. The window's own would open a series and rename the set-up."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            is_typing = event.text().isprintable() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if event.matches(_Keys.Paste) or event.key() == Qt.Key.Key_F2 or (is_typing and event.text()):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_idle = self.state() != QTableView.State.EditingState
        if event.matches(_Keys.Paste):
            self.paste()
        elif event.matches(_Keys.Copy):
            self._copy()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and is_idle:
            self.remove_selected()
        elif event.key() in _RETURNS and is_idle and self.currentIndex().isValid():
            self.edit(self.currentIndex(), self.EditTrigger.AllEditTriggers, None)  # type: ignore[call-overload]
        else:
            super().keyPressEvent(event)
