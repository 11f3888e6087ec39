"""Observed series and states over time, one pane each, with their bands and flags."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from core.analysis.state_paths import Path
from core.arrays import Vector
from core.models.explain.walk import Stage
from core.workspace.analyses.state_space.study import StateSpaceStudy
from gui.plots.parts.axes import TickText, percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.state_space.ticks import Ticks
from gui.widgets.band_choices import band_choice, coverage_choice
from gui.widgets.labels import shortened

_STAGES = {
    "predicted": (Stage.PREDICT, "From the data before each date."),
    "filtered": (Stage.UPDATE, "From the data up to and including each date."),
    "smoothed": (Stage.SMOOTH, "With hindsight, from all the data."),
}
_BANDS = (
    ("Band: smoothed", ("smoothed",)),
    ("Band: filtered", ("filtered",)),
    ("Both bands", ("filtered", "smoothed")),
    ("No band", ()),
)
_FLAGS = {
    "outlier": Entry("outlier", "Outlier", "alert", "One observation that the model cannot explain."),
    "break": Entry("break", "Break", "bayes-variance", "A jump in a state that the model cannot explain."),
}
_USUAL_PANES, _MOST_PANES = 3, 4
_MOST_DOTS = 600
_STATE = "State: "


def series_ticks(study: StateSpaceStudy) -> TickText:
    return plain_tick if study.series.meaning == "levels" else percent_tick


class StateChart(TimePlot):
    def __init__(self, timeline: Timeline, choose_coverage: Callable[[float], None]) -> None:
        super().__init__("States", timeline)
        self._study: StateSpaceStudy | None = None
        self._mode = False, False
        self._low = False
        self._wanted: tuple[str, ...] = ()
        self.wrap_legend()
        self.subjects = Ticks("Panes", f"The series and states to draw, up to {_MOST_PANES} at a time", self._want)
        self.bands = band_choice(_BANDS, self._rebuild)
        self.coverage = coverage_choice("a state", choose_coverage)
        for control in (self.subjects, self.bands, self.coverage):
            self.add_control(control)
        timeline.changed.connect(self._follow_stepper)

    def show_study(self, study: StateSpaceStudy | None) -> None:
        if study is not None and _subjects(study) != self.subjects.offered:
            self._wanted = ()
        self._study = study
        self._rebuild()

    def set_low(self, low: bool) -> None:
        """Whether an editor has taken most of the height."""
        self._low = low
        self._rebuild()

    def _want(self, names: tuple[str, ...]) -> None:
        """A tick too many displaces the last of the others."""
        before = self.subjects.ticked
        if names:
            self._wanted = tuple(name for name in names if len(names) <= _MOST_PANES or name != before[-1])
        self._rebuild()

    def _follow_stepper(self) -> None:
        cursor = self.timeline.cursor
        mode = cursor is not None, cursor is not None and cursor.smoothing
        if mode != self._mode:
            self._mode = mode
            self._rebuild()

    def _rebuild(self) -> None:
        """The stepper and the editors leave little height, so one pane then has all of it."""
        study, (stepping, _) = self._study, self._mode
        self.subjects.setEnabled(study is not None)
        if study is None:
            self.set_panes([1])
            self.describe_pane(0, "")
            self.set_traces(())
            return
        twins = _twins(study)
        shown = self._wanted or _usual(study, twins.values(), 1 if stepping or self._low else _USUAL_PANES)
        self.subjects.show_names(_subjects(study), shown, f"Panes: {len(shown)} of {len(_subjects(study))}")
        self.set_panes([4] * (len(shown) - 1) + [5])
        traces = []
        for pane, name in enumerate(shown):
            if name in study.observed:
                self.describe_pane(pane, shortened(name, 30 // len(shown)), series_ticks(study))
                traces.append(_data(study, pane, name))
                if name in twins:
                    traces += _truth(study, pane, twins[name])
                traces += self._estimates(study, pane, twins.get(name, "signal"), study.signals[name])
            else:
                state = name.removeprefix(_STATE)
                self.describe_pane(pane, shortened(state, 36 // len(shown)))
                traces += _truth(study, pane, state) + self._estimates(study, pane, state, study.states[state])
        self.set_traces(traces if stepping else traces + _flags(study, shown))

    def _estimates(self, study: StateSpaceStudy, pane: int, name: str, paths: Mapping[str, Path]) -> list[Trace]:
        """The first filtered values can be wild, so they set the scale only when their band is asked for."""
        stepping, smoothing = self._mode
        shaded: tuple[str, ...] = _BANDS[self.bands.currentIndex()][1]
        if stepping and shaded:
            shaded = ("smoothed",) if smoothing else ("filtered",)
        known = bool(np.isfinite(paths["smoothed"].mean).any())
        return [
            Trace(
                Entry(kind, kind.title(), kind, meaning, f"{kind.title()} {name}"),
                pane,
                paths[kind].mean,
                stage,
                paths[kind].band(study.coverage),
                kind in shaded,
                sets_scale=stepping or not known or kind == "smoothed" or kind in shaded,
            )
            for kind, (stage, meaning) in list(_STAGES.items())[not stepping :]
        ]


def _subjects(study: StateSpaceStudy) -> tuple[str, ...]:
    return (*study.observed, *(_STATE + name for name in study.states))


def _usual(study: StateSpaceStudy, drawn: Collection[str], most: int) -> tuple[str, ...]:
    """The first series, then the states that the series depend on directly, then the rest."""
    seen = dict(zip(study.model.program.states, np.abs(study.track.system.Z).sum(axis=(0, 1)) > 0, strict=True))
    states = sorted((name for name in study.states if name not in drawn), key=lambda name: not seen[name])
    first, *others = study.observed
    picked = [first, *(_STATE + name for name in states), *others][:most]
    return tuple(name for name in _subjects(study) if name in picked)


def _twins(study: StateSpaceStudy) -> dict[str, str]:
    """For each series whose signal is simply one of the states, that state, which then needs no pane of its own."""
    return {
        label: state
        for label, signal in study.signals.items()
        for state, paths in study.states.items()
        if np.array_equal(signal["smoothed"].mean, paths["smoothed"].mean, equal_nan=True)
    }


def _data(study: StateSpaceStudy, pane: int, label: str) -> Trace:
    """Dots, unless there are too many. A line cannot show a value between two gaps, so many gaps call for dots too."""
    values, entry = study.observed[label], Entry("data", "Data", "data", "The observed series.", label)
    dotted = len(values) <= _MOST_DOTS or np.isnan(values).mean() > 0.25
    return Trace(entry, pane, values, look="dots" if dotted else "line", dot_size=5 if len(values) < 200 else 3.5)


def _truth(study: StateSpaceStudy, pane: int, state: str) -> list[Trace]:
    entry = Entry("truth", "True", "text", "The state that was simulated.", f"True {state}")
    return [Trace(entry, pane, study.truth[state])] if state in study.truth else []


def _flags(study: StateSpaceStudy, shown: tuple[str, ...]) -> list[Trace]:
    """A flag sits on its subject's curve, or on the first curve if its subject has no pane."""
    marks: dict[tuple[str, int], Vector] = {}
    for flag in study.shocks.flags:
        subject = flag.subject if flag.kind == "outlier" else _STATE + flag.subject
        pane = shown.index(subject) if subject in shown else 0
        name = shown[pane]
        if name not in study.observed:
            curve = study.states[name.removeprefix(_STATE)]["smoothed"].mean
        else:
            curve = study.observed[name] if flag.kind == "outlier" else study.signals[name]["smoothed"].mean
        marks.setdefault((flag.kind, pane), np.full(len(curve), np.nan))[flag.step] = curve[flag.step]
    return [Trace(_FLAGS[kind], pane, values, look="dots", dot_size=11) for (kind, pane), values in marks.items()]
