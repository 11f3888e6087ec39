"""Which series is open, and how many of its observations make a year."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.data.series.calendar import TimeLabels, has_dates, rhythm
from core.data.series.series import Series
from core.wording import counted
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.widgets.buttons import icon_button, text_button
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox
from gui.widgets.settings_form import field

_NOUNS = {"prices": "log return", "returns": "return", "percent": "return", "levels": "level"}


class SeriesPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._series: Series | None = None
        self._inferred = 0.0
        self.origin, self.name = ElidedLabel("strong"), ElidedLabel()
        self.extent = plain_label(role="muted", wrap=True)
        self.change = text_button("Change…", "Choose another column, or another meaning for it", desk.opener.revise)
        self.messages = MessageBar()
        self.periods = NumberBox("Periods a year", "", digits=8)
        self.periods.entered.connect(self._choose_periods)
        self.periods.refused.connect(self.messages.show_error)
        self.infer = icon_button("reset", "Infer it from the dates", lambda: self._choose_periods(self._inferred))

        heading = row_of((self.origin, 1), self.change)
        periods = row_of((field("Periods a year", self.periods), 1), self.infer)
        column_of(heading, self.name, self.extent, periods, self.messages, on=self, spacing=3)

    def show_setup(self, setup: Setup) -> None:
        if (source := setup.source) is None:
            return
        choices, series = setup.volatility, source.series
        if series is not self._series:
            self._series, beat, labels = series, rhythm(series.times), TimeLabels(series.times)
            self._inferred = beat.periods_per_year
            self.origin.setText(source.table.name)
            self.name.setText(f"{series.name}, read as {series.meaning}")
            dates = f"\n{labels[0]} to {labels[-1]}" if has_dates(series.times) else ", without dates"
            self.extent.setText(counted(len(series), _NOUNS[series.meaning]) + dates)
            self.extent.setToolTip(tooltip("\n".join((series.source, *series.notes))))
            meaning = f"Volatility is annualised with the root of this. The data give {self._inferred:g}: {beat.basis}."
            self.periods.setToolTip(tooltip(meaning))
        self.periods.show_value(choices.periods_per_year or self._inferred)
        self.infer.setEnabled(choices.periods_per_year is not None)
        self.messages.clear()

    def _choose_periods(self, periods: float) -> None:
        if not 1e-3 <= periods <= 1e12:
            self.messages.show_error("Periods a year must be a positive number, such as 252 or 12.")
            return
        self.messages.clear()
        chosen = None if periods == self._inferred else periods
        self._desk.edit(
            "change the periods a year", volatility=replace(self._desk.setup.volatility, periods_per_year=chosen)
        )
