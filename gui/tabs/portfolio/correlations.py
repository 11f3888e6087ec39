"""Boxes that hold the correlation model's a and b at typed values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.models.correlation.search import PARAMETERS, checked
from gui.tabs.desk import Desk
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox


class CorrelationPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.messages = desk, MessageBar()
        self.boxes: dict[str, NumberBox] = {}
        row = row_of(spacing=6)
        for parameter in PARAMETERS:
            box = self.boxes[parameter.name] = NumberBox(
                f"Hold {parameter.name}", f"{parameter.meaning} Type a value to hold it. An a of 0 keeps them constant."
            )
            box.setPlaceholderText("estimated")
            box.entered.connect(partial(self._hold, parameter.name))
            box.refused.connect(self.messages.show_error)
            row.addWidget(plain_label(box.accessibleName()))
            row.addWidget(box)
        self.free = text_button("Estimate", "Estimate both a and b again", lambda: self._edit("estimate a and b", {}))
        row.addWidget(self.free)
        row.addStretch(1)
        column_of(row, self.messages, on=self, spacing=3)

    def follow(self) -> None:
        held = self._desk.setup.portfolio.correlation
        self.messages.clear()
        self.free.setEnabled(bool(held))
        for name, box in self.boxes.items():
            box.show_value(held.get(name))

    def _hold(self, name: str, value: float) -> None:
        try:
            self._edit(f"hold {name}", checked({**self._desk.setup.portfolio.correlation, name: value}))
        except InputError as error:
            self.messages.show_error(str(error))

    def _edit(self, label: str, held: Mapping[str, float]) -> None:
        self._desk.edit(label, portfolio=replace(self._desk.setup.portfolio, correlation=held))
