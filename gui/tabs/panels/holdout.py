"""Where the training sample ends, and whether models are refitted as the test period unfolds."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.data.series.calendar import TimeLabels
from core.workspace.analyses.volatility.holdout import (
    shortest_interval,
    split_of,
    training_limits,
    training_size,
    usual_interval,
)
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.number_box import NumberBox

_DIGITS = 12


class HoldoutPanel(QWidget):
    """Edits `Setup.holdout`. Connect a plot's `split_moved` to `move_split`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._labels: TimeLabels | None = None
        self.train = NumberBox(
            "Training size", "The models are fitted on this many observations, and tested on the rest", _DIGITS
        )
        self.until = ElidedLabel("muted")
        self.walk = QCheckBox("Refit every")
        self.walk.setAccessibleName("Walk forward")
        self.walk.setToolTip(tooltip("Walk forward: refit on all earlier data as the test period unfolds."))
        self.interval = NumberBox("Refit interval", "The number of observations between refits", _DIGITS)
        self.remark = plain_label(role="warning", wrap=True)
        self.remark.hide()

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.addWidget(plain_label("Train on the first"), 0, 0)
        grid.addWidget(self.train, 0, 1)
        grid.addWidget(self.until, 1, 0, 1, 2)
        grid.addWidget(self.walk, 2, 0)
        grid.addWidget(self.interval, 2, 1)
        grid.addWidget(self.remark, 3, 0, 1, 2)

        self.train.entered.connect(self.move_split)
        self.train.stepped.connect(lambda step: self.move_split(self._sizes()[0] + step))
        self.walk.clicked.connect(self._switch_walk)
        self.interval.entered.connect(self._set_interval)
        self.interval.stepped.connect(lambda step: self._set_interval((desk.setup.holdout.refit_every or 0) + step))
        for box in (self.train, self.interval):
            box.refused.connect(self._say)

    def show_setup(self, setup: Setup) -> None:
        split, every = split_of(setup.source.series, setup.holdout) if setup.source else None, setup.holdout.refit_every
        self._say("")
        self.setEnabled(split is not None)
        self.walk.setChecked(every is not None)
        self.interval.setEnabled(every is not None)
        if split is None or setup.source is None:
            self.train.show_value(None)
            self.interval.show_value(None)
            self.until.setText("Too few observations to split")
            return
        times = setup.source.series.times
        if self._labels is None or self._labels.times is not times:
            self._labels = TimeLabels(times)
        tested = len(times) - split.at
        self.train.show_value(split.at)
        self.interval.show_value(every or usual_interval(tested))
        self.until.setText(f"Up to {self._labels[split.at - 1]}, leaving {tested:,} to test")

    def move_split(self, train: float) -> None:
        count = sum(self._sizes())
        least, most = training_limits(count)
        size, holdout = min(max(round(train), least), most), self._desk.setup.holdout
        if size != training_size(count, holdout):
            every = holdout.refit_every and max(holdout.refit_every, shortest_interval(count - size))
            self._desk.edit("move the split", holdout=replace(holdout, train=size, refit_every=every))
        self._say("" if size == round(train) else f"The training size must be {least:,} to {most:,}.")

    def _sizes(self) -> tuple[int, int]:
        """The numbers of training and of test observations."""
        setup = self._desk.setup
        count = len(setup.source.series) if setup.source else 0
        train = training_size(count, setup.holdout)
        return train, count - train

    def _switch_walk(self, on: bool) -> None:
        every = usual_interval(self._sizes()[1]) if on else None
        self._desk.edit("switch refitting", holdout=replace(self._desk.setup.holdout, refit_every=every))

    def _set_interval(self, wanted: float) -> None:
        tested = self._sizes()[1]
        least = shortest_interval(tested)
        every = min(max(round(wanted), least), tested)
        self._desk.edit("change the refit interval", holdout=replace(self._desk.setup.holdout, refit_every=every))
        self._say("" if every == round(wanted) else f"The interval must be {least:,} to {tested:,}.")

    def _say(self, text: str) -> None:
        self.remark.setText(text)
        self.remark.setVisible(bool(text))
