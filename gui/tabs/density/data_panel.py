"""Which option file, date and expiry are open, and the market numbers that go with them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QGridLayout, QLineEdit, QSizePolicy, QWidget

from core.data.options.quotes import Quotes
from core.wording import counted, number
from core.workspace.project.density_choices import DensityChoices
from gui.tabs.desk import Desk
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.icons import icon
from gui.widgets.labels import ElidedLabel, plain_label, set_role, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox

_NUMBERS = {
    "rate": ("Rate %", "The continuous yearly interest rate, in percent."),
    "spot": ("Spot", "The price of the underlying."),
    "days": ("Days", "Calendar days to expiry."),
}
_DAYS_A_YEAR = 365


class MarketBox(NumberBox):
    """A number from the file, until one is typed. Then it is marked, and a button in the box leads back."""

    def __init__(self, label: str, meaning: str) -> None:
        super().__init__(label, f"{meaning} Type one to use it in place of the file's.", digits=6)
        self.setMinimumWidth(40)
        self.setMaximumWidth(400)
        self.caption = ElidedLabel("muted")
        self.restore = self.addAction(icon("reset"), QLineEdit.ActionPosition.LeadingPosition)
        self.restore.setToolTip("Forget the typed number, and go back to the file's")

    def show_number(self, typed: str, read: float | None, origin: str) -> None:
        self.show_value(float(typed) if typed else read)
        self.restore.setVisible(bool(typed))
        self.caption.setText(self.accessibleName() + (", typed" if typed else "" if read is None else f", {origin}"))
        set_role(self.caption, "" if typed else "muted")


class OptionDataPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._shown = "", ""
        """The date and the expiry."""
        self.origin = ElidedLabel("strong")
        self.change = text_button("Change…", "Choose again how the file's columns are read", desk.opener.revise_options)
        self.date = Choice("Date", "The day of the quotes.", on_choice=self._choose_date)
        self.expiry = Choice("Expiry", "The density is that of the price on this day.", on_choice=self._choose_expiry)
        self.boxes = {name: MarketBox(*words) for name, words in _NUMBERS.items()}
        self.forward, self.counts = ElidedLabel(), ElidedLabel()
        self.basis = plain_label(role="muted", wrap=True)
        self.messages = MessageBar()
        for name, box in self.boxes.items():
            box.entered.connect(partial(self._type, name))
            box.refused.connect(self.messages.show_error)
            box.restore.triggered.connect(lambda _=False, name=name: self._edit(f"restore the {name}", **{name: ""}))
        choices = [(plain_label(choice.accessibleName(), "muted"), choice) for choice in (self.date, self.expiry)]
        heading = row_of((self.origin, 1), self.change)
        numbers = _captioned([(box.caption, box) for box in self.boxes.values()], (6, 5, 5))
        words = self.forward, self.basis, self.counts, self.messages
        column_of(heading, _captioned(choices, (4, 5)), numbers, *words, on=self, spacing=4)

    def show_choices(self, choices: DensityChoices, quotes: Quotes | None) -> None:
        """`quotes` is None while they are being read, and when these choices give none."""
        if choices.source is None:
            return
        book, market = choices.source.book, choices.market
        dates = book.dates()
        date = market.get("date") or dates[-1]
        if quotes is not None and quotes.date != date:
            quotes = None
        self.origin.setText(book.name)
        _offer(self.date, dates, date)
        _offer(self.expiry, book.expiries(date), market.get("expiry") or (quotes.expiry if quotes else None))
        self._shown = date, self.expiry.currentText()
        read = {"rate": 100 * quotes.rate, "spot": quotes.spot, "days": _DAYS_A_YEAR * quotes.years} if quotes else {}
        for name, box in self.boxes.items():
            box.show_number(
                market.get(name, ""),
                read.get(name),
                (quotes.rate_origin if quotes else "none") if name == "rate" else "read",
            )
        self.messages.clear()
        self._describe(quotes)

    def _describe(self, quotes: Quotes | None) -> None:
        if quotes is None:
            for label in (self.forward, self.basis, self.counts):
                label.setText("")
            return
        self.forward.setText(f"Forward {number(quotes.forward[-1], 6)}, discount {quotes.discount[-1]:.4f}")
        self.basis.setText(quotes.basis)
        used = counted(len(quotes), "quote" if quotes.is_chain else "trade")
        self.counts.setText(f"{used} used, {f'{len(quotes.dropped):,}' if quotes.dropped else 'none'} dropped")
        self.counts.setToolTip(tooltip("\n".join((quotes.source, *quotes.notes))))

    def _choose_date(self, date: str) -> None:
        """The expiry stays if that date quotes it. A typed spot and days were those of the old date."""
        source, expiry = self._desk.setup.density.source, self._shown[1]
        if source is not None and date != self._shown[0]:
            kept = expiry if expiry in source.book.expiries(date) else ""
            self._edit("change the date", date=date, expiry=kept, spot="", days="")

    def _choose_expiry(self, expiry: str) -> None:
        if expiry != self._shown[1]:
            self._edit("change the expiry", expiry=expiry, days="")

    def _type(self, name: str, value: float) -> None:
        if name != "rate" and value <= 0:
            self.messages.show_error(f"{_NUMBERS[name][0]} must be a positive number.")
        else:
            self._edit(f"change the {name}", **{name: f"{value:.12g}"})

    def _edit(self, label: str, **changes: str) -> None:
        choices = self._desk.setup.density
        market = {name: text for name, text in {**choices.market, **changes}.items() if text}
        between = None if "expiry" in changes else choices.between
        self.messages.clear()
        self._desk.edit(label, density=replace(choices, market=market, between=between))


def _captioned(pairs: Sequence[tuple[QWidget, QWidget]], shares: Sequence[int]) -> QGridLayout:
    """Controls side by side, each under its caption, with fixed shares of the width."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(6)
    grid.setVerticalSpacing(2)
    for place, (pair, share) in enumerate(zip(pairs, shares, strict=True)):
        grid.setColumnStretch(place, share)
        for row, widget in enumerate(pair):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            grid.addWidget(widget, row, place)
    return grid


def _offer(choice: Choice, values: tuple[str, ...], current: str | None) -> None:
    choice.offer((value or "Not in the file", value) for value in values)
    choice.show_value(values[0] if len(values) == 1 else current)
    choice.setEnabled(any(values))
