"""Which model tracks this series best on data that it has not seen, and could its lead be chance?"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from core.analysis.scoring.scores import CLASSES, SCORES
from core.job import Job
from core.workspace.analyses.base import Analysis, caption_of
from core.workspace.analyses.compare import sections, tables
from core.workspace.analyses.compare.comparison import Comparison, entered
from core.workspace.analyses.compare.runs import Run, run_contestant
from core.workspace.analyses.compare.standings import Standings
from core.workspace.analyses.volatility.holdout import holdout_facts, split_of, training_limits, training_size
from core.workspace.export.settings_table import settings_table
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Group
from core.workspace.findings.findings import Findings, Overview
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import CompareChoices, Holdout
from core.workspace.project.setup import Setup


class CompareAnalysis(Analysis[Setup, Standings]):
    doing = "Fitting…"

    def request(self, setup: Setup, live: bool) -> Setup:
        source = self.series_source(setup)
        training_limits(len(source.series))
        return Setup(source=source, volatility=setup.volatility, holdout=setup.holdout, compare=setup.compare)

    def subject(self, request: Setup) -> object:
        """A tick or another score leaves the standings up, since they are still true."""
        return replace(request, compare=CompareChoices((), request.compare.truth_column, request.compare.truth_units))

    def compute(self, request: Setup, cache: Cache, job: Job) -> Findings[Standings]:
        series, memo = self.series_source(request).series, cache.memo("runs", 33)
        holdout = Holdout(training_size(len(series), request.holdout), request.holdout.refit_every)
        wanted = entered(request)
        runs = {each.key: run for each in wanted if (run := memo.peek((series, each, holdout)))}
        # The list ends with the quickest models, so starting there puts something on screen at once.
        missing = [each for each in reversed(wanted) if each.key not in runs]
        for place, each in enumerate(missing):
            job.publish(lambda: _findings(request, runs, job))
            work = partial(run_contestant, series, each, holdout, cache, job.part(place, len(missing)))
            runs[each.key] = memo.get((series, each, holdout), work)
        return _findings(request, runs, job)


def _findings(request: Setup, runs: Mapping[str, Run], job: Job) -> Findings[Standings]:
    """A verdict is given only when every model is in."""
    assert request.source is not None
    comparison, choices = Comparison(request, runs), request.compare
    score = next(each for each in SCORES if each.key == choices.score)
    standings = Standings.of(comparison, choices.estimate, score, job)
    series, verdict, warnings = comparison.series, standings.verdict, tuple(comparison.warnings)
    complete, split = len(runs) == len(comparison.contestants), split_of(series, request.holdout)

    def scores() -> pd.DataFrame:
        return tables.scores_table(comparison, standings.score)

    sheets = {
        "Scores": scores,
        "Tests": lambda: tables.pair_table(comparison),
        "Series": lambda: tables.series_table(comparison),
        "Settings": lambda: settings_table(
            series, compare=choices, holdout=request.holdout, volatility=request.volatility
        ),
    }
    return Findings(
        standings,
        Overview(
            verdict.headline if complete else "",
            verdict.detail if complete else "Each model appears as soon as it is fitted, so the ranking may change.",
            warnings,
            lambda view: [Group(1, sections.overlay(standings, split, verdict.headline if complete else view.waiting))],
        ),
        sections.details(standings),
        name=f"{series.name} comparison",
        caption=caption_of(request.source, " ".join([f"{verdict.headline}. {verdict.detail}", *warnings])),
        times=series.times,
        sheets=sheets if runs else {},
        record=lambda: {"series": series.name, "scores": records(scores())},
        sources=[request.source],
        method=[
            ("Models", "; ".join(each.label for each in comparison.contestants.values())),
            *holdout_facts(series, request.holdout),
            ("Truth", f"{truth.column}: {truth.units.label}" if (truth := comparison.truth) else "Squared returns"),
            ("Values", f"{choices.estimate.title()}. {CLASSES[choices.estimate]}"),
            ("Ranked by", f"{standings.score.label}. {standings.score.meaning}"),
        ],
        notes=series.notes,
        failed=bool(runs) and not comparison.variances("predicted"),
        progress=None if complete else f"{len(runs)} of {len(comparison.contestants)} models done",
    )
