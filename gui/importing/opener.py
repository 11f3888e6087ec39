"""From a file, the clipboard or a sample to the project's series or options. A failure leaves the project as it was."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from core import registry
from core.data.samples import Sample, find_sample
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.workspace.archive import is_project
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.samples import SampleData, choices_for, open_sample
from gui.document.document import Document
from gui.document.recent import Recent
from gui.importing.histories import HistoryOpener
from gui.tasks.notices import notices
from gui.widgets import dialogs
from gui.widgets.activity import Activity

if TYPE_CHECKING:
    from core.data.options.columns import OptionColumns
    from core.data.reading.table import Table
    from core.data.series.selection import Selection
    from core.workspace.carry_over import CarryOver
    from gui.importing.preview_dialog import PreviewDialog


Contents = Literal["series", "options", "holdings"]
Receiver = Callable[[Source], None]
Proposer = Callable[["Table"], "Selection"]
_importing, _imported = threading.Lock(), threading.Event()


def _check(setup: Setup, page: str, series: Series) -> str:
    """Warns of a series that is too short or too flat for a volatility model, on the pages that fit one."""
    from core.models.volatility.base import why_no_estimate
    from core.workspace.carry_over import read_ahead

    read_ahead(setup, series)
    tab = next((entry.tab for entry in registry.ANALYSES if entry.key == page), "")
    refusal = "" if tab in ("data", "beta", "state-space") else why_no_estimate(series)
    return refusal and f"{refusal} You can still step through a filter at values that you set."


def _read(path: Path, sheet: str | None = None) -> Table:
    from core.data.reading.reader import read_table

    return read_table(path, sheet=sheet)


def _read_any_length(path: Path, job: Job) -> Table:
    from core.data.options.history.long_files import read_long_table

    return read_long_table(path, job)


def _parse(text: str) -> Table:
    from core.data.reading.reader import parse_table

    return parse_table(text)


def _as_levels(table: Table) -> Selection:
    """For a series to forecast, such as sales, which would otherwise be taken for prices."""
    from core.data.series.selection import Selection

    return Selection(meaning="levels")


def _recognised(table: Table) -> tuple[Table, Contents]:
    from core.data.options.columns import looks_like_options
    from core.data.portfolio.reading import looks_like_holdings

    return table, "options" if looks_like_options(table) else "holdings" if looks_like_holdings(table) else "series"


def _are_book(paths: Sequence[Path], expected: bool) -> bool:
    """Whether several files are the prices and holdings of a book, and no history of options."""
    from core.data.portfolio.reading import holdings_files

    with suppress(InputError):
        if all(path.is_file() for path in paths) and _recognised(_read(paths[0]))[1] != "options":
            return expected or bool(holdings_files(paths))
    return False


def load_models() -> None:
    """Import the readers and models. This takes about a second, so it is done on a pool thread."""
    with _importing:
        for home in [entry.home for entry in registry.MODELS] + [entry.home for entry in registry.ANALYSES]:
            registry.load(home)
        import core.workspace.carry_over  # noqa: F401
    _imported.set()


def models_are_loaded() -> bool:
    return _imported.is_set()


class Opener(QObject):
    """The readers are imported inside the background work, since pandas is slow to load."""

    started = Signal()
    opened_series = Signal()
    previewing = Signal(QWidget)
    opened_options = Signal()
    heading_for = Signal(str)
    """The next edit is meant for the page of this key."""
    arrived = Signal(str)
    """That edit has been made."""
    found_project = Signal(object)
    """The file that was to be opened is a project. Carries its path."""
    found_book = Signal(object)
    """The files that were to be opened are a book's holdings or prices. Carries their paths."""

    def __init__(self, window: QWidget, document: Document, activity: Activity, recent: Recent) -> None:
        super().__init__(window)
        self._window, self._document, self._recent = window, document, recent
        self.dialog: PreviewDialog | None = None
        self.page = ""
        """The key of the page in front."""
        self._lane = activity.lane(self, "Reading…")
        self.histories = HistoryOpener(window, document, self._start, self._ask)
        self.histories.opened.connect(self.opened_options)

    def choose_file(self, receive: Receiver | None = None, propose: Proposer | None = None) -> None:
        """With `receive`, the file goes there, and the project's own series stays. `propose` starts its preview."""
        if receive is None and propose is None:
            self.open_files(
                dialogs.ask_open_paths(self._window, "Open a table, a project or option files", projects=True)
            )
        elif path := dialogs.ask_open_path(self._window):
            self.open_file(path, receive, propose)

    def open_files(self, paths: Sequence[Path]) -> None:
        """Several files are a book, or else a history of options, as a folder is."""

        def proceed(are_book: bool) -> None:
            (self.found_book.emit if are_book else self.histories.open)(list(paths))

        for_book = self.page == "portfolio"
        if len(paths) == 1 and not os.path.isdir(paths[0]):  # noqa: PTH112
            self.open_file(paths[0])
        elif paths:
            self._start(lambda job: _are_book(paths, for_book), proceed)

    def open_file(self, path: Path, receive: Receiver | None = None, propose: Proposer | None = None) -> None:
        project = self._document.project

        def known(job: Job) -> Table:
            return project.known_table(_read_any_length(path, job), path)

        def read(job: Job) -> tuple[Table, Selection | None]:
            table = known(job)
            return table, propose(table) if propose else None

        dialogs.remember_folder(path)
        if is_project(path) and receive:
            notices().problem.emit(f"{path.name} is a project, and a table is needed here. Use File > Open for it.")
        elif is_project(path):
            self.found_project.emit(path)
        elif receive or propose:
            self._start(read, lambda found: self._preview(found[0], found[1], path, receive))
        else:
            self._start(lambda job: _recognised(known(job)), lambda found: self._preview_as(found[0], found[1], path))

    def open_recent(self, path: Path) -> None:
        def proceed(exists: bool) -> None:
            if exists:
                self.open_file(path)
                return
            self._recent.remove(path)
            notices().problem.emit(f"{path.name} is no longer in {path.parent}, so it was taken off the recent files.")

        self._start(lambda job: os.access(path, os.F_OK), proceed)

    def abandon(self) -> None:
        """Drop what is being read or previewed."""
        self._lane.cancel()
        if self.dialog is not None:
            self.dialog.reject()

    def choose_options(self) -> None:
        """Read a file as options, whatever it looks like, or several as a history."""
        if len(paths := dialogs.ask_open_paths(self._window, "Open one or more option files")) == 1:
            self._start(partial(_read_any_length, paths[0]), lambda table: self._preview_options(table, None, paths[0]))
        elif paths:
            self.histories.open(paths)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, offered: QMimeData | None) -> None:
        """Open what was dropped or pasted: files, or the text of a table."""
        files = [Path(url.toLocalFile()) for url in offered.urls() if url.isLocalFile()] if offered else []
        text = offered.text() if offered else ""
        if files:
            self.open_files(files)
        elif text.strip():
            self._start(lambda job: _recognised(_parse(text)), lambda found: self._preview_as(found[0], found[1], None))
        else:
            notices().problem.emit("There is no table to paste. Copy the cells in your spreadsheet first.")

    def open_sample(self, key: str) -> None:
        """Its data and its choices are one undo step."""
        sample = find_sample(key)

        def adopt(data: SampleData) -> None:
            def use(carry: CarryOver) -> CarryOver:
                carry = carry.use(data.source) if data.source else carry
                return carry.use_options(data.options) if data.options else carry

            self._edit_for(sample, lambda: self._document.carry_over(f"open {sample.title}", use, data.adjust))

        self._start(lambda job: open_sample(key), adopt)

    def choose_file_for(self, sample: Sample) -> None:
        """Ask the sample's question of the user's own data."""
        if paths := dialogs.ask_open_paths(self._window, sample.own_file):
            setup = choices_for(sample, self._document.setup)
            self._edit_for(sample, lambda: self._document.edit_setup("choose the model", setup))
            if sample.model and len(paths) == 1:
                self.open_file(paths[0], propose=_as_levels)
            else:
                self.open_files(paths)

    def _edit_for(self, sample: Sample, edit: Callable[[], None]) -> None:
        if sample.page:
            self.heading_for.emit(sample.page)
            edit()
            self.arrived.emit(sample.page)
        else:
            edit()
            self.opened_series.emit()

    def open_source(
        self, make: Callable[[Job], Source], adjust: Callable[[Setup], Setup] | None = None, *, page: str = ""
    ) -> None:
        """Open data that the program makes itself, without a preview, and turn to any `page`.

        `adjust` is part of the same undo step.
        """

        def adopt(source: Source) -> None:
            self._adopt(source, adjust)
            if page:
                self.arrived.emit(page)

        self._start(make, adopt)

    def revise(self) -> None:
        """Choose again from the table that is open."""
        if source := self._document.setup.source:
            self._preview(source.table, source.selection, source.path)

    def revise_options(self) -> None:
        if (source := self._document.setup.density.source) and source.is_history:
            self.histories.show_files()
        elif source:
            self._preview_options(source.book.table, source.book.columns, source.path)

    def _start(self, work: Callable[[Job], object], deliver: Callable[..., None]) -> None:
        def prepared(job: Job) -> object:
            load_models()
            return work(job)

        self.started.emit()
        self._lane.submit(prepared, deliver)

    def _preview_as(self, table: Table, contents: Contents, path: Path | None) -> None:
        if contents == "holdings" and path:
            self.found_book.emit([path])
        else:
            (self._preview_options if contents == "options" else self._preview)(table, None, path)

    def _preview(
        self, table: Table, selection: Selection | None, path: Path | None, receive: Receiver | None = None
    ) -> None:
        from gui.importing.import_dialog import ImportDialog

        check = partial(_check, self._document.setup, self.page)
        reread, whole = partial(_read, path) if path else None, self.page in ("batch", "portfolio")
        dialog = ImportDialog(table, selection, self._window, reread=reread, check=check, whole=whole)
        if receive is None:
            dialog.offer_switch("Read as option prices…")
            dialog.switched.connect(lambda: self._preview_options(dialog.table, None, path))
        self._ask(dialog, lambda: (receive or self._adopt)(Source(dialog.table, dialog.selection, dialog.series, path)))

    def _preview_options(self, table: Table, columns: OptionColumns | None, path: Path | None) -> None:
        from gui.importing.option_dialog import OptionDialog

        dialog = OptionDialog(table, columns, self._window, reread=partial(_read, path) if path else None)
        dialog.offer_switch("Read as a plain series…")
        dialog.switched.connect(lambda: self._preview(dialog.table, None, path))
        self._ask(dialog, lambda: self._adopt_options(OptionSource(dialog.book, path)))

    def _ask(self, dialog: PreviewDialog, adopt: Callable[[], None]) -> None:
        """Show a preview, in place of any that is open."""

        def finish(accepted: int) -> None:
            self.dialog = None
            dialog.deleteLater()
            if accepted:
                adopt()

        if self.dialog is not None:
            self.dialog.reject()
        self.dialog = dialog
        dialog.finished.connect(finish)
        self.previewing.emit(dialog)
        dialog.open()

    def _adopt_options(self, source: OptionSource) -> None:
        """A preview that changed nothing keeps the chosen date, expiry and typed numbers."""
        old, book = self._document.setup.density.source, source.book
        if old is None or old.book.table is not book.table or old.book.columns != book.columns:
            self._document.carry_over(f"open {book.name}", lambda carry: carry.use_options(source))
        if source.path:
            self._recent.add(source.path)
        self.opened_options.emit()

    def _adopt(self, source: Source, adjust: Callable[[Setup], Setup] | None = None) -> None:
        self._document.carry_over(f"open {source.table.name}", lambda carry: carry.use(source), adjust)
        if source.path:
            self._recent.add(source.path)
        self.opened_series.emit()
