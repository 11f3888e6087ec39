"""The seasonally adjusted series, the components that the main chart leaves out, and the effects."""

import math
from statistics import NormalDist

import numpy as np

from core.data.series.calendar import PeriodLabels
from core.job import Job
from core.models.settings import write_headings
from core.models.state_space.structural.effects import SETTING_OF, Effect
from core.wording import number, p_value, percent
from core.workspace.analyses.state_space.structural import chart
from core.workspace.analyses.state_space.structural.study import StructuralStudy
from core.workspace.findings.blocks import Action, Arrangement, Cell, Group, ResultTable, Row, Text
from core.workspace.findings.findings import Section, View

_LATEST = 13
_MOST_BESIDE = 4
_EFFECT_HEADERS: Row = (
    "Effect",
    "Size",
    Cell("Std. error", "With the variances taken as known."),
    "t",
    Cell("p", "The chance of a t this large if there were no effect. It overstates an event found in these data."),
)


def adjusted(study: StructuralStudy) -> Section:
    def make(view: View, job: Job) -> Arrangement:
        assert study.adjusted is not None
        values, actual, when = (
            study.adjusted[0],
            study.in_own_units(study.sample.y[:, 0]),
            PeriodLabels(study.series.times),
        )
        changes = np.diff(np.log(values) if study.logged else values, prepend=np.nan).tolist()
        rows = [
            (
                when[t],
                number(actual[t], 5),
                number(values[t], 5),
                study.words.write(study.words.change(changes[t])) if math.isfinite(changes[t]) else "–",
            )
            for t in range(len(values))[: -_LATEST - 1 : -1]
        ]
        headers = ("When", "Actual", "Adjusted", Cell("Change", "In the adjusted series, from the step before."))
        return [
            Group(60, chart.component_chart(study, [chart.ADJUSTED], chart.ADJUSTED)),
            Group(40, ResultTable("Latest adjusted values", headers, rows, (1, 2, 3))),
        ]

    return Section("adjusted", "Adjusted", make)


def other_components(study: StructuralStudy) -> list[Section]:
    """The irregular alone earns no section, since the diagnostics show much the same."""
    rest = [title for title in chart.offered(study) if title not in (*chart.shown(study, View()), chart.ADJUSTED)]

    def make(view: View, job: Job) -> Arrangement:
        columns = [rest[k::_MOST_BESIDE] for k in range(min(len(rest), _MOST_BESIDE))]
        return [Group(1, *(chart.component_chart(study, [each], each, False) for each in column)) for column in columns]

    return [Section("components", "Components", make)] if set(rest) - {chart.IRREGULAR} else []


def effects(study: StructuralStudy) -> Section:
    def make(view: View, job: Job) -> Arrangement:
        every = study.model.composition.effects
        headers: Row = (*_EFFECT_HEADERS, *[Cell("Change", "Of the series in its own units.")] * study.logged)
        table = ResultTable(
            "Regressors, breaks and outliers",
            headers,
            [_effect_row(study, effect) for effect in every],
            range(1, len(headers)),
            actions=[_removal(effect, every) for effect in every],
        )
        held_back = (
            "These sizes come from the observations before the hold-out. The chart and the forecast also learn them "
            "from the later ones, and may differ."
        )
        return [Group(1, table, Text(held_back, "muted") if study.train < len(study.series) else None)]

    return Section("effects", f"Effects ({len(study.model.composition.effects)})", make)


def _effect_row(study: StructuralStudy, effect: Effect) -> Row:
    estimate = study.estimates[effect.name]
    t = estimate.value / estimate.stderr if estimate.stderr else None
    row = [
        effect.subject if effect.kind == "regressor" else f"{effect.kind.capitalize()} at {effect.subject}",
        number(estimate.value),
        study.origin(effect.name) if t is None else number(estimate.stderr, 3),
        number(t, 3),
        "–" if t is None else p_value(2 * NormalDist().cdf(-abs(t))),
    ]
    return [*row, _in_own_units(study, effect, estimate.value)] if study.logged else row


def _in_own_units(study: StructuralStudy, effect: Effect, size: float) -> str:
    words = study.words
    if effect.kind == "slope break":
        return f"{words.write(words.change(size * words.pace[0]))} a {words.pace[1]}"
    if effect.kind != "regressor":
        return words.write(words.change(size))
    if study.sample.transforms[effect.subject] == "log":
        return f"{'+' * bool(size > 0)}{percent(size / 100)} for 1% more"
    return f"{words.write(words.change(size))} for 1 more"


def _removal(effect: Effect, every: tuple[Effect, ...]) -> Action:
    others = [other.subject for other in every if other.kind == effect.kind and other != effect]
    return Action("Remove", {SETTING_OF[effect.kind]: write_headings(others)})
