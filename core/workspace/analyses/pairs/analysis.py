"""How many of one asset hedge another, and is the gap between them unusual?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from core.analysis.state_paths import Path
from core.data.series.calendar import TimeLabels
from core.data.series.future import future_times
from core.data.series.roles import TableOffer
from core.job import Job
from core.models.explain.walk import Stage
from core.models.state_space.templates.pairs import AGAINST
from core.wording import counted, decimals, number, shortened
from core.workspace.analyses.fitted.analysis import Fitting, Inputs, ModelAnalysis, ModelRequest, shown
from core.workspace.analyses.fitted.sections import estimates, profile_likelihoods
from core.workspace.analyses.pairs.study import WIDE, PairStudy
from core.workspace.analyses.state_space.data_facts import data_facts
from core.workspace.analyses.state_space.sections import residuals
from core.workspace.findings.blocks import Arrangement, Group, ResultTable, Text
from core.workspace.findings.charts import AxisLabel, TimeChart
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.findings.layers import Entry, Span, Trace
from core.workspace.fitting.cache import Cache, Fitted
from core.workspace.project.specification import ModelChoices

_Request = ModelRequest[ModelChoices]
_Findings = Findings[Fitting[PairStudy]]
_WILD = 3.0
"""Times the usual standard deviation of the hedge ratio."""
_BEFORE = "From the prices before each date."


class PairsAnalysis(ModelAnalysis[ModelChoices, PairStudy]):
    part = "pairs"

    def inputs(self, request: _Request) -> Inputs:
        """The window offers ways to get a second price, where a command is refused by the model."""
        if (source := request.source) is None:
            return Inputs(None, [])
        alone = not (request.choices.specification().settings.get(AGAINST.name) or TableOffer(source.series).peers)
        return Inputs(None if alone and request.live else source.series, [source])

    def study(self, fitted: Fitted, request: _Request, cache: Cache, job: Job) -> PairStudy:
        return PairStudy(fitted, job, **shown(fitted, request.choices))

    def outlook(self, study: PairStudy, horizon: int) -> dict[str, pd.DataFrame]:
        return {"Forecast": study.forecast_table(horizon)}

    def describe(self, findings: _Findings, request: _Request, cache: Cache) -> _Findings:
        if findings.outcome.inputs.data is None:
            about = "Two prices that move together have a hedge ratio, and a spread between them that tends to close."
            return replace(findings, overview=Overview("See whether one price has strayed from another", about))
        if (study := findings.outcome.study) is None:
            return findings
        pair = f"{study.series.name.removeprefix('log ')} against {study.against}"
        return replace(
            findings,
            overview=replace(findings.overview, charts=partial(_chart, study)),
            sections=[
                estimates(study),
                Section("widenings", "Widenings", lambda view, job: _widenings(study)),
                Section("prices", "Prices", lambda view, job: _prices(study)),
                Section("forecast", "Forecast", lambda view, job: _forecast(study)),
                residuals(study),
                profile_likelihoods(study, cache),
            ],
            sheets={**findings.sheets, "Forecast": lambda: study.forecast_table(study.usual_horizon)},
            method=[*findings.method, ("Equations", study.model.text)],
            caption=f"{study.series.source}: {pair}, {study.status_in_words}",
            subject=pair,
            data_facts=data_facts(study),
        )


def _chart(study: PairStudy, view: View) -> Arrangement:
    """The first predicted ratios are wild and would flatten the rest, so only the stepper shows them."""
    hedge, wide = study.states["hedge"], np.zeros(len(study.series), bool)
    for each in study.widenings:
        wide[each.start : each.end] = True
    predicted = Entry("hedge", "Hedge ratio", "predicted", _BEFORE)
    smoothed = Entry("smoothed", "With hindsight", "smoothed", "The hedge ratio from all the prices.")
    z_score = Entry("z", "z-score", "filtered", f"The spread over its standard deviation. {_BEFORE}")
    hindsight = hedge["smoothed"].mean
    known = hedge["predicted"] if view.stepping else _tamed(hedge["predicted"])
    traces = [
        Trace(z_score, 0, study.z_score, Stage.UPDATE),
        Trace(predicted, 1, known.mean, Stage.PREDICT, known.band(study.coverage), shaded=True),
        Trace(smoothed, 1, hindsight, Stage.SMOOTH),
    ]
    widened = Entry("wide", "Widening", "warning", f"From a z-score beyond {WIDE:g} until it crosses zero.")
    panes = [AxisLabel("z-score", share=4), AxisLabel("Hedge ratio", share=4)]
    spans = [Span(widened, wide, (0,))] * (not view.stepping)
    return [Group(1, TimeChart("Spread", study.series.times, panes, traces, spans=spans))]


def _tamed(path: Path) -> Path:
    doubt = np.nan_to_num(path.deviation, nan=np.inf)
    return replace(path, mean=np.where(doubt > _WILD * np.median(doubt), np.nan, path.mean))


def _prices(study: PairStudy) -> Arrangement:
    own, prices = study.series.name, study.sample.y[:, 0]
    implied = Entry("implied", f"Implied by {shortened(study.against, 24)}", "predicted", _BEFORE)
    traces = [
        Trace(Entry("own", shortened(own, 24), "data"), 0, prices),
        Trace(implied, 0, prices - study.spread, sets_scale=False),
    ]
    return [Group(1, TimeChart("Prices", study.series.times, [AxisLabel(shortened(own, 20))], traces))]


def _widenings(study: PairStudy) -> Arrangement:
    if not (found := study.widenings[::-1]):
        return [Group(1, Text(f"The z-score never went beyond {WIDE:g}.", "muted"))]
    labels, gains = TimeLabels(study.series.times), [study.gain(each) for each in found]
    rows = [
        (
            labels[each.start],
            "Still open" if each.end is None else labels[each.end],
            "" if each.end is None else f"{each.end - each.start:,}",
            decimals(each.widest),
            number(gain),
        )
        for each, gain in zip(found, gains, strict=True)
    ]
    headers = f"Beyond {WIDE:g}", "Crossed zero", "Steps", "Widest z-score", "Gain"
    text = (
        f"Betting on the spread to close gained in {sum(gain > 0 for gain in gains):,} of "
        f"{counted(len(found), 'widening')}, {number(sum(gains))} in all, in units of {study.series.name}. Each bet "
        "holds its first day's hedge and pays no costs. The parameters saw these days too, so this is no backtest."
    )
    table = ResultTable("Widenings", headers, rows, (2, 3, 4), steps=[each.start for each in found])
    return [Group(2, table), Group(1, Text(text))]


def _forecast(study: PairStudy) -> Arrangement:
    if np.isinf(study.half_life):
        return [Group(1, Text("The spread does not close, so its best forecast is its last value.", "muted"))]
    horizon = study.usual_horizon
    path, past = study.spread_ahead(horizon), study.spread[-4 * horizon :]
    times = np.concatenate([study.series.times[-len(past) :], future_times(study.series.times, horizon)])
    mean, lower, upper = (np.concatenate([past * np.nan, each]) for each in (path.mean, *path.band(study.coverage)))
    traces = [
        Trace(Entry("spread", "Spread", "filtered", _BEFORE), 0, np.concatenate([past, path.mean * np.nan])),
        Trace(Entry("ahead", "Forecast", "predicted"), 0, mean, band=(lower, upper), shaded=True),
    ]
    return [Group(1, TimeChart("Forecast", times, [AxisLabel("Spread")], traces))]
