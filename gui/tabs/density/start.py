"""The ways to get option prices into the tab."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui.importing.opener import Opener
from gui.widgets.buttons import text_button
from gui.widgets.start_page import card


class OptionStart(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self.open_button = text_button(
            "Open option prices…", "A CSV file or a workbook", opener.choose_options, "primary"
        )
        self.paste_button = text_button("Paste", "Cells copied from a spreadsheet (Ctrl+V)", opener.paste)
        self.sample_button = text_button("Open the simulated day", "Your series stays open", opener.open_option_sample)
        own = (
            "A day's trades or an end-of-day chain. Each row needs a strike and a price, or a bid and an ask. "
            "Calls and puts may be in rows of their own, or side by side."
        )
        simulated = (
            "Trades drawn from a known, skewed density while the underlying moves. "
            "See how near each estimate comes to the truth."
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 6, 0, 0)
        row.addWidget(card("Your own options", own, self.open_button, self.paste_button), 1)
        row.addWidget(card("A simulated trading day", simulated, self.sample_button), 1)
