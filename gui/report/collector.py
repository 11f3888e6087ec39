"""Turns any tab into a report, by opening each of its detail pages and reading what it shows."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from PySide6.QtCore import QSize
from PySide6.QtGui import QPicture
from PySide6.QtWidgets import QLabel, QTableView, QWidget

from core import __version__
from core.errors import InputError
from core.workspace.report import provenance
from core.workspace.report.document import Block, Notice, Picture, Pictures, Report, Section, Table, Text, facts
from gui.plots.figure import Figure
from gui.plots.time_plot import TimePlot
from gui.report import reading
from gui.report.drawing import is_blank, record
from gui.report.typeset import FULL_WIDTH
from gui.tabs.fitted import FittedTab
from gui.tabs.frame import ReportTab
from gui.tabs.page import Page
from gui.widgets.message_bar import MessageBar

_HALF = QSize(FULL_WIDTH // 2 - 8, 250)
_MAIN_HEIGHT, _DETAIL_HEIGHT, _PANE_HEIGHT = 330, 270, 70
_GRAVITY = "error", "warning", "info"


class Collector:
    def __init__(self, page: Page, title: str) -> None:
        self._page, self._title = page, title
        self.drawings: dict[Picture, QPicture] = {}
        self._seen: set[QWidget] = set()
        self._answers: set[str] = set()
        self._notices: list[Notice] = []
        self._opening: list[Block] = []
        self._chart: list[Block] = []
        self._sections: list[Section] = []

    def visit(self) -> Iterator[None]:
        """Yields wherever the tab must be left to finish its work."""
        page = self._page
        yield
        if not isinstance(page, ReportTab):
            self._chart = self._read(page)
            return
        details = page.details
        places = [place for place in range(details.count()) if details.isTabVisible(place)]
        details.setCurrentIndex(places[0] if places else -1)
        yield
        self._opening, self._chart = self._answer(page), self._read(page.main_chart, main=True)
        for place in places:
            if (title := details.tabText(place)) in page.unreported:
                continue
            details.setCurrentIndex(place)
            yield
            blocks = [*self._answer(page), *self._read(page.main_chart, main=True), *self._read(details.widget(place))]
            blocks = [replace(b, title="") if isinstance(b, Table) and b.title == title else b for b in blocks]
            if any(isinstance(block, Table | Pictures) for block in blocks) or isinstance(page, FittedTab):
                self._sections += [Section(title.replace("&&", "&"), tuple(blocks))] if blocks else []

    def report(self) -> Report:
        page = self._page
        if page.exports() is None and (isinstance(page, FittedTab) or not (self._sections or self._chart)):
            raise InputError("There is no result to report yet.")
        side = list(reading.parts(page.side)) if isinstance(page, ReportTab) else []
        corner = page.details.cornerWidget() if isinstance(page, ReportTab) else None
        settings = reading.choices(side + (list(reading.parts(corner)) if corner else []))
        method: list[Block] = []
        notices = self._notices + [n for part in side if isinstance(part, MessageBar) for n in reading.notices(part)]
        if isinstance(page, FittedTab) and (study := page.runner.study):
            notices = provenance.fit_notices(study, page.choices.setup().fixed, page.choices.fitted_on) + notices
            method.append(fit := provenance.model_facts(study))
            settings = [pair for pair in settings if pair not in {(name.text, value.text) for name, value in fit.rows}]
        method += [facts("Settings" if method else "", settings)] if settings else []
        notices = sorted({each.text: each for each in notices}.values(), key=lambda each: _GRAVITY.index(each.level))
        sources = [source for source in page.reported_data() if source is not None]
        data: list[Block] = [provenance.data_facts(source, page.reports_every_series) for source in sources]
        if page.reports_every_series:  # its side panel says which series were taken and which left out
            labels = [part for part in side if isinstance(part, QLabel)]
            data[:0] = [Text(text.text) for label in labels for text in reading.sentence(label) if not text.strong]
        closing = Section("Settings and conventions", tuple(method)), Section("Data source", tuple(data))
        now = datetime.now().astimezone()
        return Report(
            self._title,
            provenance.data_name(sources[0], page.reports_every_series)
            if sources
            else str(page.property("caption") or ""),
            f"Report of {now:%Y-%m-%d, %H:%M}",
            f"Kalman Desk {__version__}",
            (*self._opening, *notices, *self._chart),
            (*self._sections, *(section for section in closing if section.blocks)),
        )

    def _answer(self, tab: ReportTab) -> list[Block]:
        """The words above the chart, unless they have been given. Every page's warnings go to the front."""
        self._notices += reading.notices(tab.messages)
        if (headline := tab.headline.text()) in self._answers:
            return []
        self._answers.add(headline)
        return [Text(headline, strong=True), Text(reading.for_paper(tab.detail.text()))]

    def _read(self, widget: QWidget | None, main: bool = False) -> list[Block]:
        """The main chart is read on every page, since a page may bring its own. Nothing is given twice."""
        found = list(reading.parts(widget)) if widget else []
        if main:
            found = [part for part in found if part not in self._seen]
            self._seen.update(found)
        found = [part for part in found if not (isinstance(part, Figure) and is_blank(part))]
        titled = sum(isinstance(part, QTableView) for part in found) > 1
        blocks: list[Block] = []
        for part in reading.figure_runs(found):
            if isinstance(part, list):
                blocks += self._rows(part, main)
            elif isinstance(part, QTableView):
                blocks += reading.tables(part, titled, self._page.reports_every_series)
            elif isinstance(part, MessageBar):
                blocks += reading.notices(part)
            elif isinstance(part, QLabel):
                blocks += reading.sentence(part)
        if chosen := reading.choices(found):
            blocks.append(Text("  ·  ".join(f"{name}: {value}" for name, value in chosen), "muted"))
        return blocks

    def _rows(self, figures: list[Figure], main: bool) -> Iterator[Pictures]:
        """Figures go in pairs, unless a long legend or the main chart's dates need the room."""
        row: tuple[Picture, ...] = ()
        while figures:
            pair = figures[:2]
            narrow = all(each.legend.isHidden() or len(each.legend.buttons) < 6 for each in pair)
            if narrow and len(pair) + len(row) // 2 > 1 and not (main and isinstance(pair[0], TimePlot)):
                row = tuple(self._picture(figure, _HALF) for figure in pair)
            else:
                height = (_MAIN_HEIGHT if main else _DETAIL_HEIGHT) + _PANE_HEIGHT * (len(pair[0].panes) - 1)
                row = (self._picture(pair[0], QSize(FULL_WIDTH, min(height, 640))),)
            figures = figures[len(row) :]
            yield Pictures(row)

    def _picture(self, figure: Figure, size: QSize) -> Picture:
        picture, drawing = record(figure, size)
        self.drawings[picture] = drawing
        return picture
