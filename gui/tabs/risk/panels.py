"""The forecast's horizon, and the levels and horizons of the risk figures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from core.analysis.risk.figures import LONGEST_HORIZON, checked_horizon, checked_level, checked_seed, level_text
from core.errors import InputError
from core.workspace.project.risk_choices import RiskChoices
from gui.tabs.desk import Desk
from gui.widgets.labels import tooltip
from gui.widgets.layouts import column_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox
from gui.widgets.settings_form import field

_MOST = 4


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


class RiskPanel(QWidget):
    """Edits `Setup.risk`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.messages = MessageBar()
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
        ahead, seed = field("Periods ahead", self.horizon), field("Seed", self.seed)
        column_of(ahead, self.levels, self.horizons, seed, self.messages, on=self, spacing=4)

    def _box(self, label: str, meaning: str, name: str, read: Callable[[float], int]) -> NumberBox:
        def enter(typed: float) -> None:
            try:
                self._edit(f"change the {label.lower()}", **{name: read(typed)})
            except InputError as error:
                self.messages.show_error(str(error))

        box = NumberBox(label, meaning, digits=12)
        box.entered.connect(enter)
        box.stepped.connect(lambda step: enter(getattr(self._desk.setup.risk, name) + step))
        box.refused.connect(self.messages.show_error)
        return box

    def show_choices(self, choices: RiskChoices) -> None:
        self.messages.clear()
        self.horizon.show_value(choices.forecast_horizon)
        self.levels.show_values(choices.levels)
        self.horizons.show_values(choices.horizons)
        self.seed.show_value(choices.seed)

    def _edit(self, label: str, **parts: Any) -> None:
        self.messages.clear()
        self._desk.edit(label, risk=replace(self._desk.setup.risk, **parts))
