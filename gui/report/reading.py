"""Reads the figures, tables, sentences and choices that a part of the window is showing."""

import re
from collections.abc import Iterator
from itertools import groupby

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QComboBox,
    QLabel,
    QLayout,
    QLineEdit,
    QSplitter,
    QTableView,
    QWidget,
)

from core.workspace.report.document import Notice, Table, Text, Tone, fitted_to_page, rows_shown
from gui.plots.figure import Figure
from gui.tabs.panels.contestants import ContestantList
from gui.tabs.panels.parameters import ParameterPanel
from gui.widgets import theme
from gui.widgets.message_bar import MessageBar
from gui.widgets.settings_form import SettingsForm

_TONES: tuple[Tone, ...] = ("muted", "good", "warning", "error")
_CONTROLS = QAbstractButton, QComboBox, QLineEdit, ContestantList, ParameterPanel, SettingsForm
_WHOLE = Figure, QTableView, MessageBar, QLabel, *_CONTROLS
_LEAST_WORDS = 4
"""A shorter label names a control, unless it is set in bold."""
_INSTRUCTION = re.compile(r"(?:^|(?<=\. ))(?:Click|Double-click|Drag|Press|Type|Give) .*?\.(?: |$)")


def parts(widget: QWidget) -> Iterator[QWidget]:
    """What is on show inside `widget`, in the order of its layouts."""
    if not widget.isVisible():
        return
    if isinstance(widget, _WHOLE):
        yield widget
        return
    children = [child for child in widget.children() if isinstance(child, QWidget) and not child.isWindow()]
    if isinstance(widget, QSplitter):
        children.sort(key=widget.indexOf)
    for child in dict.fromkeys((*_laid_out(widget.layout()), *children)):
        yield from parts(child)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    for place in range(layout.count() if layout else 0):
        if layout and (item := layout.itemAt(place)):
            yield from [widget] if (widget := item.widget()) else _laid_out(item.layout())


def figure_runs(found: list[QWidget]) -> Iterator[list[Figure] | QWidget]:
    """Figures that follow one another come as one list."""
    for are_figures, run in groupby(found, lambda part: isinstance(part, Figure)):
        members = list(run)
        yield from [[part for part in members if isinstance(part, Figure)]] if are_figures else members


def notices(bar: MessageBar) -> list[Notice]:
    return [Notice(bar.level, text) for text in bar.texts]


def sentence(label: QLabel) -> list[Text]:
    role, text = label.property("role"), for_paper(label.text())
    if text and role in ("strong", "headline"):
        return [Text(text, strong=True)]
    return [Text(text, role if role in _TONES else "text")] if len(text.split()) >= _LEAST_WORDS else []


def for_paper(text: str) -> str:
    """Without the sentences that tell a user what to do with the mouse or keyboard.

    A text that opens with one is help throughout, and would make no sense without it.
    """
    return "" if _INSTRUCTION.match(text) else _INSTRUCTION.sub("", text).strip()


def tables(view: QTableView, titled: bool, every_series: bool) -> list[Table]:
    model, across = view.model(), Qt.Orientation.Horizontal
    if model is None or not model.rowCount():
        return []
    tones = {theme.colour(tone).name(): tone for tone in _TONES}
    rows = range(rows_shown(model.rowCount(), every_series))

    def cell(row: int, column: int) -> Text:
        index = model.index(row, column)
        ink, shown = index.data(Qt.ItemDataRole.ForegroundRole), index.data()
        ink = ink.color() if isinstance(ink, QBrush) else ink
        tone = tones.get(ink.name(), "text") if isinstance(ink, QColor) else "text"
        return Text("" if shown is None else str(shown).strip(), tone)

    headers, columns, numeric = [], [], set()
    if view.verticalHeader().isVisible():
        headers.append("")
        columns.append([Text(str(model.headerData(row, Qt.Orientation.Vertical) or "")) for row in rows])
    for column in range(model.columnCount()):
        header, cells = str(model.headerData(column, across) or "").strip(), [cell(row, column) for row in rows]
        if view.isColumnHidden(column) or not any(each.text for each in cells):
            continue
        side = model.index(0, column).data(Qt.ItemDataRole.TextAlignmentRole)
        if side is not None and Qt.AlignmentFlag(side) & Qt.AlignmentFlag.AlignRight:
            numeric.add(len(headers))
        headers.append(header)
        columns.append(cells)
    if not headers:
        return []
    title = view.accessibleName() if titled else ""
    whole = Table(title, tuple(headers), tuple(zip(*columns, strict=True)), frozenset(numeric))
    return list(fitted_to_page(whole, model.rowCount()))


def choices(found: list[QWidget]) -> list[tuple[str, str]]:
    """The name and value of every control that is in force."""
    pairs = []
    for part in found:
        if isinstance(part, SettingsForm):
            pairs += [(name, _value(control)) for name, control in part.in_force().items()]
        elif isinstance(part, ContestantList):
            ticked = [box.accessibleName() for box in part.boxes.values() if box.isVisible() and box.isChecked()]
            pairs.append(("Models", "; ".join(ticked)))
        elif part.isEnabled():
            pairs.append((part.accessibleName() or (part.text() if isinstance(part, QCheckBox) else ""), _value(part)))
    return [(name, value) for name, value in dict.fromkeys(pairs) if name and value]


def _value(control: QWidget) -> str:
    if isinstance(control, QComboBox):
        return control.currentText()
    if isinstance(control, QCheckBox):
        return "Yes" if control.isChecked() else "No"
    return control.text() if isinstance(control, QLineEdit) else ""
