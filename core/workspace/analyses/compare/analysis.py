"""Which model tracks this series best on data that it has not seen, and could its lead be chance?"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from itertools import chain

import pandas as pd

from core.analysis.scoring.confidence_set import COVERAGE, RESAMPLES
from core.analysis.scoring.scores import CLASSES, SCORES, TAIL
from core.job import Job
from core.workspace.analyses.base import Analysis, caption_of
from core.workspace.analyses.compare import sections, tables
from core.workspace.analyses.compare.combination import combined
from core.workspace.analyses.compare.comparison import Comparison, entered
from core.workspace.analyses.compare.runs import Run, run_contestant
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.volatility.contestants import COMBINATION
from core.workspace.analyses.volatility.holdout import holdout_facts, split_of, training_limits, training_size
from core.workspace.export.settings_table import settings_table
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Group
from core.workspace.findings.findings import Findings, Overview
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout
from core.workspace.project.setup import Setup

_SCALED = ", as the one-period quantile scaled by the forecast volatility"


class CompareAnalysis(Analysis[Setup, Standings]):
    doing = "Fitting…"

    def request(self, setup: Setup, live: bool) -> Setup:
        source = self.series_source(setup)
        training_limits(len(source.series))
        return Setup(source=source, volatility=setup.volatility, holdout=setup.holdout, compare=setup.compare)

    def subject(self, request: Setup) -> object:
        """A tick or another score leaves the standings up, since they are still true."""
        return replace(request, compare=replace(request.compare, contestants=(), estimate="", score=""))

    def compute(self, request: Setup, cache: Cache, job: Job) -> Findings[Standings]:
        series, memo, chosen = self.series_source(request).series, cache.memo("runs", 48), request.holdout
        every, horizon, wanted = chosen.refit_every, request.compare.horizon, entered(request)
        holdout = Holdout(training_size(len(series), chosen), every, chosen.window if every else "expanding")
        models = [each for each in wanted if each is not COMBINATION]
        runs = {each.key: run for each in models if (run := memo.peek((series, each, holdout, horizon)))}
        # The list ends with the quickest models, so starting there puts something on screen at once.
        missing = [each for each in reversed(models) if each.key not in runs]
        for place, each in enumerate(missing):
            job.publish(lambda: _findings(request, runs, job, complete=False))
            work = partial(run_contestant, series, each, holdout, cache, job.part(place, len(missing)), horizon)
            runs[each.key] = memo.get((series, each, holdout, horizon), work)
        if COMBINATION in wanted:
            runs[COMBINATION.key] = combined(runs[each.key] for each in models)
        if missing:  # The first confidence set has to wait for its library to load.
            job.publish(lambda: _findings(request, runs, job, complete=False))
        return _findings(request, runs, job, complete=True)


def _findings(request: Setup, runs: Mapping[str, Run], job: Job, complete: bool) -> Findings[Standings]:
    """A verdict is given only when every model is in."""
    assert request.source is not None
    comparison, choices = Comparison(request, runs), request.compare
    score = next(each for each in SCORES if each.key == choices.score)
    standings = Standings.of(comparison, choices.estimate, score, job, complete)
    series, verdict, warnings = comparison.series, standings.verdict, tuple(comparison.warnings)
    split = split_of(series, request.holdout)

    def scores() -> pd.DataFrame:
        return tables.scores_table(comparison, standings.score)

    def models() -> pd.DataFrame:
        return tables.models_table(comparison, score)

    settings = {name: value for name, value in asdict(choices).items() if (name, value) != ("horizon", 1)}
    sheets = {
        "Scores": scores,
        "Tests": lambda: tables.pair_table(comparison),
        "Series": lambda: tables.series_table(comparison),
        "Settings": lambda: settings_table(
            series, compare=settings, holdout=request.holdout, volatility=request.volatility
        ),
        tables.MODELS_SHEET: models,
        "Quantile tests": lambda: tables.pair_table(comparison, of_quantiles=True),
    }
    return Findings(
        standings,
        Overview(
            verdict.headline,
            verdict.detail if complete else "Each model appears as soon as it is fitted, so the ranking may change.",
            warnings,
            lambda view: [Group(1, sections.overlay(standings, split, verdict.headline if complete else view.waiting))],
        ),
        sections.details(standings),
        name=f"{series.name} comparison",
        caption=caption_of(request.source, " ".join([f"{verdict.headline}. {verdict.detail}", *warnings])),
        times=series.times,
        sheets=sheets if runs else {},
        record=lambda: {
            "series": series.name,
            "scores": records(scores()),
            "horizon": choices.horizon,
            "verdict": f"{verdict.headline}. {verdict.detail}",
            "models": records(models()),
        },
        sources=[request.source],
        method=[
            ("Models", "; ".join(map(comparison.label, comparison.contestants))),
            *((comparison.contestants[key].label, run.reason) for key, run in comparison.runs.items() if run.reason),
            ("Horizon", comparison.units.duration(choices.horizon)),
            *holdout_facts(series, request.holdout),
            ("Truth", f"{truth.column}: {truth.units.label}" if (truth := comparison.truth) else "Squared returns"),
            ("Values", f"{choices.estimate.title()}. {CLASSES[choices.estimate]}"),
            ("Ranked by", f"{standings.score.label}. {standings.score.meaning}"),
            ("Quantile", f"{TAIL:.0%}, of the return over the horizon" + _SCALED * (choices.horizon > 1)),
            (
                "Confidence set",
                f"{COVERAGE:.0%}, by the range statistic and {RESAMPLES:,} stationary bootstrap samples",
            ),
        ],
        notes=list(dict.fromkeys(chain(series.notes, *(run.notes for run in runs.values())))),
        failed=bool(runs) and not comparison.variances("predicted"),
        progress=None if complete else f"{len(runs)} of {len(comparison.contestants)} models done",
    )
