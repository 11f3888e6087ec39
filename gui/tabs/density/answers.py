"""Moments, quantiles and the prices of payoffs, from the density after the last quote."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout

from core.analysis.density.payoffs import Payoff
from core.errors import InputError
from core.wording import number
from core.workspace.analyses.density.scene import Range, price_span
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import level
from gui.plots.xy_plot import Line, Rule, Shade, XYPlot
from gui.tabs.details import DetailPage
from gui.widgets.buttons import icon_button
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import parse_number
from gui.widgets.table_view import Cell, Row, TableView

Corners = tuple[tuple[float, float], ...]
_FIGURES = ("mean", "volatility", "skewness", "kurtosis", "mass_below_strikes", "mass_above_strikes")
_BEYOND = "The part of the price that comes from beyond the traded strikes, where the density's shape is assumed."
_HOW = (
    "Type the corners as price: payment, with ; between them. Straight lines join them, and the outer two run on. "
    "Give a price twice for a jump."
)


class AnswersPage(DetailPage[DensityStudy]):
    def __init__(self, lines: Callable[[DensityStudy], Range]) -> None:
        super().__init__()
        self._lines = lines
        self.moments = TableView("Moments", ("At the last quote", "Value"))
        self.quantiles = TableView("Quantiles", ("Quantile", "Price", ""), numeric=(0, 1))
        headers = (
            "Payoff at the two lines",
            Cell("Price", "Discounted to the quote date."),
            Cell("Of that, beyond the strikes", _BEYOND),
        )
        self.prices = TableView("Prices of payoffs", headers, numeric=(1, 2))
        for table, share in ((self.moments, 25), (self.quantiles, 23), (self.prices, 52)):
            self.row.addWidget(table, share)

    def present(self, study: DensityStudy) -> None:
        if study.sweep.diverged:
            self.clear()
            self.moments.show_rows([(Cell("The filter diverged", colour="error"), "")])
            return
        figures = [item for item in study.derived if item.name in _FIGURES]
        self.moments.show_rows([(Cell(item.label, item.meaning), item.text) for item in figures])
        tail = Cell("in a tail", "It lies beyond the traded strikes, where the shape is assumed.", "warning")
        self.quantiles.show_rows(
            [(f"{each.level:.0%}", level(each.price), tail if each.beyond else "") for each in study.quantiles]
        )
        lower, upper = self._lines(study)
        low, high = f"{lower:,.8g}", f"{upper:,.8g}"
        payoffs = (
            (f"Digital between {low} and {high}", "Pays 1 between the two.", Payoff.digital(lower, upper)),
            (f"Digital put at {low}", "Pays 1 below it.", Payoff.digital(upper=lower)),
            (f"Digital call at {high}", "Pays 1 above it.", Payoff.digital(lower=upper)),
            (f"Call spread {low} / {high}", "Long the lower call, short the upper.", Payoff.call_spread(lower, upper)),
            (f"Put spread {high} / {low}", "Long the upper put, short the lower.", Payoff.put_spread(lower, upper)),
            (f"Put at {low}", "A European put.", Payoff.put(lower)),
            (f"Call at {high}", "A European call.", Payoff.call(upper)),
        )
        rows: list[Row] = []
        for name, meaning, payoff in payoffs:
            answer = study.price(payoff)
            beyond = Cell(_part(answer.beyond, answer.value), colour="muted")
            rows.append((Cell(name, meaning), number(answer.value), beyond))
        self.prices.show_rows(rows)

    def clear(self) -> None:
        for table in (self.moments, self.quantiles, self.prices):
            table.show_rows(())


class PayoffPage(DetailPage[DensityStudy]):
    def __init__(self, corners: Callable[[DensityStudy], Corners], choose: Callable[[Corners], None]) -> None:
        super().__init__()
        self._corners, self._choose = corners, choose
        self.box = QLineEdit()
        self.box.setAccessibleName("Corners of the payoff")
        self.box.setToolTip(tooltip("A call at 100 is 90: 0; 100: 0; 110: 10"))
        self.box.editingFinished.connect(self._enter)
        self.reset = icon_button("reset", "Go back to a butterfly between the two lines", lambda: self._accept(()))
        self.price, self.beyond = plain_label(role="headline"), plain_label(role="muted", wrap=True)
        self.messages = MessageBar()
        self.plot = XYPlot("Payoff", "Price at expiry", "Payment")
        entry = QHBoxLayout()
        entry.addWidget(self.box, 1)
        entry.addWidget(self.reset)
        left = QVBoxLayout()
        left.addWidget(plain_label(_HOW, wrap=True))
        left.addLayout(entry)
        for widget in (self.messages, self.price, self.beyond):
            left.addWidget(widget)
        left.addStretch(1)
        self.row.addLayout(left, 1)
        self.row.addWidget(self.plot, 1)

    def present(self, study: DensityStudy) -> None:
        corners = self._corners(study)
        self.box.setText(";  ".join(f"{price:.12g}: {payment:.12g}" for price, payment in corners))
        self.box.setCursorPosition(0)
        self.messages.clear()
        payoff, (low, high) = Payoff.through(corners), price_span(study)
        if study.sweep.diverged:
            self.price.setText("No price")
            self.beyond.setText("The filter diverged.")
        else:
            answer = study.price(payoff)
            self.price.setText(f"Worth {number(answer.value, 5)} today")
            self.beyond.setText(f"Of that, {_part(answer.beyond, answer.value)} comes from beyond the traded strikes.")
        knots = [price for price, _ in corners]
        prices = np.linspace(min(low, *knots), max(high, *knots), 1500)
        tails = Shade("muted", -math.inf, study.law.low), Shade("muted", study.law.high, math.inf)
        self.plot.show_layers([*tails, Rule("muted", 0), Line(study.model.colour, prices, payoff(prices))])

    def clear(self) -> None:
        self.price.clear()
        self.beyond.clear()
        self.plot.show_nothing("")

    def _enter(self) -> None:
        if not self.box.isModified():
            return
        try:
            corners = tuple(_corner(text) for text in self.box.text().split(";") if text.strip())
            Payoff.through(corners)
        except InputError as error:
            self.messages.show_messages("error", [str(error)])
        else:
            self._accept(corners)

    def _accept(self, corners: Corners) -> None:
        self._choose(corners)
        self.offer(self.study)


def _part(value: float, whole: float) -> str:
    """A part too small to move the digits shown of the whole is no part."""
    return number(value, 3) if abs(value) > max(1e-5 * abs(whole), 1e-9) else "0"


def _corner(text: str) -> tuple[float, float]:
    price, _, payment = text.partition(":")
    corner = parse_number(price), parse_number(payment)
    if not all(abs(value) < 1e15 for value in corner):
        raise InputError(f"{text.strip()!r} is no corner. Write it as 5000: 25, without thousands marks.")
    return corner
