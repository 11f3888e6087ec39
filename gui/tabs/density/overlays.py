"""A tick for each model that can be drawn beside the chosen one."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QWidget

from core.models.density.base import DensityModel
from core.workspace.project.density_choices import DensityChoices
from gui.widgets.icons import icon
from gui.widgets.labels import tooltip
from gui.widgets.layouts import column_of
from gui.widgets.message_bar import MessageBar


class Overlays(QWidget):
    def __init__(self, models: Sequence[type[DensityModel]], choose: Callable[[str, tuple[str, ...]], None]) -> None:
        super().__init__()
        self._choose, self._drawn = choose, tuple[str, ...]()
        self.ticks: dict[str, QCheckBox] = {}
        self.messages = MessageBar()
        for model in models:
            tick = self.ticks[model.name] = QCheckBox(model.title)
            tick.setIcon(icon("line", model.colour))
            tick.setAccessibleName(f"Draw {model.title}")
            tick.setToolTip(tooltip(f"{model.description} Choose it as the model to change its settings."))
            tick.clicked.connect(lambda on, name=model.name: self._tick(name, on))
        column_of(*self.ticks.values(), self.messages, on=self, spacing=1)

    def show_choices(self, choices: DensityChoices) -> None:
        self._drawn = choices.overlays
        for name, tick in self.ticks.items():
            tick.setVisible(name != choices.model)
            tick.setChecked(name in choices.overlays)

    def _tick(self, name: str, on: bool) -> None:
        others = tuple(each for each in self._drawn if each != name)
        self._choose(f"{'draw' if on else 'remove'} {name}", (*others, name) if on else others)
