"""Saving the project, and what to do when another window or a command has saved to its file meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.job import Job
from core.workspace.archive import SUFFIX, Overtaken, Revision, Saved, load_project, save_project
from core.workspace.project.project import Project
from gui.shell.question import QuestionBox, open_question
from gui.tabs.desk import Desk
from gui.tasks.notices import notices
from gui.widgets import dialogs
from gui.widgets.keyboard import enter_typed_text

if TYPE_CHECKING:
    from core.workspace.archive.merging import Merged

_KINDS = {SUFFIX: "Kalman Desk project"}
_RETRY_MS = 50
_Then = Callable[[], None] | None


class _Keeper(Protocol):
    """What a saver needs of `Projects`."""

    def snapshot(self) -> Callable[[], Saved]: ...
    def adopt(self, project: Project, path: Path, revision: Revision) -> None: ...
    def guard(self, proceed: Callable[[], None]) -> None: ...


@dataclass(frozen=True)
class _Clash:
    theirs: Revision
    problem: str | None = None
    """Why their version cannot be read."""


def _save(path: Path, mine: Saved, job: Job, over: Revision | None) -> Revision | _Clash:
    """A file that was saved again with the same set-ups is no reason to ask."""
    from core.workspace.archive.merging import holds_news
    from core.workspace.archive.storage import revision_of

    while True:
        try:
            return save_project(path, mine, job, over)
        except Overtaken:
            assert over is not None
        try:
            theirs = load_project(path, job)
        except InputError as error:
            return _Clash(revision_of(path), str(error))
        if holds_news(path, theirs.project, over.project, mine.project):
            return _Clash(theirs.revision)
        over = theirs.revision


class Saver(QObject):
    """Each `then` is called only once the work is in a file."""

    def __init__(self, window: QWidget, desk: Desk, projects: _Keeper) -> None:
        super().__init__(window)
        self._window, self._desk, self._document, self._projects = window, desk, desk.document, projects
        self._lane = desk.activity.lane(self, "Saving…")
        self.edited: set[str] = set()
        """The names of the set-ups whose changes this window has saved."""

    @property
    def busy(self) -> bool:
        return self._lane.busy

    def ask_where(self, stem: str, then: _Then) -> None:
        if path := dialogs.ask_save_path(self._window, "Save the project", stem, _KINDS):
            self.save_to(path, then)

    def save_to(self, path: Path, then: _Then, over: Revision | None = None) -> None:
        """The file dialog has asked about replacing any other file than the project's own."""
        if self.busy:
            QTimer.singleShot(_RETRY_MS, self, lambda: self.save_to(path, then, over))
            return
        if open_question(self._window):
            return
        enter_typed_text()
        project, snapshot, own = self._document.project, self._projects.snapshot(), self._document.path
        if over is None and own is not None and os.path.realpath(own) == os.path.realpath(path):
            over = self._document.revision

        def finish(outcome: Revision | _Clash) -> None:
            if isinstance(outcome, _Clash):
                self._ask(path, outcome, then)
            else:
                self.edited |= self._changed(project)
                self._document.mark_saved(project, path, outcome)
                self._announce(path, [], then)

        self._lane.submit(lambda job: _save(path, snapshot(), job, over), finish)

    def confirm_saved(self, then: Callable[[], None]) -> None:
        """Before the window gives up work that it has saved, see that the file still holds it."""
        path, project, revision = self._document.path, self._document.project, self._document.revision
        if path is None or not self.edited:
            then()
            return
        from core.workspace.archive.merging import has_lost
        from core.workspace.archive.storage import revision_of

        def finish(lost: bool) -> None:
            if not lost:
                then() if self._document.project is project else self._projects.guard(then)
                return
            self._document.mark_unsaved()
            QuestionBox(
                self._window,
                f"{path.name} no longer holds all that you saved.",
                "Another window or a command has changed it. This window still has your version.",
                keep=("&Keep both", lambda: self._merge(path, lambda: self._projects.guard(then))),
                other=("Save a &copy…", lambda: self._copy(path, lambda: self._projects.guard(then))),
                lose=("&Don't save", then),
                leave=("Cancel", lambda: None),
            )

        if revision_of(path).digest in ("", revision.digest):
            then()
        else:
            self._lane.submit(lambda job: has_lost(path, project, self.edited, job), finish)

    def _ask(self, path: Path, clash: _Clash, then: _Then) -> None:
        copy = ("Save a &copy…", lambda: self._copy(path, then))
        QuestionBox(
            self._window,
            f"{path.name} has been changed by another window or a command.",
            f"{clash.problem}\n\nSave a copy to leave that file as it is."
            if clash.problem
            else "Keep both puts their set-ups and yours in this project. Where the two differ, yours gets "
            '"(mine)" after its name. Replace throws their changes away.',
            keep=copy if clash.problem else ("&Keep both", lambda: self._merge(path, then)),
            other=None if clash.problem else copy,
            lose=("&Replace", lambda: self.save_to(path, then, clash.theirs)),
            leave=("Cancel", lambda: None),
        )

    def _changed(self, project: Project) -> set[str]:
        base = self._document.revision.project
        return {setup.name for setup in project.setups if base is None or setup not in base.setups}

    def _copy(self, path: Path, then: _Then) -> None:
        self.ask_where(f"{path.stem} copy", then)

    def _merge(self, path: Path, then: _Then) -> None:
        """The window goes on with the file as merged. An undo would drop their set-ups, so the history starts anew."""
        project, snapshot, base = self._document.project, self._projects.snapshot(), self._document.revision.project
        edited = self.edited | self._changed(project)

        def work(job: Job) -> tuple[Saved, Merged]:
            from core.workspace.archive.merging import save_merged

            merged = save_merged(path, snapshot(), job, base, {*edited, project.setup.name})
            both = load_project(path, job)
            self._document.cache().restore(both.fits)
            return both, merged

        def finish(answer: tuple[Saved, Merged]) -> None:
            both, merged = answer
            if self._document.project is not project:
                self._merge(path, then)  # adopting it would undo an edit that was made meanwhile
                return
            self._projects.adopt(both.project, path, both.revision)
            self.edited = {merged.renamed.get(name, name) for name in edited}
            self._announce(path, [f"{path.name} now holds their set-ups and yours.", *merged.sentences], then)

        self._lane.submit(work, finish)

    def _announce(self, path: Path, remarks: list[str], then: _Then) -> None:
        self._desk.recent.add(path)
        notices().done.emit(f"Saved {path.name}.")
        if remarks:
            notices().remarks.emit("info", remarks)
        if then is not None:
            then()
