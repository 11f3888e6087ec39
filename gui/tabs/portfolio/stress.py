"""The controls of the stress tests, which stand in their sections: the replayed window and the shocks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from core.analysis.portfolio.stress import checked_shock
from core.data.portfolio.portfolio import Portfolio
from core.errors import InputError
from core.workspace.analyses.portfolio.scenarios import holding_named, typed_window
from core.workspace.analyses.portfolio.stress import FIRST_PICK, LAST_PICK, SHOCK_PICK
from core.workspace.project.stress_choices import StressChoices
from gui.tabs.desk import Desk
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox


def _text_box(name: str, meaning: str, example: str) -> QLineEdit:
    box = QLineEdit(placeholderText=example)
    box.setAccessibleName(name)
    box.setToolTip(tooltip(meaning))
    box.setMinimumWidth(60)
    return box


class _StressPanel(QWidget):
    def __init__(self, desk: Desk, portfolio: Callable[[], Portfolio | None]) -> None:
        """`portfolio` gives the book on show, against which what is typed is checked."""
        super().__init__()
        self._desk, self._portfolio = desk, portfolio
        self.messages = MessageBar()

    @property
    def _choices(self) -> StressChoices:
        return self._desk.setup.portfolio.stress

    def _edit(self, label: str, **parts: Any) -> None:
        self.messages.clear()
        if (changed := replace(self._choices, **parts)) != self._choices:
            self._desk.edit(label, portfolio=replace(self._desk.setup.portfolio, stress=changed))


class ReplayPanel(_StressPanel):
    def __init__(self, desk: Desk, portfolio: Callable[[], Portfolio | None]) -> None:
        super().__init__(desk, portfolio)
        meaning = "A day, a month such as 2008-10, or a year. Empty both boxes for the worst window."
        self.first = _text_box(FIRST_PICK, f"The first return that is replayed. {meaning}", "Day, month or year")
        self.last = _text_box(LAST_PICK, f"The last return that is replayed. {meaning}", "The same")
        self._shown: tuple[str, str] | None = None
        for box in (self.first, self.last):
            box.editingFinished.connect(self._enter)
        row = row_of(plain_label("From"), (self.first, 1), plain_label("to"), (self.last, 1), spacing=6)
        column_of(row, self.messages, on=self, spacing=3)

    def follow(self) -> None:
        if self._shown != (chosen := (self._choices.first, self._choices.last)):
            self._show(*chosen)

    def _show(self, first: str, last: str) -> None:
        self._shown = first, last
        self.first.setText(first)
        self.last.setText(last)
        self.messages.clear()

    def pick(self, picks: Mapping[str, str]) -> None:
        if FIRST_PICK in picks:
            self._show(picks[FIRST_PICK], picks[LAST_PICK])
            self._enter()

    def _enter(self) -> None:
        """Dates that are refused stay in their boxes, since the other end may be about to change."""
        first, last = self.first.text().strip(), self.last.text().strip()
        try:
            if (first or last) and (portfolio := self._portfolio()):
                typed_window(portfolio.times, first, last)
        except InputError as error:
            self.messages.show_error(str(error))
        else:
            self._edit("change the replayed window", first=first, last=last)


class ShockPanel(_StressPanel):
    def __init__(self, desk: Desk, portfolio: Callable[[], Portfolio | None]) -> None:
        super().__init__(desk, portfolio)
        self.asset = _text_box(SHOCK_PICK, "The name of a holding.", "Holding")
        self._names = QStringListModel(self)
        completer = QCompleter(self._names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.asset.setCompleter(completer)
        self.size_box = NumberBox("Price move", "In percent: -10 is a fall of 10%. Press Enter to add the shock.")
        self.size_box.setPlaceholderText("Move")
        self.asset.returnPressed.connect(self.size_box.setFocus)
        self.size_box.entered.connect(self._add)
        self.size_box.refused.connect(self.messages.show_error)
        self.remove = text_button("Remove", "Remove the shock to the holding that is named here", self._remove)
        row = row_of((self.asset, 1), self.size_box, plain_label("%"), self.remove, spacing=6)
        column_of(row, self.messages, on=self, spacing=3)

    def follow(self) -> None:
        names = list(portfolio.names) if (portfolio := self._portfolio()) else []
        if names != self._names.stringList():
            self._names.setStringList(names)
        self.remove.setEnabled(bool(self._choices.shocks))

    def pick(self, picks: Mapping[str, str]) -> None:
        if SHOCK_PICK in picks:
            self.asset.setText(picks[SHOCK_PICK])

    def _add(self, percent: float) -> None:
        name = self.asset.text().strip()
        try:
            if not name:
                raise InputError("Type the name of a holding first, and then its move.")
            if portfolio := self._portfolio():
                name = portfolio.names[holding_named(portfolio.names, name)]
            move = checked_shock(name, percent / 100)
        except InputError as error:
            self.messages.show_error(str(error))
        else:
            self.asset.setText(name)
            self._edit(f"shock {name}", shocks={**self._choices.shocks, name: move})

    def _remove(self) -> None:
        shocks = dict(self._choices.shocks)
        try:
            name = list(shocks)[holding_named(list(shocks), self.asset.text())]
        except InputError:
            self.messages.show_error("Click a shock in the list, and then Remove.")
        else:
            del shocks[name]
            self._edit(f"remove the shock to {name}", shocks=shocks)
