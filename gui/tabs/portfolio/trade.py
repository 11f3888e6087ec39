"""The controls of a what-if trade."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.analysis.risk.position import LARGEST_AMOUNT
from gui.tabs.desk import Desk
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox


class TradePanel(QWidget):
    """Edits `PortfolioChoices.trade`, one series at a time."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._name = desk, ""
        self.series = Choice("Series to trade", "Any series of the price files, held or not", (), self.choose)
        self.series.setMinimumWidth(self.fontMetrics().horizontalAdvance("8" * 15))
        self.amount = NumberBox("Amount to buy", "A negative amount sells, and 0 takes the series out.", 15)
        self.amount.setFixedWidth(self.fontMetrics().horizontalAdvance("8" * 13) + 10)
        self.amount.entered.connect(self._enter)
        self.remark = MessageBar()
        self.amount.refused.connect(self.remark.show_error)
        self.clear = text_button("Clear", "Forget the whole trade", lambda: self._edit("clear the trade", {}))
        column_of(row_of((self.series, 1), self.amount, self.clear), self.remark, on=self, spacing=3)

    def offer(self, names: Sequence[str], in_money: bool) -> None:
        names = list(dict.fromkeys((*names, *self._trade)))
        self.series.offer((name, name) for name in names)
        self.amount.setPlaceholderText("Amount to buy" if in_money else "% of the book")
        self.choose(self._name if self._name in names else names[0])

    def choose(self, name: str) -> None:
        self._name = name
        self.remark.clear()
        self.series.show_value(name)
        self.amount.show_value(self._trade.get(name))
        self.clear.setEnabled(bool(self._trade))

    @property
    def _trade(self) -> Mapping[str, float]:
        return self._desk.setup.portfolio.trade

    def _enter(self, amount: float) -> None:
        if abs(amount) > LARGEST_AMOUNT:
            self.remark.show_error(f"An amount can be at most {LARGEST_AMOUNT:g}.")
        elif self._name:
            trade = {**self._trade, self._name: amount}
            self._edit("change the trade", {name: each for name, each in trade.items() if each})

    def _edit(self, label: str, trade: Mapping[str, float]) -> None:
        self._desk.edit(label, portfolio=replace(self._desk.setup.portfolio, trade=trade))
        self.choose(self._name)
