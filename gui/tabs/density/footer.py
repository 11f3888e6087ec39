"""The strip under the density: the chance between two prices, and the time of day."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.analysis.density.distribution import PriceDistribution
from core.data.series.calendar import TimeLabels
from core.workspace.analyses.density.answers import chance_between
from core.workspace.analyses.density.checks import ESTIMATES
from core.workspace.analyses.density.words import RISK_NEUTRAL
from core.workspace.findings.layers import Range
from gui.tasks.notices import notices
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.layouts import row_of
from gui.widgets.number_box import NumberBox
from gui.widgets.slider import Slider


class ChanceStrip(QWidget):
    def __init__(self, choose: Callable[[float, float], None]) -> None:
        super().__init__()
        self._choose = choose
        self._lines: Range = 0.0, 0.0
        self._lowest = 0.0
        meaning = "Type a price, or drag its line in the chart."
        self.boxes = NumberBox("Lower price", meaning, digits=8), NumberBox("Upper price", meaning, digits=8)
        self.answer, self.rest = plain_label(role="strong"), ElidedLabel("muted")
        self.answer.setToolTip(tooltip(RISK_NEUTRAL))
        for place, box in enumerate(self.boxes):
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("88888.88") + 10)
            box.entered.connect(lambda price, place=place: self._type(place, price))
            box.refused.connect(notices().problem)
        between = plain_label("Between"), self.boxes[0], plain_label("and"), self.boxes[1]
        row_of(*between, self.answer, (self.rest, 1), on=self, spacing=5)

    def show_chance(self, lines: Range, law: PriceDistribution | None) -> None:
        """`law` is None if the filter diverged."""
        self._lines, self._lowest = lines, -1e15 if law and law.signed else 0.0
        for box, price in zip(self.boxes, lines, strict=True):
            box.show_value(price)
        answer, rest = ("no answer", "The filter diverged.") if law is None else chance_between(law, lines)
        self.answer.setText(answer)
        self.rest.setText(rest)

    def _type(self, place: int, price: float) -> None:
        other = self._lines[1 - place]
        if not self._lowest <= price < 1e15 or price == other:
            notices().problem.emit(
                f"The two prices must differ, and each must be from {'−1e15' if self._lowest else 0} to 1e15."
            )
        else:
            self._choose(min(price, other), max(price, other))


class ClockStrip(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.labels: TimeLabels | None = None
        self.estimate = Choice(
            "Estimate", ESTIMATES, (("Filtered", False), ("Smoothed", True)), lambda _: self.changed.emit(), snug=True
        )
        self.slider = Slider("Time of day", 0)
        self.slider.setToolTip("Show the density as it was earlier in the day")
        self.slider.setFixedWidth(9 * self.fontMetrics().height())
        self.slider.moved.connect(self._move)
        self.time = plain_label()
        self.time.setMinimumWidth(self.fontMetrics().horizontalAdvance("88:88:88"))
        row_of(self.estimate, self.slider, self.time, on=self)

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
