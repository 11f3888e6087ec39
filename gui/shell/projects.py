"""New, Open, Save and Reload, and the question that keeps them from losing work."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from core.job import Job
from core.workspace.archive import Revision, Saved, load_project
from core.workspace.project.project import Project
from gui.importing.opener import load_models
from gui.shell.question import QuestionBox, open_question
from gui.shell.saver import Saver
from gui.tabs.desk import Desk
from gui.tabs.navigator import Navigator
from gui.tasks.lanes import Lane
from gui.tasks.notices import notices
from gui.widgets.keyboard import enter_typed_text

if TYPE_CHECKING:
    from core.workspace.reloading import Reloading

_RETRY_MS = 50


class Projects(QObject):
    """Files are read and written on pool threads, which also import the models."""

    def __init__(self, window: QWidget, desk: Desk, navigator: Navigator) -> None:
        super().__init__(window)
        self._window, self._desk, self._document, self._navigator = window, desk, desk.document, navigator
        self._saver = Saver(window, desk, self)
        self._reading = desk.activity.lane(self, "Reading…")
        desk.opener.found_project.connect(self.open)

    def work_name(self) -> str:
        """The project's file, or until it has one, the data that the page in front shows."""
        series, options = self._document.setup.source, self._document.setup.density.source
        shown = options if options and (series is None or self._navigator.entry.tab == "options") else series
        return self._document.path.name if self._document.path else shown.table.name if shown else "Untitled"

    def new(self) -> None:
        self.guard(lambda: self.adopt(Project(), None, Revision()))

    def open(self, path: Path) -> None:
        def adopt(saved: Saved) -> None:
            self.adopt(saved.project, path.absolute(), saved.revision)
            self._desk.recent.add(path)
            notices().done.emit(f"Opened {path.name}.")

        self.load(path, adopt, self._reading)

    def load(self, path: Path, adopt: Callable[[Saved], None], lane: Lane) -> None:
        """Ask about unsaved changes and read a project. An edit made during the reading is asked about too."""

        def read(job: Job) -> Saved:
            load_models()
            saved = load_project(path, job)
            self._document.cache().restore(saved.fits)
            return saved

        def start() -> None:
            given_up = self._document.project
            lane.submit(
                read,
                lambda saved: adopt(saved) if self._document.project is given_up else self.guard(lambda: adopt(saved)),
            )

        self.guard(start)

    def adopt(self, project: Project, path: Path | None, revision: Revision, *, saved: bool = True) -> None:
        """Put another project in the window. Nothing that was being read for the old one may reach it."""
        self._reading.cancel()
        self._desk.opener.abandon()
        notices().remarks.emit("info", [])
        self._document.revision = revision
        self._saver.edited.clear()
        self._navigator.start_project(project, path, saved=saved)

    def snapshot(self) -> Callable[[], Saved]:
        """Something for a pool thread, which gives the project as it is now, with its fits."""
        project = self._navigator.stamped(self._document.project)

        def take() -> Saved:
            load_models()
            return Saved(project, self._document.cache().remembered())

        return take

    def save(self, then: Callable[[], None] | None = None) -> None:
        """`then` is called only if the project was written."""
        if self._document.path is None:
            self.save_as(then)
        else:
            self.save_to(self._document.path, then)

    def save_as(self, then: Callable[[], None] | None = None) -> None:
        self._saver.ask_where(Path(self.work_name()).stem, then)

    def save_to(self, path: Path, then: Callable[[], None] | None = None) -> None:
        self._saver.save_to(path, then)

    def guard(self, proceed: Callable[[], None]) -> None:
        """Call `proceed` once the project is saved, or the user has given up its changes."""
        if question := open_question(self._window):
            question.raise_()
            return
        enter_typed_text()
        if self._saver.busy:
            QTimer.singleShot(_RETRY_MS, self, lambda: self.guard(proceed))
        elif not self._document.modified:
            self._saver.confirm_saved(proceed)
        else:
            QuestionBox(
                self._window,
                f"Save the changes to {self.work_name()}?"
                if self._document.path
                else f"Save your work on {self.work_name()} as a project?",
                "A project keeps the data, settings and fits of every set-up.",
                keep=("&Save", lambda: self.save(lambda: self.guard(proceed))),
                lose=("&Don't save", proceed),
                leave=("Cancel", lambda: None),
            )

    def reload(self) -> None:
        """Read every source file again, as one undoable edit."""
        before = self._document.project

        def read(job: Job) -> Reloading:
            load_models()
            from core.workspace.reloading import Reloading

            return Reloading(before, job).reread(before.sources).reread_holdings(before.names)

        def apply(found: Reloading) -> None:
            if self._document.project is not before:
                self.reload()  # the answer would undo an edit that was made meanwhile
                return
            self._document.edit("reload from source", found.project)
            notices().remarks.emit("warning" if found.problems else "info", [*found.problems, *found.changes])

        self._reading.submit(read, apply)
