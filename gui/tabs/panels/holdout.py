"""Where the training sample ends, and whether models are refitted as the test period unfolds."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from core.arrays import Times
from core.data.series.calendar import TimeLabels, has_dates
from core.errors import InputError
from core.workspace.analyses.volatility.holdout import (
    shortest_interval,
    split_of,
    times_until,
    training_limits,
    training_size,
    usual_interval,
)
from core.workspace.project.choices import Holdout
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.layouts import row_of
from gui.widgets.number_box import NumberBox

_DIGITS = 12


class _SplitDateBox(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """With nothing typed, Undo and Redo are the window's, so they take back the date that was just entered."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and not self.isModified():
            keys = QKeySequence.StandardKey
            if event.matches(keys.Undo) or event.matches(keys.Redo):
                return False
        return super().event(event)


class HoldoutPanel(QWidget):
    """Edits `Setup.holdout`, or what a subclass names. Connect a plot's `split_moved` to `move_split`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._labels: TimeLabels | None = None
        self.train = NumberBox(
            "Training size", "The models are fitted on this many observations, and tested on the rest", _DIGITS
        )
        self.date = _SplitDateBox()
        self.date.setAccessibleName("Last training date")
        self.date.setToolTip(tooltip("Training ends with this day, month or year: 2015-06-30, 2015-06 or 2015."))
        self.date.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._date_label, self.until = plain_label("Up to"), ElidedLabel("muted")
        self.walk = QCheckBox("Refit every")
        self.walk.setAccessibleName("Walk forward")
        self.walk.setToolTip(tooltip("Walk forward: fit again as the test period unfolds."))
        self.interval = NumberBox("Refit interval", "The number of observations between refits", _DIGITS)
        self.window_kind = Choice(
            "Data of a refit",
            "An expanding window holds all earlier data. A rolling one keeps the training size, and drops the oldest.",
            [("Expanding window", "expanding"), ("Rolling window", "rolling")],
            lambda window: self.change("change the refit window", window=window),
        )
        self.remark = plain_label(role="warning", wrap=True)
        self.remark.hide()

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.addWidget(plain_label("Train on the first"), 0, 0)
        grid.addWidget(self.train, 0, 1)
        grid.addLayout(row_of((self._date_label, 1), self.date), 1, 0, 1, 2)
        grid.addWidget(self.until, 2, 0, 1, 2)
        grid.addWidget(self.walk, 3, 0)
        grid.addWidget(self.interval, 3, 1)
        grid.addWidget(self.window_kind, 4, 0, 1, 2)
        grid.addWidget(self.remark, 5, 0, 1, 2)

        self.train.entered.connect(self.move_split)
        self.train.stepped.connect(lambda step: self.move_split(self._sizes()[0] + step))
        self.date.editingFinished.connect(self._enter_date)
        self.walk.clicked.connect(self._switch_walk)
        self.interval.entered.connect(self._set_interval)
        self.interval.stepped.connect(
            lambda step: self._set_interval((self.chosen(desk.setup)[1].refit_every or 0) + step)
        )
        for box in (self.train, self.interval):
            box.refused.connect(self._say)

    def chosen(self, setup: Setup) -> tuple[Times | None, Holdout]:
        """The times that are split, and the split as it is in force."""
        return setup.source.series.times if setup.source else None, setup.holdout

    def change(self, label: str, **parts: Any) -> None:
        """Set some fields of the `Holdout`."""
        self._desk.edit(label, holdout=replace(self._desk.setup.holdout, **parts))

    def show_setup(self, setup: Setup) -> None:
        times, holdout = self.chosen(setup)
        split, every = None if times is None else split_of(times, holdout), holdout.refit_every
        self._say("")
        self.setEnabled(split is not None)
        self.walk.setChecked(every is not None)
        self.interval.setEnabled(every is not None)
        self.window_kind.setVisible(every is not None)
        self.window_kind.show_value(holdout.window)
        for widget in (self.date, self._date_label):
            widget.setVisible(split is not None and times is not None and has_dates(times))
        if split is None or times is None:
            self.train.show_value(None)
            self.interval.show_value(None)
            self.until.setText("Too few observations to split")
            return
        if self._labels is None or self._labels.times is not times:
            self._labels = TimeLabels(times)
        tested = len(times) - split.at
        self.train.show_value(split.at)
        self.interval.show_value(every or usual_interval(tested))
        self.until.setText(f"That leaves {tested:,} to test")
        last = self._labels[split.at - 1]
        self.date.setFixedWidth(max(self.train.width(), self.fontMetrics().horizontalAdvance(last) + 14))
        if not self.date.isModified():
            self.date.setText(last)

    def _enter_date(self) -> None:
        """The box goes back to showing the last date that is really in the training sample."""
        setup, typed = self._desk.setup, self.date.text()
        if not self.date.isModified() or self._labels is None:
            return
        self.date.setModified(False)
        self.show_setup(setup)
        try:
            size = times_until(self._labels.times, typed)
        except InputError as error:
            self._say(str(error))
            return
        least, most = training_limits(len(self._labels))
        self.move_split(size)
        if not least <= size <= most:
            self._say(f"Training must end between {self._labels[least - 1]} and {self._labels[most - 1]}.")

    def move_split(self, train: float) -> None:
        count = sum(self._sizes())
        least, most = training_limits(count)
        size, holdout = min(max(round(train), least), most), self.chosen(self._desk.setup)[1]
        if size != training_size(count, holdout):
            every = holdout.refit_every and max(holdout.refit_every, shortest_interval(count - size))
            self.change("move the split", train=size, refit_every=every)
        self._say("" if size == round(train) else f"The training size must be {least:,} to {most:,}.")

    def _sizes(self) -> tuple[int, int]:
        """The numbers of training and of test observations."""
        times, holdout = self.chosen(self._desk.setup)
        count = 0 if times is None else len(times)
        train = training_size(count, holdout)
        return train, count - train

    def _switch_walk(self, on: bool) -> None:
        every = usual_interval(self._sizes()[1]) if on else None
        self.change("switch refitting", refit_every=every)

    def _set_interval(self, wanted: float) -> None:
        tested = self._sizes()[1]
        least = shortest_interval(tested)
        every = min(max(round(wanted), least), tested)
        self.change("change the refit interval", refit_every=every)
        self._say("" if every == round(wanted) else f"The interval must be {least:,} to {tested:,}.")

    def _say(self, text: str) -> None:
        self.remark.setText(text)
        self.remark.setVisible(bool(text))
