"""The open project and its history."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from core.workspace.archive import Revision
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from gui.tasks.notices import notices

if TYPE_CHECKING:
    from core.workspace.carry_over import CarryOver
    from core.workspace.fitting.cache import Cache

_HISTORY = 500


class _Edit(QUndoCommand):
    def __init__(self, document: Document, label: str, after: Project, gesture: object) -> None:
        super().__init__(label)
        self._document, self._gesture = document, gesture
        self._before, self._after = document.project, after

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._document._become(self._after)

    def undo(self) -> None:
        self._document._become(self._before)


class Document(QObject):
    """Every change to the project goes through `edit`, and views follow `changed`."""

    changed = Signal()
    saved = Signal()
    started = Signal()
    """Another project has begun."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project = Project()
        self.path: Path | None = None
        """The project's file, once it has one."""
        self.revision = Revision()
        """What that file held when it was last opened or saved here."""
        self._on_disk: Project | None = self.project
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_HISTORY)
        self._cache: Cache | None = None
        self._making_cache = threading.Lock()

    @property
    def setup(self) -> Setup:
        return self.project.setup

    def cache(self) -> Cache:
        """The one that the pages share. Any thread may ask."""
        from core.workspace.fitting.cache import Cache

        with self._making_cache:
            self._cache = self._cache or Cache()
            return self._cache

    def edit(self, label: str, project: Project, gesture: object = None) -> None:
        """Successive edits with the same `gesture` object, such as one drag, are undone as one."""
        if project != self.project:
            self.history.push(_Edit(self, label.replace("&", "&&"), project, gesture))

    def edit_setup(self, label: str, setup: Setup, gesture: object = None) -> None:
        self.edit(label, self.project.with_setup(setup), gesture)

    def carry_over(
        self, label: str, change: Callable[[CarryOver], CarryOver], adjust: Callable[[Setup], Setup] | None = None
    ) -> None:
        """Give the set-up other data, and say which choices did not outlast that. `adjust` is part of the same edit."""
        from core.workspace.carry_over import CarryOver

        carried = change(CarryOver(self.setup, self.cache()))
        self.edit_setup(label, adjust(carried.setup) if adjust else carried.setup)
        notices().remarks.emit("info", carried.sentences)

    @property
    def modified(self) -> bool:
        """Undoing back to what was saved counts as no change."""
        return self.project != self._on_disk

    def mark_saved(self, project: Project, path: Path, revision: Revision) -> None:
        """`project` is what was written, which later edits may have overtaken."""
        self._on_disk, self.path, self.revision = project, path, revision
        self.saved.emit()

    def mark_unsaved(self) -> None:
        self._on_disk = None
        self.saved.emit()

    def start(self, project: Project, path: Path | None, *, saved: bool) -> None:
        """Begin another project, with no history."""
        self.history.clear()
        self._on_disk, self.path = project if saved else None, path
        self._become(project)
        self.started.emit()

    def _become(self, project: Project) -> None:
        self.project = project
        self.changed.emit()
