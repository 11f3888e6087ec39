"""Asks where a table or a picture goes, and writes it off the GUI thread."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.job import Job
from core.workspace.export.files import check_not_source
from gui.document.document import Document
from gui.tasks.notices import notices
from gui.widgets import dialogs
from gui.widgets.activity import Activity

if TYPE_CHECKING:
    import pandas as pd

_KINDS = {".csv": "CSV table", ".xlsx": "Excel workbook"}


class Exporter(QObject):
    def __init__(self, window: QWidget, document: Document, activity: Activity) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._lane = activity.lane(self, "Exporting…")

    @staticmethod
    def of(widget: QObject) -> Exporter:
        """The exporter of the main window that `widget` belongs to."""
        while (parent := widget.parent()) is not None:
            widget = parent
        exporter = widget.findChild(Exporter)
        assert exporter is not None
        return exporter

    def export(self, stem: str, tables: Mapping[str, Callable[[], pd.DataFrame]]) -> None:
        """Ask where to write. A CSV file gets the first table, and a workbook gets them all."""
        path, comma = self.ask_target(f"Export the {next(iter(tables)).lower()}", stem, _KINDS), dialogs.decimal_comma()
        if path is None:
            return

        def write(job: Job) -> None:
            from core.workspace.export.tables import write_tables

            write_tables(path, tables, job, decimal_comma=comma)

        self.write(path, write)

    def ask_target(self, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
        """None if the user cancels, or has been told why not."""
        if self._lane.busy:
            notices().problem.emit("The last export is still being written. Try again when it is done.")
            return None
        path, project = dialogs.ask_save_path(self._window, title, stem, kinds), self._document.project
        try:
            if path is not None:
                check_not_source(path, project.paths)
        except InputError as error:
            notices().problem.emit(str(error))
            return None
        return path

    def write(self, path: Path, work: Callable[[Job], None]) -> None:
        self._lane.submit(work, lambda _: notices().done.emit(f"Saved {path.name}."))

    def cancel(self) -> None:
        self._lane.cancel()

    @property
    def busy(self) -> bool:
        return self._lane.busy
