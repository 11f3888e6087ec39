"""Writes a result's tables, off the GUI thread."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.job import Job
from gui import dialogs
from gui.document import Document
from gui.notices import notices
from gui.tasks import Lane
from gui.widgets.activity import Activity

if TYPE_CHECKING:
    import pandas as pd

_KINDS = {".csv": "CSV table", ".xlsx": "Excel workbook"}


class Exporter(QObject):
    def __init__(self, window: QWidget, document: Document, activity: Activity) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._lane = Lane(self)
        self._lane.failed.connect(lambda error: notices().problem.emit(str(error)))
        activity.watch(self._lane, "Exporting…")

    def export(self, stem: str, tables: Mapping[str, Callable[[], pd.DataFrame]]) -> None:
        """Ask where to write. A CSV file gets the first table, and a workbook gets them all."""
        if self._lane.busy:
            notices().problem.emit("The last export is still being written. Try again when it is done.")
            return
        path = dialogs.ask_save_path(self._window, f"Export the {next(iter(tables)).lower()}", stem, _KINDS)
        if path is None:
            return
        if self._is_source(path):
            notices().problem.emit(f"{path.name} is the data file itself. Choose another name.")
            return

        def write(job: Job) -> None:
            from core.workspace.export import write_tables

            write_tables(path, tables, job)

        self._lane.submit(write, lambda _: notices().done.emit(f"Saved {path.name}."))

    def _is_source(self, path: Path) -> bool:
        project = self._document.project
        opened = [source.path for source in (*project.sources, project.density.source) if source and source.path]
        return path.exists() and any(each.exists() and path.samefile(each) for each in opened)

    @property
    def busy(self) -> bool:
        return self._lane.busy
