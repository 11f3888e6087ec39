"""What a first start shows: open, paste, or try a sample."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from core.data.samples import Sample, samples
from gui.icons import icon
from gui.opener import OPTION_SAMPLE
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label

_TILES_ACROSS = 3


class Welcome(QWidget):
    def __init__(
        self,
        open_file: Callable[[], None],
        paste: Callable[[], None],
        open_sample: Callable[[Sample], None],
        open_option_sample: Callable[[], None],
    ) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(icon("app").pixmap(QSize(60, 60)))
        name = QVBoxLayout()
        name.setSpacing(0)
        name.addWidget(plain_label("Kalman Desk", "title"))
        name.addWidget(
            plain_label("See the volatility hidden in a price series, and how the filter finds it.", "muted")
        )
        heading = QHBoxLayout()
        heading.setSpacing(14)
        heading.addWidget(logo)
        heading.addLayout(name, 1)

        self.open_button = text_button(" Open a file…", "A CSV, text or Excel table (Ctrl+O)", open_file, "primary")
        self.open_button.setIcon(icon("open", "on-accent"))
        self.paste_button = text_button(" Paste a table", "Cells copied from a spreadsheet (Ctrl+V)", paste)
        self.paste_button.setIcon(icon("paste"))
        buttons = QHBoxLayout()
        for button in (self.open_button, self.paste_button):
            button.setMinimumSize(170, 38)
            buttons.addWidget(button)
        buttons.addSpacing(6)
        buttons.addWidget(plain_label("or drop a CSV or Excel file on this window.", "muted"), 1)

        self.tiles = {
            sample.key: self._tile(sample.title, sample.description, sample.credit, partial(open_sample, sample))
            for sample in samples()
        }
        self.tiles["options"] = self._tile(
            OPTION_SAMPLE,
            "A trading day of calls and puts, with a known skewed density to recover.",
            "Simulated by Kalman Desk, the same every time",
            open_option_sample,
        )
        grid = QGridLayout()
        for place, tile in enumerate(self.tiles.values()):
            grid.addWidget(tile, *divmod(place, _TILES_ACROSS))

        column = QVBoxLayout()
        column.addStretch(2)
        column.addLayout(heading)
        column.addSpacing(26)
        column.addLayout(buttons)
        column.addSpacing(26)
        column.addWidget(plain_label("Or try a sample", "section"))
        column.addLayout(grid)
        column.addStretch(3)
        page = QHBoxLayout(self)
        page.addStretch(1)
        page.addLayout(column)
        page.addStretch(1)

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
