"""The forecast's section. While it is open, the forecast is the page's headline and main chart."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import PeriodLabels, step_noun
from core.errors import InputError
from core.job import Job
from core.wording import counted, number, shortened
from core.workspace.analyses.state_space.forecast import StateForecast
from core.workspace.analyses.state_space.observed import ObservedStudy
from core.workspace.analyses.state_space.outlook import ForecastSet, outlook_of
from core.workspace.analyses.state_space.regressors import BASELINE, scenario_sentence
from core.workspace.analyses.state_space.units import Prediction
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Text
from core.workspace.findings.charts import AxisLabel, Switch, TimeChart
from core.workspace.findings.findings import Overview, Section, View
from core.workspace.findings.layers import Entry, Split, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick

FORECAST = "forecast"
_MOST_ROWS = 250
"""A longer forecast is listed at even gaps. The export has every step."""
_MEDIAN = "A logarithm was undone, so the forecast is the median: the outcome is as likely to be above it as below."
_COLOURS = ("predicted", "filtered", *(f"neighbour-{k}" for k in range(2, 7)))


@dataclass(frozen=True, eq=False)
class _Subject:
    name: str
    past: Vector
    of: Callable[[StateForecast], Prediction]
    is_return: bool = False
    is_state: bool = False
    is_median: bool = False

    def text(self, value: float) -> str:
        return amount(value, self.is_return)


def amount(value: float, is_return: bool, digits: int = 5) -> str:
    return f"{number(100 * value)}%" if is_return and np.isfinite(value) else number(value, digits)


def _as_modelled(name: str, is_state: bool, found: StateForecast) -> Prediction:
    path = (found.states if is_state else found.observed)[name]
    return Prediction(path.mean, *path.band(found.coverage), path.mean)


def _subjects(study: ObservedStudy, found: StateForecast) -> dict[str, Callable[[], _Subject]]:
    """The series in their original units, then as they are modelled, and then the states."""
    subjects: dict[str, Callable[[], _Subject]] = {}
    for label, units in study.units.items():
        of = partial(StateForecast.in_original_units, label=label)
        subjects[units.name] = partial(_Subject, units.name, units.values, of, units.is_return, is_median=units.logs)
    for label, units in study.units.items():
        if units.transform != "level":
            is_return = units.transform == "log-difference"
            name = f"log return of {label}" if is_return else label
            subjects[name] = partial(
                _Subject, name, study.observed[label], partial(_as_modelled, label, False), is_return
            )

    def state(name: str) -> _Subject:
        return _Subject(name, study.smoothed(name), partial(_as_modelled, name, True), is_state=True)

    return subjects | {f"State: {name}": partial(state, name) for name in found.states}


@dataclass(frozen=True, eq=False)
class _Shown:
    """The subject and the scenario that the switches choose."""

    subject: _Subject
    predictions: dict[str, Prediction]
    chosen: str
    found: StateForecast
    switches: tuple[Switch, ...]

    @classmethod
    def of(cls, study: ObservedStudy, outlook: ForecastSet, view: View) -> "_Shown":
        subjects = _subjects(study, outlook.main)
        switch = view.switch("Forecast of", "The series or state that is forecast", subjects)
        case = view.switch("Scenario", "The scenario whose band is drawn", outlook.forecasts)
        subject = subjects[switch.label]()
        predictions = {name: subject.of(found) for name, found in outlook.forecasts.items()}
        switches = (switch, case) if len(predictions) > 1 else (switch,)
        return cls(subject, predictions, case.label, outlook.forecasts[case.label], switches)

    @property
    def is_plain(self) -> bool:
        return list(self.predictions) == [BASELINE]


def forecast_section(study: ObservedStudy, horizon: int, usual: Overview, ready: bool) -> Section:
    """`usual` stays in place while there is no forecast, and in the stepper."""

    def overview(view: View) -> Overview:
        try:
            shown = _Shown.of(study, outlook_of(study, horizon, Job()), view)
        except InputError:
            return usual if view.on_screen else Overview("")
        if view.stepping:
            return usual
        return Overview(*_words(study, shown), usual.warnings, lambda view: [Group(1, _chart(study, shown))])

    def make(view: View, job: Job) -> Arrangement:
        try:
            outlook = outlook_of(study, horizon, job)
        except InputError as error:
            return [Group(1, Text(str(error), "warning"))]
        shown = _Shown.of(study, outlook, view)
        notes = [Text(text, "warning") for text in outlook.problems]
        guess = shown.found.assumed
        notes += [Text(guess, "warning"), Text(" ".join(shown.found.assumption.replace(guess, "").split()), "muted")]
        others = [each for each in study.scenarios if each.name != shown.chosen and each.name in outlook.forecasts]
        notes.append(Text(" ".join(scenario_sentence(study.sample, each, horizon) for each in others), "muted"))
        notes.append(Text(_MEDIAN * shown.subject.is_median, "muted"))
        return [Group(58, _table(study, shown)), Group(42, *notes)]

    return Section(FORECAST, "Forecast", make, doing="Forecasting…", overview=overview, ready=ready)


def _labels(study: ObservedStudy, found: StateForecast) -> PeriodLabels:
    """Counted from the end. The latest data tell how even a single step is to be written."""
    return PeriodLabels(np.append(study.series.times[-3:], found.times))


def _words(study: ObservedStudy, shown: _Shown) -> tuple[str, str]:
    subject, found, own = shown.subject, shown.found, shown.predictions[shown.chosen]
    when, text = _labels(study, found), partial(amount, digits=4)
    write = partial(text, is_return=subject.is_return)
    under = "" if shown.is_plain else f" ({shown.chosen})"
    if not np.isfinite(own.centre[-1]):
        return (
            f"There is no forecast of {subject.name} for {when[-1]}",
            "It runs away, or is not determined.",
        )
    headline = (
        f"The {'median ' * subject.is_median}forecast of {subject.name} for {when[-1]} is {write(own.centre[-1])}"
    )
    ahead = counted(len(found.times), step_noun(study.series.times))
    sentences = [f"That is {ahead} after {when[-1 - len(found.times)]}."]
    if np.isfinite(own.lower[-1]):
        sentences.append(
            f"With {found.coverage:.0%} probability it lies between {write(own.lower[-1])} and {write(own.upper[-1])}."
        )
    if len(present := subject.past[~np.isnan(subject.past)]):
        sentences.append(f"The last value was {write(present[-1])}.")
    if others := [f"{name} {write(p.centre[-1])}" for name, p in shown.predictions.items() if name != shown.chosen]:
        sentences.append(f"The other scenarios end at: {', '.join(others)}.")
    if study.train < len(study.series):
        sentences.append(f"The parameters were fitted up to {PeriodLabels(study.series.times)[study.train - 1]} only.")
    return headline + under, " ".join(sentences)


def _chart(study: ObservedStudy, shown: _Shown) -> TimeChart:
    subject, found = shown.subject, shown.found
    horizon = len(found.times)
    past = subject.past[-max(4 * horizon, 40) :]
    later = partial(np.append, np.full(len(past), np.nan))
    known = Entry("past", "Smoothed", "smoothed") if subject.is_state else Entry("past", "Data", "data")
    traces = [Trace(known, 0, np.append(past, np.full(horizon, np.nan)), text=subject.text)]
    for place, (name, each) in enumerate(shown.predictions.items()):
        title, is_chosen = "Forecast" if shown.is_plain else shortened(name, 24), name == shown.chosen
        label = f"{title}, {found.coverage:.0%} band" if is_chosen else title
        entry = Entry(f"forecast{place or ''}", label, _COLOURS[place % len(_COLOURS)], name=title)
        band = later(each.lower), later(each.upper)
        look: Literal["line", "dots"] = "line" if horizon > 1 else "dots"
        traces.append(Trace(entry, 0, later(each.centre), band=band, shaded=is_chosen, look=look, text=subject.text))
    times = np.concatenate([study.series.times[-len(past) :], found.times])
    pane = AxisLabel(shortened(subject.name, 30), percent_tick if subject.is_return else plain_tick)
    return TimeChart("Forecast", times, [pane], traces, Split(len(past), "Data", "Forecast"), switches=shown.switches)


def _table(study: ObservedStudy, shown: _Shown) -> ResultTable:
    subject, own, when = shown.subject, shown.predictions[shown.chosen], _labels(study, shown.found)
    first = "Median" if subject.is_median else "Forecast"
    columns: list[tuple[str | Cell, Vector]] = [
        (first if shown.is_plain else shortened(shown.chosen, 24), own.centre),
        (f"Lower {shown.found.coverage:.0%}", own.lower),
        (f"Upper {shown.found.coverage:.0%}", own.upper),
        *[(Cell("Mean", "The expected value, which suits forecasts that are added up."), own.mean)] * subject.is_median,
        *((shortened(name, 24), each.centre) for name, each in shown.predictions.items() if name != shown.chosen),
    ]
    steps = np.unique(np.linspace(-len(own.centre), -1, _MOST_ROWS).round().astype(int)).tolist()
    rows = [(when[k], *(subject.text(values[k]) for _, values in columns)) for k in steps]
    return ResultTable("Forecast", ("When", *(name for name, _ in columns)), rows, range(1, len(columns) + 1))
