"""What the tables of results have in common."""

from collections.abc import Iterable

from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QTableView

from core.workspace.export.tables import copied, inert
from gui.widgets.dialogs import decimal_comma


def style_table(table: QTableView, name: str) -> None:
    """Striped rows of one line, which Tab passes over."""
    table.setAccessibleName(name)
    table.setTabKeyNavigation(False)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setAlternatingRowColors(True)
    table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    side, top = table.verticalHeader(), table.horizontalHeader()
    side.hide()
    side.setMinimumSectionSize(1)
    side.setDefaultSectionSize(table.fontMetrics().height() + 8)
    top.setStretchLastSection(True)
    top.setHighlightSections(False)


def copy_cells(rows: Iterable[Iterable[tuple[str, bool]]]) -> None:
    """For a spreadsheet, which must read a number as a number and no text as a formula.

    Each cell comes with whether it is a name, which is never respelled.
    """
    mark = "," if decimal_comma(QLocale.system().decimalPoint() == ",") else "."

    def pasted(text: str, is_name: bool) -> str:
        text = " ".join(text.split())
        text = inert(text) if is_name else copied(text, mark)
        # A spreadsheet strips the quotes around a cell, and would then run what is inside.
        return '"{}"'.format(text.replace('"', '""')) if text.startswith('"') else text

    QGuiApplication.clipboard().setText("\n".join("\t".join(pasted(*cell) for cell in row) for row in rows))
