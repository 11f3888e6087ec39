"""The model's columns, each beside what is done to it."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from core.data.series.panel import OPEN_SERIES, Transform
from core.models.state_space.transforms import WORDS, label_of
from gui.widgets.choice import Choice
from gui.widgets.layouts import column_of
from gui.widgets.settings_form import field

_MEANING = (
    "Whether {} is modelled as it was read, as its logarithm, or as the change in either. No other column follows."
)


class TransformList(QWidget):
    def __init__(self, choose: Callable[[str, Transform], None]) -> None:
        super().__init__()
        self._choose, self._own = choose, ""
        self._column, self._lines = column_of(on=self, spacing=3), list[QWidget]()
        self.choices: dict[str, Choice] = {}
        """By the columns' names in the equations."""

    def show_columns(self, transforms: Mapping[str, Transform], own: str) -> None:
        """`own` is the heading of the open series."""
        if (list(transforms), own) != (list(self.choices), self._own):
            for line in self._lines:
                line.hide()
                line.deleteLater()
            self._own, self._lines, self.choices = own, [], {}
            for name in transforms:
                self._add(name, own if name == OPEN_SERIES else name)
        for name, transform in transforms.items():
            self.choices[name].show_value(transform)

    def _add(self, name: str, heading: str) -> None:
        options = [(label_of(transform), transform) for transform in WORDS]
        self.choices[name] = choice = Choice(
            f"Transform of {heading}", _MEANING.format(heading), options, partial(self._choose, name), snug=True
        )
        self._lines.append(field(f"Model {heading} as", choice))
        self._column.addWidget(self._lines[-1])
