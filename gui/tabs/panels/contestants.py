"""Tick boxes for the models in a comparison, each with the colour that it has on every chart."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtWidgets import QCheckBox, QWidget

from core.workspace.analyses.volatility.contestants import Contestant
from gui.widgets.icons import icon
from gui.widgets.labels import tooltip
from gui.widgets.layouts import column_of


class ContestantList(QWidget):
    def __init__(self, on_change: Callable[[tuple[str, ...]], None]) -> None:
        """`on_change` gets the ticked keys, in the order of the list, whenever the user ticks or unticks one."""
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._on_change = on_change
        self._offered: tuple[str, ...] = ()
        self._column = column_of(on=self, spacing=0)

    def show_choice(self, contestants: Sequence[Contestant], ticked_keys: Collection[str]) -> None:
        self._offered = tuple(contestant.key for contestant in contestants)
        for contestant in contestants:
            box = self.boxes.get(contestant.key) or self._add_box(contestant)
            box.setToolTip(tooltip(contestant.meaning))
            box.setChecked(contestant.key in ticked_keys)
        for key, box in self.boxes.items():
            box.setVisible(key in self._offered)

    def _add_box(self, contestant: Contestant) -> QCheckBox:
        box = self.boxes[contestant.key] = QCheckBox(contestant.label)
        box.setAccessibleName(contestant.label)
        box.setIcon(icon("line", contestant.key))
        box.clicked.connect(self._report)
        self._column.addWidget(box)
        return box

    def _report(self) -> None:
        self._on_change(tuple(key for key in self._offered if self.boxes[key].isChecked()))
