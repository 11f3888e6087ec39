"""The quotes that were left out, and why."""

import math
from collections import Counter

from PySide6.QtWidgets import QVBoxLayout

from core.data.options.quotes import Dropped
from core.wording import counted
from core.workspace.analyses.density.study import DensityStudy
from gui.tabs.details import DetailPage
from gui.widgets.labels import plain_label
from gui.widgets.table_view import Row, TableView

_MOST_LISTED = 500
_ALL = "All reasons"


class DroppedPage(DetailPage[DensityStudy]):
    """A click on a reason lists its quotes alone."""

    def __init__(self) -> None:
        super().__init__()
        self._dropped: tuple[Dropped, ...] = ()
        self.reasons = TableView("Reasons for dropping quotes", ("Quotes", "Reason"), numeric=(0,))
        self.reasons.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.reasons.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.reasons.itemSelectionChanged.connect(self._list)
        headers = ("Row", "Type", "Strike", "Price", "Bid", "Ask", "Reason")
        self.listing = TableView("Dropped quotes", headers, numeric=(0, 2, 3, 4, 5))
        self.note = plain_label(role="muted", wrap=True)
        left = QVBoxLayout()
        left.addWidget(self.reasons, 1)
        left.addWidget(self.note)
        self.row.addLayout(left, 38)
        self.row.addWidget(self.listing, 62)

    def present(self, study: DensityStudy) -> None:
        self._show(study.quotes.dropped)

    def clear(self) -> None:
        self._show(())
        self.note.clear()

    def _show(self, dropped: tuple[Dropped, ...]) -> None:
        if dropped is not self._dropped:
            self.reasons.clearSelection()
            self._dropped = dropped
            counts = Counter(quote.reason for quote in dropped).most_common()
            total = [(_ALL, len(dropped))] if len(counts) > 1 else []
            self.reasons.show_rows([(f"{count:,}", reason) for reason, count in (*total, *counts)])
        self._list()

    def _list(self) -> None:
        chosen = {self.reasons.texts()[index.row()][1] for index in self.reasons.selectedIndexes()} - {_ALL}
        quotes = [quote for quote in self._dropped if not chosen or quote.reason in chosen]
        self.listing.show_rows([_row(quote) for quote in quotes[:_MOST_LISTED]])
        if not quotes:
            self.note.setText("No quote of this date and expiry was dropped.")
        elif len(quotes) > _MOST_LISTED:
            self.note.setText(f"The first {_MOST_LISTED} of {counted(len(quotes), 'quote')} are listed.")
        else:
            self.note.setText("Rows and prices are the file's. Click a reason to list its quotes.")


def _row(quote: Dropped) -> Row:
    amounts = (quote.strike, quote.price, quote.bid, quote.ask)
    texts = ["–" if math.isnan(amount) else f"{amount:,.8g}" for amount in amounts]
    return (str(quote.line), "Call" if quote.is_call else "Put", *texts, quote.reason)
