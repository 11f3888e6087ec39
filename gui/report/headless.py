"""A report from the command line, which shows no window and needs no display."""

import sys
from pathlib import Path

from PySide6.QtCore import QLoggingCategory
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from core.errors import InputError
from core.workspace.report.document import Report
from gui.report.drawing import Drawings
from gui.widgets import theme


def write_report(path: Path, report: Report) -> None:
    """Windows and macOS always have a desktop, and their off-screen platform would have no fonts."""
    if QApplication.instance() is None:
        # Qt's remarks about the off-screen platform are of no use to the reader of stderr.
        QLoggingCategory.setFilterRules("default.warning=false")
        _application = QApplication(["kalman-desk", *["-platform", "offscreen"] * (sys.platform == "linux")])
    if not QFontDatabase.families():
        raise InputError("A report needs a font, and this computer has none. Install one, such as DejaVu Sans.")
    if theme.current_theme() is None:
        theme.apply_theme("light")
    Drawings(report, {}).write(path)
