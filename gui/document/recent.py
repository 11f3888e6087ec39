"""The data files and projects that were last used."""

import json
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from gui.widgets.dialogs import preferences

_MOST = 10


class Recent(QObject):
    """The list is read from the preferences each time, so that two windows share it."""

    changed = Signal()

    def paths(self) -> list[Path]:
        """The newest first. A damaged list counts as empty."""
        try:
            return [Path(name) for name in json.loads(str(preferences().value("recent", "[]")))][:_MOST]
        except (ValueError, TypeError):
            return []

    def add(self, path: Path) -> None:
        path = path.absolute()
        self._store([path, *(other for other in self.paths() if other != path)])

    def remove(self, path: Path) -> None:
        self._store([other for other in self.paths() if other != path])

    def clear(self) -> None:
        self._store([])

    def _store(self, paths: list[Path]) -> None:
        preferences().setValue("recent", json.dumps([str(path) for path in paths[:_MOST]]))
        self.changed.emit()
