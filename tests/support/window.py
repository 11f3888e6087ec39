"""What a page has on show."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QLabel

from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from gui.plots.figure import Figure
from gui.widgets.table_view import TableView


def start_with(driver, **choices):
    """Give the empty project these choices, with no entry in the history."""
    driver.window.document.project = Project((Setup(**choices),))


def chart(page, section=None, index=0):
    """A main chart, or one in a section. A section is filled only once it has been turned to."""
    return (page.sections[section] if section else page.main).shown(Figure)[index]


def table(page, section, index=0):
    return page.sections[section].shown(TableView)[index]


def words(page, section):
    """The sentences of a section, outside its tables and notices."""
    return " ".join(label.text() for label in page.sections[section].shown(QLabel))


def tick(driver, box, settle=True):
    driver.click(box, QPoint(box.height() // 2, box.height() // 2), settle)
