"""What the tables of results have in common."""

from collections.abc import Iterable

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QTableView

from core.workspace.export.tables import inert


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


def copy_cells(rows: Iterable[Iterable[str]]) -> None:
    """For a spreadsheet, which must read a negative number as a number and no text as a formula."""
    lines = ("\t".join(inert(text.strip().replace("−", "-")) for text in row) for row in rows)
    QGuiApplication.clipboard().setText("\n".join(lines))
