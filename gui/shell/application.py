"""The application object. macOS names a double-clicked file in an event to it, and not on the command line."""

import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication


class Application(QApplication):
    _open: Callable[[Path], None] | None = None
    _waiting: Path | None = None

    def open_files_with(self, open_file: Callable[[Path], None]) -> None:
        """Until the window is ready for it, the latest file waits."""
        self._open = open_file
        if self._waiting is not None:
            open_file(self._waiting)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        path = Path(event.file())
        if self._open is not None:
            self._open(path)
        elif not any(path == Path(word).absolute() for word in sys.argv):  # macOS echoes these, main.py too.
            self._waiting = path
        return True
