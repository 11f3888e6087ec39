"""Tick boxes for the models in a comparison, each with the colour that it has on every chart."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.workspace.analyses.volatility.contestants import KEYS, Contestant
from gui.widgets.icons import icon
from gui.widgets.labels import tooltip


class ContestantList(QWidget):
    def __init__(self, on_change: Callable[[tuple[str, ...]], None], columns: int = 1) -> None:
        """`on_change` gets the ticked keys, in the order of the list, whenever the user ticks or unticks one.

        A model that this file cannot feed keeps its tick for the next file.
        """
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._on_change, self._columns = on_change, columns
        self._offered: list[str] = []
        self._ticked: Collection[str] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        # Every box is made now, so that the Tab key visits them in the order of the list.
        for key in KEYS:
            box = self.boxes[key] = QCheckBox(self)
            box.setIconSize(QSize(12, 12))
            box.clicked.connect(self._report)
            box.hide()

    def show_choice(self, contestants: Sequence[Contestant], ticked_keys: Collection[str]) -> None:
        offered, self._ticked = [contestant.key for contestant in contestants], ticked_keys
        for contestant in contestants:
            box = self.boxes[contestant.key]
            box.setText(contestant.label)
            box.setAccessibleName(contestant.label)
            box.setIcon(icon("line", contestant.key))
            box.setToolTip(tooltip(contestant.meaning))
            box.setChecked(contestant.key in ticked_keys)
        if offered != self._offered:
            self._offered, rows = offered, -(-len(offered) // self._columns)
            for key, box in self.boxes.items():
                self._grid.removeWidget(box)
                if key in offered:
                    column, row = divmod(offered.index(key), rows)
                    self._grid.addWidget(box, row, column)
                box.setVisible(key in offered)

    def _report(self) -> None:
        ticks = {
            key: box.isChecked() if key in self._offered else key in self._ticked for key, box in self.boxes.items()
        }
        self._on_change(tuple(key for key, ticked in ticks.items() if ticked))
