"""What a first start shows: open, paste, or try a sample."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from core.data.samples import Sample, samples
from gui.document.recent import Recent
from gui.importing.opener import OPTION_SAMPLE, Opener
from gui.widgets.buttons import text_button
from gui.widgets.dialogs import preferences
from gui.widgets.icons import icon
from gui.widgets.labels import ElidedLabel, plain_label
from gui.widgets.layouts import column_of, row_of
from gui.widgets.words import OPTION_CREDIT, TAGLINE, beside_logo

_TOUR_ANSWERED = "tour_answered"
_TILES_ACROSS = 3
_RECENT_SHOWN = 6


class Welcome(QWidget):
    opened_levels = Signal()
    """A sample that has a level to follow, and no returns to speak of."""

    def __init__(self, opener: Opener, recent: Recent, start_tour: Callable[[], None]) -> None:
        super().__init__()
        self._opener, self._recent = opener, recent
        heading = beside_logo(plain_label("Kalman Desk", "title"), plain_label(TAGLINE, "muted"), spacing=0)

        self.open_button = text_button(" Open a file…", "A table or a project (Ctrl+O)", opener.choose_file, "primary")
        self.open_button.setIcon(icon("open", "on-accent"))
        self.paste_button = text_button(" Paste a table", "Cells copied from a spreadsheet (Ctrl+V)", opener.paste)
        self.paste_button.setIcon(icon("paste"))
        buttons = QHBoxLayout()
        for button in (self.open_button, self.paste_button):
            button.setMinimumSize(170, 38)
            buttons.addWidget(button)
        buttons.addSpacing(6)
        buttons.addWidget(plain_label("or drop a CSV file, a workbook or a project on this window.", "muted"), 1)

        self.tiles = {
            sample.key: self._tile(sample.title, sample.description, sample.credit, partial(self._open_sample, sample))
            for sample in samples()
        }
        self.tiles["options"] = self._tile(
            OPTION_SAMPLE,
            "A trading day of calls and puts, with a known skewed density to recover.",
            OPTION_CREDIT,
            opener.open_option_sample,
        )
        grid = QGridLayout()
        for place, tile in enumerate(self.tiles.values()):
            grid.addWidget(tile, *divmod(place, _TILES_ACROSS))

        self.recent_tiles: list[QPushButton] = []
        self._recent_grid = QGridLayout()
        self._recent_grid.setAlignment(Qt.AlignmentFlag.AlignLeft)
        self._recent_box = QWidget()
        column_of(plain_label("Recent files", "section"), self._recent_grid, on=self._recent_box, margins=(0, 0, 0, 14))

        column = QVBoxLayout()
        column.addStretch(2)
        column.addLayout(heading)
        column.addSpacing(26)
        column.addLayout(buttons)
        column.addSpacing(26)
        column.addWidget(self._recent_box)
        column.addWidget(plain_label("Or try a sample", "section"))
        column.addLayout(grid)
        column.addSpacing(12)
        self.tour_offer = self._offer_tour(start_tour)
        column.addWidget(self.tour_offer)
        column.addStretch(3)
        page = QHBoxLayout(self)
        page.addStretch(1)
        page.addLayout(column)
        page.addStretch(1)
        recent.changed.connect(self._list_recent)
        self._list_recent()

    def _open_sample(self, sample: Sample) -> None:
        self._opener.open_sample(sample, then=self.opened_levels.emit if sample.meaning == "levels" else None)

    def _offer_tour(self, start: Callable[[], None]) -> QWidget:
        offer = QFrame(self)
        offer.setProperty("role", "info")
        self.tour_button = text_button("Take the tour", "Five short stops, which you can leave at any time", start)
        self.decline_button = text_button("No, thanks", "The tour stays in the Help menu", self.withdraw_tour)
        row = row_of(on=offer, margins=(12, 6, 6, 6))
        row.addWidget(plain_label("New here? A short tour shows the way, and F1 explains any tab."), 1)
        row.addWidget(self.tour_button)
        row.addWidget(self.decline_button)
        offer.setHidden(preferences().contains(_TOUR_ANSWERED))
        return offer

    def withdraw_tour(self) -> None:
        """Once the tour has been taken or declined, only the Help menu offers it."""
        preferences().setValue(_TOUR_ANSWERED, True)
        self.tour_offer.hide()

    def _list_recent(self) -> None:
        for tile in self.recent_tiles:
            tile.hide()
            tile.deleteLater()
        self.recent_tiles = [self._recent_tile(path) for path in self._recent.paths()[:_RECENT_SHOWN]]
        for place, tile in enumerate(self.recent_tiles):
            self._recent_grid.addWidget(tile, *divmod(place, _TILES_ACROSS))
        self._recent_box.setVisible(bool(self.recent_tiles))

    def _recent_tile(self, path: Path) -> QPushButton:
        tile = text_button("", str(path), partial(self._opener.open_recent, path), "tile")
        tile.setAccessibleName(path.name)
        line = self.fontMetrics().height()
        tile.setFixedSize(17 * line, 2 * line + 18)
        labels = ElidedLabel("strong", path.name), ElidedLabel("muted", str(path.parent))
        column_of(*labels, on=tile, margins=(9, 6, 9, 6), spacing=0)
        return tile

    def _tile(self, title: str, about: str, credit: str, act: Callable[[], None]) -> QPushButton:
        tile = text_button("", credit, act, "tile")
        tile.setAccessibleName(title)
        line = self.fontMetrics().height()
        tile.setFixedSize(17 * line, 4 * line + 26)
        description = plain_label(about, "muted", wrap=True)
        description.setAlignment(Qt.AlignmentFlag.AlignTop)
        column = QVBoxLayout(tile)
        column.setSpacing(3)
        column.addWidget(plain_label(title, "strong"))
        column.addWidget(description, 1)
        return tile
