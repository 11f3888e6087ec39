"""Unsaved work is written shortly after each edit, and offered at the next start if the window never closed."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from core.errors import InputError
from core.job import Job
from core.workspace.archive import save_project
from gui.shell.question import QuestionBox
from gui.shell.recovery import Abandoned, AutosaveFolder, newest_abandoned
from gui.tasks.lanes import Lane
from gui.tasks.notices import notices

if TYPE_CHECKING:
    from core.workspace.archive import Saved
    from gui.shell.window import Window

_DELAY_MS = 1000
_WATCH_MS = 10_000


class Autosave(QObject):
    def __init__(self, window: Window, home: Path) -> None:
        super().__init__(window)
        self._window, self._document, self._home = window, window.document, home
        self.folder = AutosaveFolder.new(home)
        self._restored: list[AutosaveFolder] = []
        """Kept until this window's own folder holds their work."""
        self._warned = False
        self._lane = Lane(self)
        self._lane.failed.connect(self._warn)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._write)
        self._document.changed.connect(self._schedule)
        self._document.saved.connect(self._schedule)
        self.watch = QTimer(self, interval=_WATCH_MS)
        self.watch.timeout.connect(self._replace_lost_copy)
        self.watch.start()

    def _replace_lost_copy(self) -> None:
        """On a drive without locks, the user of another computer may have taken this window for dead."""
        if self._document.modified and not self._warned and not self.folder.work.exists():
            self._schedule()

    def _schedule(self) -> None:
        """Further edits do not put the write off, or steady work would never be written."""
        if not self.timer.isActive():
            self.timer.start()

    def _write(self) -> None:
        if self._lane.busy:
            self._schedule()
            return
        folder, restored = self.folder, tuple(self._restored)
        modified, origin, digest = self._document.modified, self._document.path, self._document.revision.digest
        snapshot = self._window.projects.snapshot()

        def work(job: Job) -> None:
            if modified:
                try:
                    folder.prepare(origin)
                except OSError as error:
                    raise InputError(f"{self._home} could not be used: {error.strerror}.") from error
                save_project(folder.work, snapshot(), job)
                folder.note_revision(digest)
            else:
                folder.empty()
            for old in restored:
                old.empty()

        def written(_: None) -> None:
            del self._restored[: len(restored)]
            self._warned = self._warned and not modified

        self._lane.submit(work, written)

    def _warn(self, error: Exception) -> None:
        if not self._warned:
            self._warned = True
            notices().problem.emit(f"Autosave is not working, so save your work yourself. {error}")

    def end(self) -> None:
        """After a clean close, once no thread is writing, nothing is left to recover."""
        self.timer.stop()
        self.watch.stop()
        for folder in (self.folder, *self._restored):
            folder.empty()

    def offer(self, then: Callable[[Path | None], None]) -> None:
        """Offer abandoned work, if there is any. `then` gets the file of the project that was restored, or None."""
        Lane(self).submit(
            lambda job: newest_abandoned(self._home), lambda found: self._ask(found, then) if found else then(None)
        )

    def _ask(self, found: Abandoned, then: Callable[[Path | None], None]) -> None:
        def discard() -> None:
            Lane(self).submit(lambda job: found.folder.discard(), lambda gone: self.offer(then) if gone else then(None))

        def postpone() -> None:
            found.folder.release()
            then(None)

        what = f"changes to {found.origin.name}" if found.origin else "work"
        when = f"{found.written:%Y-%m-%d at %H:%M}"
        QuestionBox(
            self._window,
            f"Restore your unsaved {what}?",
            f'The computer "{found.elsewhere}" last autosaved it on {when}. If Kalman Desk is still open there, '
            "choose Ask next time."
            if found.elsewhere
            else f"Kalman Desk did not close normally. It last autosaved on {when}.",
            keep=("&Restore", lambda: self._restore(found, then)),
            lose=("&Discard", discard),
            leave=("Ask next time", postpone),
        )

    def _restore(self, found: Abandoned, then: Callable[[Path | None], None]) -> None:
        def adopt(saved: Saved) -> None:
            self._window.projects.adopt(saved.project, found.origin, found.revision, saved=False)
            if found.folder.seize():
                self._restored.append(found.folder)
            notices().done.emit("Your work is restored. It is not saved yet.")
            then(found.origin)

        def refuse(error: Exception) -> None:
            found.folder.set_aside()
            then(None)
            notices().problem.emit(f"The autosaved work could not be restored, and is kept in {self._home}. {error}")

        lane = Lane(self)
        lane.failed.connect(refuse)
        self._window.activity.watch(lane, "Restoring…")
        self._window.projects.load(found.folder.work, adopt, lane)
