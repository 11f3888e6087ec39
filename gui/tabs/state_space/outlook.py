"""What the model expects after the data, and another history that it could have produced."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.job import Job
from core.models.settings import Setting
from core.wording import number
from core.workspace.analyses.simulate.paths import SEED
from core.workspace.analyses.state_space.forecast import LONGEST_HORIZON, StateForecast
from core.workspace.analyses.state_space.simulation import Runaway, Simulation
from core.workspace.analyses.state_space.study import StateSpaceStudy
from gui.plots.parts.axes import plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import Split, TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.details import DetailPage
from gui.tabs.state_space.chart import series_ticks
from gui.tabs.state_space.checks import Subject
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label, set_role, shortened
from gui.widgets.settings_form import SettingsForm
from gui.widgets.table_view import TableView

Answer = TypeVar("Answer")
_HORIZON = Setting("horizon", "Steps ahead", "How far to forecast.", 1, lower=1, upper=LONGEST_HORIZON)
_MOST_ROWS = 250
"""A longer forecast is listed at even gaps. The export has every step."""
_ABOUT_SIMULATION = (
    "Another history from the model at its current values, on the same dates. If it looks unlike the data, the model "
    "misses something."
)


class ForecastPage(DetailPage[StateSpaceStudy]):
    def __init__(self, activity: Activity, choose_horizon: Callable[[int], None]) -> None:
        super().__init__()
        self.forecast: StateForecast | None = None
        self._horizon = 1
        self.form = SettingsForm((_HORIZON,), lambda _, steps: choose_horizon(int(steps)))
        self.subject = Subject(self, "The series or state that is forecast")
        self.plot = TimePlot("Forecast", Timeline(self))
        self.plot.add_control(self.subject)
        self.table, self.note = TableView("Forecast"), plain_label(role="muted", wrap=True)
        words = QVBoxLayout()
        words.setSpacing(3)
        words.addWidget(self.form)
        words.addWidget(self.table, 1)
        words.addWidget(self.note)
        self.row.addWidget(self.plot, 62)
        self.row.addLayout(words, 38)
        self._lane = Lane(self)
        activity.watch(self._lane, "Forecasting…", self.clear)

    def show_horizon(self, horizon: int) -> None:
        self.form.show_values({_HORIZON.name: horizon})
        if horizon != self._horizon:
            self._horizon = horizon
            self.offer(self.study)

    def present(self, study: StateSpaceStudy) -> None:
        self._lane.submit(partial(_or_refusal, partial(study.forecast, self._horizon)), partial(self._draw, study))

    def _draw(self, study: StateSpaceStudy, forecast: StateForecast | InputError) -> None:
        if isinstance(forecast, InputError):
            self.clear()
            self.plot.set_placeholder(str(forecast))
            return
        self.forecast, horizon = forecast, len(forecast.times)
        subjects = [(name, study.observed[name], path) for name, path in forecast.observed.items()]
        subjects += [(name, study.states[name]["smoothed"].mean, path) for name, path in forecast.states.items()]
        place = self.subject.among([*forecast.observed, *(f"State: {name}" for name in forecast.states)])
        (name, past, path), observed = subjects[place], place < len(forecast.observed)
        past = past[-max(4 * horizon, 40) :]
        low, high = path.band(forecast.coverage)
        mean, *band = (np.append(np.full(len(past), np.nan), part) for part in (path.mean, low, high))
        known = Entry("past", "Data", "data") if observed else Entry("past", "Smoothed", "smoothed")
        ahead = Entry("forecast", f"Forecast, {forecast.coverage:.0%} band", "predicted")
        self.plot.set_traces(())
        self.plot.set_placeholder("")
        self.plot.timeline.set_times(np.concatenate([study.series.times[-len(past) :], forecast.times]))
        self.plot.describe_pane(0, shortened(name, 20), series_ticks(study) if observed else plain_tick)
        self.plot.set_traces(
            [
                Trace(known, 0, np.append(past, np.full(horizon, np.nan))),
                Trace(ahead, 0, mean, band=(band[0], band[1]), shaded=True, look="line" if horizon > 1 else "dots"),
            ]
        )
        self.plot.set_split(Split(len(past), "", ""))
        when, steps = (
            TimeLabels(forecast.times),
            np.unique(np.linspace(0, horizon - 1, _MOST_ROWS).round().astype(int)).tolist(),
        )
        self.table.set_headers(("When", "Forecast", "Lower", "Upper", ""), numeric=(1, 2, 3))
        text = _in_percent if observed and study.series.meaning != "levels" else partial(number, digits=5)
        self.table.show_rows([(when[k], *(text(part[k]) for part in (path.mean, low, high)), "") for k in steps])
        self.note.setText(forecast.assumption)

    def clear(self) -> None:
        self._lane.cancel()
        self.forecast = None
        self.plot.set_split(None)
        self.plot.set_traces(())
        self.plot.set_placeholder("")
        self.table.show_rows(())
        self.note.clear()


class SimulationPage(DetailPage[StateSpaceStudy]):
    def __init__(
        self,
        timeline: Timeline,
        activity: Activity,
        choose_seed: Callable[[int], None],
        open_path: Callable[[Simulation], None],
    ) -> None:
        super().__init__()
        self.simulation: Simulation | None = None
        self._seed = 1
        self.form = SettingsForm((SEED,), lambda _, seed: choose_seed(int(seed)))
        self.series = Subject(self, "The series that is drawn")
        self.plot = TimePlot("Simulated from the model", timeline)
        self.plot.add_control(self.series)
        self.again = text_button(
            "Draw another", "Use the next seed", lambda: choose_seed(self._seed % int(SEED.upper) + 1)
        )
        self.open_button = text_button(
            "Open as data",
            "Fit the model to this path, beside its true states. Undo brings your data back.",
            lambda: open_path(self.simulation) if self.simulation else None,
            "primary",
        )
        self.note = plain_label(_ABOUT_SIMULATION, "muted", wrap=True)
        words = QVBoxLayout()
        for widget in (self.form, self.again, self.open_button, self.note):
            words.addWidget(widget)
        words.addStretch(1)
        self.row.addWidget(self.plot, 74)
        self.row.addLayout(words, 26)
        self._lane = Lane(self)
        activity.watch(self._lane, "Simulating…", self.clear)

    def show_seed(self, seed: int) -> None:
        self.form.show_values({SEED.name: seed})
        if seed != self._seed:
            self._seed = seed
            self.offer(self.study)

    def present(self, study: StateSpaceStudy) -> None:
        seed = self._seed
        self._lane.submit(partial(_or_refusal, lambda job: study.simulate(seed)), partial(self._draw, study))

    def _draw(self, study: StateSpaceStudy, simulation: Simulation | InputError) -> None:
        self.clear()
        labels = list(study.observed)
        place = self.series.among(labels)
        self.plot.describe_pane(0, shortened(labels[place], 20), series_ticks(study))
        if isinstance(simulation, Runaway):
            drawn = simulation.y[:, place]
            self.note.setText(str(simulation))
            set_role(self.note, "warning")
        elif isinstance(simulation, InputError):
            self.plot.set_placeholder(str(simulation))
            return
        else:
            self.simulation, drawn = simulation, list(simulation.observations.values())[place]
            self.open_button.setEnabled(True)
        self.plot.set_traces(
            [
                Trace(Entry("data", "Data", "data"), 0, study.observed[labels[place]]),
                Trace(Entry("drawn", "Simulated", "evidence"), 0, drawn, sets_scale=self.simulation is not None),
            ]
        )

    def clear(self) -> None:
        self._lane.cancel()
        self.simulation = None
        self.open_button.setEnabled(False)
        self.note.setText(_ABOUT_SIMULATION)
        set_role(self.note, "muted")
        self.plot.set_traces(())
        self.plot.set_placeholder("")


def _in_percent(value: float) -> str:
    return f"{number(100 * value)}%" if np.isfinite(value) else "–"


def _or_refusal(work: Callable[[Job], Answer], job: Job) -> Answer | InputError:
    try:
        return work(job)
    except InputError as error:
        return error
