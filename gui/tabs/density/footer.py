"""The strip under the density: the chance between two prices, and the time of day."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.analysis.density.distribution import PriceDistribution
from core.data.series.calendar import TimeLabels
from core.workspace.analyses.density.scene import Range
from core.workspace.analyses.density.words import RISK_NEUTRAL, chance
from gui.tasks.notices import notices
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.number_box import NumberBox
from gui.widgets.slider import Slider


def estimate_choice(on_choice: Callable[[bool], object]) -> Choice:
    meaning = "Filtered uses the trades up to each time, and smoothed the whole day. At the last trade they agree."
    return Choice("Estimate", meaning, (("Filtered", False), ("Smoothed", True)), on_choice, snug=True)


class ChanceStrip(QWidget):
    def __init__(self, choose: Callable[[float, float], None]) -> None:
        super().__init__()
        self._choose = choose
        self._lines: Range = 0.0, 0.0
        meaning = "Type a price, or drag its line in the chart."
        self.boxes = NumberBox("Lower price", meaning, digits=8), NumberBox("Upper price", meaning, digits=8)
        self.answer, self.rest = plain_label(role="strong"), ElidedLabel("muted")
        self.answer.setToolTip(tooltip(RISK_NEUTRAL))
        for place, box in enumerate(self.boxes):
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("88888.88") + 10)
            box.entered.connect(lambda price, place=place: self._type(place, price))
            box.refused.connect(notices().problem)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(5)
        for widget in (plain_label("Between"), self.boxes[0], plain_label("and"), self.boxes[1], self.answer):
            row.addWidget(widget)
        row.addWidget(self.rest, 1)

    def show_chance(self, lines: Range, law: PriceDistribution | None) -> None:
        """`law` is None if the filter diverged."""
        self._lines = lower, upper = lines
        for box, price in zip(self.boxes, lines, strict=True):
            box.show_value(price)
        if law is None:
            self.answer.setText("no answer")
            self.rest.setText("The filter diverged.")
            return
        inside = law.between(lower, upper)
        self.answer.setText(f"{chance(inside.value)} risk-neutral chance")
        if law.on_strikes and lower < law.low:
            self.rest.setText(f"Only a guide: this filter sees nothing below {law.low:,.8g}")
            return
        beyond = f"{chance(inside.beyond)} from the tails; " if abs(inside.beyond) >= 5e-4 else ""
        self.rest.setText(f"{beyond}{chance(1 - law.above(lower))} below, {chance(law.above(upper))} above")

    def _type(self, place: int, price: float) -> None:
        other = self._lines[1 - place]
        if not 0 <= price < 1e15 or price == other:
            notices().problem.emit("The two prices must differ, and each must be from 0 to 1e15.")
        else:
            self._choose(min(price, other), max(price, other))


class ClockStrip(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.labels: TimeLabels | None = None
        self.estimate = estimate_choice(lambda _: self.changed.emit())
        self.slider = Slider("Time of day", 0)
        self.slider.setToolTip("Show the density as it was earlier in the day")
        self.slider.setFixedWidth(9 * self.fontMetrics().height())
        self.slider.moved.connect(self._move)
        self.time = plain_label()
        self.time.setMinimumWidth(self.fontMetrics().horizontalAdvance("88:88:88"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.estimate, self.slider, self.time):
            row.addWidget(widget)

    @property
    def smoothed(self) -> bool:
        return self.estimate.currentIndex() == 1

    def show_times(self, labels: TimeLabels) -> None:
        """Other times put the slider at the last of them."""
        if labels is not self.labels:
            self.labels = labels
            self.slider.setSliderDown(False)
            self.slider.show_position(len(labels) - 1, len(labels) - 1)
            self.slider.setPageStep(max(len(labels) // 20, 1))
            self._name_time()

    def _move(self) -> None:
        self._name_time()
        self.changed.emit()

    def _name_time(self) -> None:
        if self.labels is not None:
            self.time.setText(self.labels[self.slider.value()].rpartition(" ")[2].partition(".")[0])
