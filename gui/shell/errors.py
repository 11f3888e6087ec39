"""An unexpected error, on any thread, goes to the log and to one dialog."""

import contextlib
import platform
import sys
import threading
import traceback
from datetime import datetime

from PySide6.QtCore import QObject, Qt, Signal, qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout, QWidget

from core import __version__
from gui.shell.log import Log
from gui.tasks.notices import notices
from gui.tasks.shield import drop_shield
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label
from gui.widgets.layouts import row_of


class ErrorDialog(QDialog):
    def __init__(self, window: QWidget, whereabouts: str) -> None:
        super().__init__(window)
        self.setWindowTitle("Unexpected error")
        self.resize(720, 420)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setAccessibleName("Details")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy_button = text_button("Copy the details", "For a report of the problem", self._copy)
        self.close_button = text_button("Continue", "Go back to your work", self.accept, "primary")
        self.close_button.setDefault(True)
        buttons = row_of(self.copy_button)
        buttons.addStretch()
        buttons.addWidget(self.close_button)
        column = QVBoxLayout(self)
        column.addWidget(plain_label("Something went wrong inside Kalman Desk", "strong"))
        column.addWidget(plain_label(f"Your work is still open, and you can save it. {whereabouts}", wrap=True))
        column.addWidget(self.details, 1)
        column.addLayout(buttons)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())
        self.copy_button.setText("Copied")


class Errors(QObject):
    """Further errors join the dialog that is open. One that was seen before only shows in the message bar."""

    _arrived = Signal(str, str, bool)

    def __init__(self, window: QWidget, log: Log) -> None:
        super().__init__(window)
        self._window, self._log = window, log
        self._seen: set[str] = set()
        self.dialog: ErrorDialog | None = None
        self._arrived.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = lambda kind, error, trace: self.report(error)
        threading.excepthook = lambda raised: self.report(raised.exc_value)
        sys.unraisablehook = lambda raised: self.report(raised.exc_value)

    def report(self, error: BaseException | None) -> None:
        """Any thread may call this."""
        if error is None:
            return
        drop_shield(error)
        details = (
            f"{datetime.now():%Y-%m-%d %H:%M:%S}  Kalman Desk {__version__}, Python {platform.python_version()}, "
            f"Qt {qVersion()}, {platform.system()} {platform.release()}\n{''.join(traceback.format_exception(error))}"
        )
        logged = self._log.write(f"{details}\n")
        with contextlib.suppress(OSError, ValueError):
            print(details, file=sys.stderr)
        place = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)[-1:]]
        with contextlib.suppress(RuntimeError):  # the window has gone
            self._arrived.emit(f"{type(error).__name__} {place}", details, logged)

    def _show(self, kind: str, details: str, logged: bool) -> None:
        whereabouts = f"The details are in {self._log.path}." if logged else "The log file could not be written."
        if kind in self._seen:
            if self.dialog is None:
                notices().problem.emit(f"The same unexpected error happened again. {whereabouts}")
            return
        self._seen.add(kind)
        if self.dialog is None:
            self.dialog = ErrorDialog(self._window, whereabouts)
            self.dialog.finished.connect(self._dismiss)
            self.dialog.open()
        self.dialog.details.appendPlainText(details)

    def _dismiss(self) -> None:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = None
