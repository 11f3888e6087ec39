"""What stands in the chart's place until there are data."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from core.data.samples import samples
from gui.icons import icon
from gui.opener import Opener
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label


class StartCard(QFrame):
    def __init__(self, opener: Opener, simulate: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        nile = next(sample for sample in samples() if sample.key == "nile")
        self.nile = text_button("Try the Nile flow", nile.credit, lambda: opener.open_sample(nile), "primary")
        self.simulate = text_button("Simulate this model", "Draw data from the chosen model and fit it", simulate)
        self.open_button = text_button(" Open a file…", "A CSV, text or Excel table (Ctrl+O)", opener.choose_file)
        self.open_button.setIcon(icon("open"))
        row = QHBoxLayout(self)
        row.setContentsMargins(36, 12, 36, 12)
        row.setSpacing(36)
        for button, words in (
            (self.nile, nile.description),
            (self.simulate, "Data drawn from the model on the left, so that you can see the filter find the true states."),
            (self.open_button, "Your own table of prices, returns or levels. Equations can use all of its columns."),
        ):
            button.setMinimumHeight(38)
            column = QVBoxLayout()
            column.addStretch(1)
            column.addWidget(button)
            label = plain_label(words, "muted", wrap=True)
            label.setMinimumHeight(3 * self.fontMetrics().height())
            column.addWidget(label)
            column.addStretch(1)
            row.addLayout(column, 1)
