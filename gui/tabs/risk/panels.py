"""The controls of a position, and of the levels and horizons of its risk figures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from core.analysis.risk.figures import LONGEST_HORIZON, checked_horizon, checked_level, checked_seed, level_text
from core.analysis.risk.position import LARGEST_AMOUNT, METHODS, checked_amount, checked_limit
from core.errors import InputError
from core.workspace.project.risk_choices import RiskChoices
from gui.widgets.buttons import text_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox
from gui.widgets.settings_form import field

_MOST = 4
_Box = TypeVar("_Box", bound=NumberBox)


class NumberList(QWidget):
    """A box that adds a number, above a chip for each number, which removes it. One always stays."""

    def __init__(
        self,
        name: str,
        meaning: str,
        read: Callable[[float], float],
        text: Callable[[float], str],
        choose: Callable[[tuple[float, ...]], None],
        refuse: Callable[[str], None],
    ) -> None:
        """`read` turns a typed number into a value, or raises `InputError`."""
        super().__init__()
        self._name, self._read, self._text, self._choose, self._refuse = name, read, text, choose, refuse
        self._values: Sequence[float] = ()
        self.box = NumberBox(name, f"{meaning} Type one and press Enter to add it.")
        self.box.setPlaceholderText("Add…")
        self.box.entered.connect(self._add)
        self.box.refused.connect(refuse)
        self.chips = [QToolButton() for _ in range(_MOST)]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(field(name, self.box), 0, 0, 1, _MOST + 1)
        grid.setColumnStretch(_MOST, 1)
        for place, chip in enumerate(self.chips):
            chip.setProperty("role", "chip")
            chip.setStyleSheet("padding: 1px 0")
            chip.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            chip.clicked.connect(lambda _=False, place=place: self._remove(place))
            grid.addWidget(chip, 1, place)

    def show_values(self, values: Sequence[float]) -> None:
        self._values = values
        for place, chip in enumerate(self.chips):
            chip.setVisible(place < len(values))
            if place < len(values):
                chip.setText(f"{self._text(values[place])} ×")
                chip.setAccessibleName(f"Remove {self._text(values[place])}")
                chip.setToolTip(tooltip(chip.accessibleName()))

    def _add(self, typed: float) -> None:
        try:
            values = {*self._values, self._read(typed)}
        except InputError as error:
            self._refuse(str(error))
            return
        if len(values) > _MOST:
            self._refuse(f"There can be at most {_MOST} {self._name}. Click one to remove it first.")
        else:
            self._choose(tuple(sorted(values)))

    def _remove(self, place: int) -> None:
        if len(self._values) == 1:
            self._refuse("Add another before you remove the last one.")
        else:
            self._choose((*self._values[:place], *self._values[place + 1 :]))


def _typed_level(typed: float) -> float:
    """Both 99 and 0.99 mean 99%."""
    return checked_level(round(typed if typed < 1 else typed / 100, 8))


class _ChoicesPanel(QWidget):
    """Edits the `RiskChoices` that `read` gives. `edit` takes the label of a change, and the new choices."""

    def __init__(self, read: Callable[[], RiskChoices], edit: Callable[[str, RiskChoices], object]) -> None:
        super().__init__()
        self._read, self._write = read, edit
        self.messages = MessageBar()

    def _edit(self, label: str, **parts: Any) -> None:
        self.messages.clear()
        self._write(label, replace(self._read(), **parts))

    def _connected(self, box: _Box, enter: Callable[[float], None]) -> _Box:
        """`enter` may raise `InputError`."""

        def guarded(typed: float) -> None:
            try:
                enter(typed)
            except InputError as error:
                self.messages.show_error(str(error))

        box.entered.connect(guarded)
        box.refused.connect(self.messages.show_error)
        return box


class _OptionalBox(NumberBox):
    """It may be emptied."""

    emptied = Signal()

    def __init__(self, name: str, meaning: str) -> None:
        super().__init__(name, f"{meaning} Empty the box for none.", digits=15)
        self.setPlaceholderText("None")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("8" * 13) + 10)

    def _commit(self) -> None:
        if self.isModified() and not self.text().strip():
            self.setModified(False)
            self.emptied.emit()
        else:
            super()._commit()


class PositionPanel(_ChoicesPanel):
    """The amount, the side, the limit and the method."""

    def __init__(
        self, read: Callable[[], RiskChoices], edit: Callable[[str, RiskChoices], object], amount: bool = True
    ) -> None:
        """Without `amount` the size and the side are given elsewhere."""
        super().__init__(read, edit)
        self._in_percent = False
        worth = "What the position is worth. Without it, losses are shares of the position."
        self.amount = self._connected(_OptionalBox("Amount", worth), self._set_amount)
        self.amount.emptied.connect(lambda: self._set_amount(None))
        self.side = Choice(
            "Side",
            "A long position loses when the price falls, and a short one when it rises.",
            [("Long", "long"), ("Short", "short")],
            lambda side: self._edit("change the side", side=side),
        )
        self.side.setFixedWidth(self.amount.width())
        most = "The most that the value at risk of the highest level at the shortest horizon may be."
        self.limit = self._connected(_OptionalBox("Limit", most), self._set_limit)
        self.limit.emptied.connect(lambda: self._edit("remove the limit", limit=None))
        self._limit_label = plain_label("Limit")
        self.method = Choice(
            "Method",
            "Filtered: past returns, rescaled to today's volatility. Parametric: the model's fitted distribution. "
            "Historical: past returns as they were.",
            [(title, method) for method, title in METHODS.items()],
            lambda method: self._edit("change the method", method=method),
        )
        self.in_value = text_button(
            "In log returns: show shares",
            "This project gives losses as log returns. Give them as shares of the position.",
            lambda: self._edit("give losses as shares", losses_in="value"),
        )
        held = (field("Amount", self.amount), field("Side", self.side)) if amount else ()
        limit = row_of((self._limit_label, 1), self.limit)
        column_of(*held, limit, self.method, self.in_value, self.messages, on=self, spacing=4)

    def _set_amount(self, typed: float | None) -> None:
        """A negative amount is short. A limit keeps its meaning when it turns from a share to money, or back."""
        old, amount = self._read(), None if typed is None else abs(checked_amount(typed))
        limit = old.limit
        if limit is not None and (amount is None) != (old.amount is None):
            limit = min(float(f"{limit * (amount or 1) / (old.amount or 1):.12g}"), LARGEST_AMOUNT) or None
        side = "short" if typed is not None and typed < 0 else old.side
        self._edit("change the amount", amount=amount, side=side, limit=limit)

    def _set_limit(self, typed: float) -> None:
        checked_limit(typed)
        self._edit("change the limit", limit=checked_limit(typed / 100) if self._in_percent else typed)

    def show_choices(self, choices: RiskChoices, shares: bool = False) -> None:
        """With `shares`, losses are shares of what is held, so the limit is typed in percent."""
        self.messages.clear()
        self._in_percent = shares
        self.amount.show_value(choices.amount)
        self.side.show_value(choices.side)
        self._limit_label.setText("Limit, %" if shares else "Limit")
        self.limit.show_value(choices.limit and choices.limit * (100 if shares else 1))
        self.method.show_value(choices.method)
        self.in_value.setVisible(shares and choices.losses_in == "returns")


class RiskPanel(_ChoicesPanel):
    """The levels, the horizons and the seed."""

    def __init__(
        self, read: Callable[[], RiskChoices], edit: Callable[[str, RiskChoices], object], fan: bool = True
    ) -> None:
        """With `fan` it also sets how far the forecast reaches."""
        super().__init__(read, edit)
        self.horizon = self._box(
            "Periods ahead",
            f"How far the forecast fan reaches: 1 to {LONGEST_HORIZON:,} periods of the data.",
            "forecast_horizon",
            checked_horizon,
        )
        self.levels = NumberList(
            "VaR levels",
            "At 99%, the loss is expected to exceed the value at risk once in 100 times.",
            _typed_level,
            level_text,
            lambda levels: self._edit("change the VaR levels", levels=levels),
            self.messages.show_error,
        )
        self.horizons = NumberList(
            "VaR horizons",
            "The number of periods over which the returns are summed.",
            checked_horizon,
            str,
            lambda horizons: self._edit("change the VaR horizons", horizons=horizons),
            self.messages.show_error,
        )
        self.seed = self._box("Seed", "The same seed gives the same simulated paths.", "seed", checked_seed)
        ahead = (field("Periods ahead", self.horizon),) if fan else ()
        column_of(self.levels, self.horizons, *ahead, field("Seed", self.seed), self.messages, on=self, spacing=4)

    def _box(self, label: str, meaning: str, name: str, read: Callable[[float], int]) -> NumberBox:
        def enter(typed: float) -> None:
            self._edit(f"change the {label.lower()}", **{name: read(typed)})

        box = self._connected(NumberBox(label, meaning, digits=12), enter)
        box.stepped.connect(lambda step: box.entered.emit(getattr(self._read(), name) + step))
        return box

    def show_choices(self, choices: RiskChoices) -> None:
        self.messages.clear()
        self.horizon.show_value(choices.forecast_horizon)
        self.levels.show_values(choices.levels)
        self.horizons.show_values(choices.horizons)
        self.seed.show_value(choices.seed)
