"""What comes next, how much could be lost, and would those figures have held in the past?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from core.analysis.risk.figures import risk_figures
from core.data.series.calendar import format_times, time_unit
from core.data.series.series import Series
from core.errors import FitError, InputError
from core.job import Job
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.models.volatility.units import Units
from core.workspace.analyses.base import Analysis, caption_of, setting_facts
from core.workspace.analyses.risk import charts, tables, words
from core.workspace.analyses.risk.backtest import Backtest, Case, backtest
from core.workspace.analyses.volatility import contestants
from core.workspace.analyses.volatility.forecast import Outlook, figures_table, forecast
from core.workspace.analyses.volatility.holdout import holdout_facts, split_of
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.export.settings_table import settings_table
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Group, Notice
from core.workspace.findings.charts import Switch
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout
from core.workspace.project.setup import Setup


@dataclass(frozen=True, eq=False)
class Assessment:
    """The outlook arrives first, so that it never waits for a walk forward."""

    outlook: Outlook | None = None
    backtest: Backtest | None = None
    no_backtest: str = ""
    """Why there can be no backtest."""

    def case(self, view: View, units: Units) -> tuple[Case, Switch]:
        """The backtest on show: the one that was picked, or else the highest level at the shortest horizon."""
        assert self.backtest is not None
        cases = self.backtest.cases
        usual = cases.index(min(cases, key=lambda case: (case.horizon, -case.level)))
        names = [words.case_name(case.level, case.horizon, units) for case in cases]
        switch = view.switch("Backtest shown", "The level and the horizon that are drawn", names, usual)
        return cases[switch.place], switch


class RiskAnalysis(Analysis[Setup, Assessment]):
    doing = "Forecasting and backtesting…"

    def request(self, setup: Setup, live: bool) -> Setup:
        source = self.series_source(setup)
        return Setup(source=source, volatility=setup.volatility, holdout=setup.holdout, risk=setup.risk)

    def subject(self, request: Setup) -> object:
        """Moving the split leaves the forecast up."""
        return replace(request, holdout=Holdout())

    def compute(self, request: Setup, cache: Cache, job: Job) -> Findings[Assessment]:
        series, risk, choices = self.series_source(request).series, request.risk, request.volatility
        contestant, first = contestants.current(choices), job.part(0, 2)

        def look_ahead() -> Outlook:
            fitted = cache.get(contestant.request(series, None), first.part(0, 3))
            study = VolatilityStudy(
                fitted, job.silent(), periods_per_year=choices.periods_per_year, coverage=choices.coverage
            )
            return Outlook(
                forecast(study, risk.forecast_horizon, risk.seed, first.part(1, 3)),
                risk_figures(study.track, risk.levels, risk.horizons, risk.seed, first.part(2, 3)),
            )

        asked = series, contestant, risk, choices.periods_per_year, choices.coverage
        tested = series, contestant, request.holdout, risk.levels, risk.horizons, risk.seed
        outlooks, backtests = cache.memo("outlooks", 2), cache.memo("backtests", 4)
        found = Assessment(outlooks.peek(asked), backtests.peek(tested))
        job.publish(lambda: replace(_findings(request, found), progress=""))
        found = replace(found, outlook=outlooks.get(asked, look_ahead))
        job.publish(lambda: replace(_findings(request, found), progress=""))
        try:
            found = replace(found, backtest=backtests.get(tested, lambda: backtest(*tested, cache, job.part(1, 2))))
        except (InputError, FitError) as error:
            found = replace(found, no_backtest=str(error))
        return _findings(request, found)


def _findings(request: Setup, found: Assessment) -> Findings[Assessment]:
    assert request.source is not None
    series, risk, choices = request.source.series, request.risk, request.volatility
    outlook, tested, units = found.outlook, found.backtest, Units.of(series, choices.periods_per_year)
    model, contestant = find_model(choices.model), contestants.current(choices)
    held, untested = (
        words.held_values(contestant),
        (Message("no-backtest", found.no_backtest),) * bool(found.no_backtest),
    )

    def ahead(answer: Callable[[Outlook], tuple[str, str]]) -> Overview:
        if outlook is None:
            return Overview("")
        return Overview(*answer(outlook), outlook.warnings, lambda view: [Group(1, charts.fan(outlook.forecast, view))])

    def looking_back(view: View) -> Overview:
        chart = charts.returns_chart(series, units, split_of(series, request.holdout))
        if tested is None:
            return Overview("No backtest" * bool(untested), "", untested, lambda view: [Group(1, chart)])
        case, switch = found.case(view, units)
        return Overview(
            *words.backtest_answer(tested, case, units),
            tested.warnings,
            lambda view: [Group(1, charts.with_breaches(chart, tested, case, units, switch))],
        )

    sheets: dict[str, Callable[[], pd.DataFrame]] = {}
    if tested is not None:
        sheets |= {"Backtest series": tested.series_table, "Backtest summary": tested.summary_table}
    if outlook is not None:
        sheets |= {"Risk figures": outlook.figures_table, "Forecast": outlook.forecast.full_table}
        sheets["Settings"] = lambda: settings_table(series, risk=risk, volatility=choices, holdout=request.holdout)
    overview = ahead(lambda outlook: words.risk_answer(outlook, tested))
    return Findings(
        found,
        overview,
        [
            Section(
                "figures",
                "Value at risk",
                lambda view, job: tables.figures(outlook, tested) if outlook else (),
                reaches="terminal",
            ),
            Section(
                "forecast",
                "Forecast",
                lambda view, job: tables.milestones(outlook.forecast) if outlook else (),
                overview=lambda view: ahead(lambda outlook: words.forecast_answer(outlook.forecast)),
            ),
            Section(
                "backtest",
                "Backtest",
                lambda view, job: tables.backtests(tested, found.case(view, units)[1], units) if tested else (),
                reaches="terminal",
                overview=looking_back,
            ),
        ],
        name=f"{series.name} {model.name} risk",
        caption=caption_of(request.source, f"{model.title}, seed {risk.seed}. {held}".strip()),
        times=series.times,
        sheets=sheets,
        record=lambda: _record(series, model.name, found),
        sources=[request.source],
        method=[
            ("Model", model.title),
            *setting_facts(model.declared_settings, resolve(model.declared_settings, contestant.settings)),
            ("Periods a year", f"{units.periods_per_year:g}"),
            ("Periods ahead", str(risk.forecast_horizon)),
            *holdout_facts(series, request.holdout),
            ("Seed", str(risk.seed)),
        ],
        notices=[Notice("info", (held,))] * bool(held),
        notes=series.notes,
        further_warnings=(*tested.warnings, *words.rejections(tested, units)) if tested else untested,
        failed=outlook is not None and outlook.study.failed,
    )


def _record(series: Series, model: str, found: Assessment) -> dict[str, Any]:
    return {
        "as_of": format_times(series.times[-1:], time_unit(series.times))[0],
        "series": series.name,
        "model": model,
        "method": "parametric",
        "risk": records(figures_table(found.outlook.figures)) if found.outlook else [],
        "backtest": records(found.backtest.verdicts_table()) if found.backtest else [],
    }
