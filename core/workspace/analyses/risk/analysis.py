"""How much could a position lose, what comes next, and would those figures have held in the past?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from core.analysis.risk.figures import RiskFigure, checked_seed, leading, risk_figures
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.position import METHODS, Position
from core.analysis.summary import subject_name
from core.data.series.series import Series
from core.errors import FitError, InputError
from core.job import Job
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.models.volatility.units import Units
from core.workspace.analyses.base import Analysis, caption_of, setting_facts
from core.workspace.analyses.risk import charts, tables, words
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.risk.record import Backtest
from core.workspace.analyses.risk.split import risk_holdout
from core.workspace.analyses.risk.statement import RiskStatement
from core.workspace.analyses.volatility import contestants
from core.workspace.analyses.volatility.forecast import VolatilityForecast, forecast, outlook_warnings
from core.workspace.analyses.volatility.holdout import holdout_facts, split_of
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.export.settings_table import settings_table
from core.workspace.findings.blocks import Group, Notice
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup


@dataclass(frozen=True, eq=False)
class Outlook:
    """What one fit says of the periods after the data."""

    forecast: VolatilityForecast
    figures: tuple[RiskFigure, ...]
    previous: float | None
    """The leading value at risk as of the period before, with the same parameters."""
    shares: tuple[RiskFigure, ...]
    """The figures as shares of the position. Only returns that were made from prices have them."""
    warnings: tuple[Message, ...]

    @property
    def study(self) -> VolatilityStudy:
        return self.forecast.study


@dataclass(frozen=True, eq=False)
class Assessment:
    """The outlook arrives first, so that it never waits for a walk forward."""

    outlook: Outlook | None = None
    backtest: Backtest | None = None
    no_backtest: str = ""
    """Why there can be no backtest."""


def position_of(risk: RiskChoices, series: Series) -> Position:
    compounds = series.meaning != "levels" and (risk.losses_in == "value" or risk.amount is not None)
    return Position((risk.amount or 1.0) * (-1 if risk.side == "short" else 1), compounds)


def _fitted_on(setup: Setup) -> int | None:
    return setup.volatility.fitted_on if setup.risk.fitted_to == "track" else None


class RiskAnalysis(Analysis[Setup, Assessment]):
    doing = "Forecasting and backtesting…"

    def request(self, setup: Setup, live: bool) -> Setup:
        source = self.series_source(setup)
        return Setup(source=source, volatility=setup.volatility, holdout=setup.holdout, risk=setup.risk)

    def subject(self, request: Setup) -> object:
        """Moving the split or the limit leaves the figures up."""
        return replace(request, holdout=Holdout(), risk=replace(request.risk, limit=None))

    def compute(self, request: Setup, cache: Cache, job: Job) -> Findings[Assessment]:
        series, risk, choices = self.series_source(request).series, request.risk, request.volatility
        contestant, first, position = contestants.current(choices), job.part(0, 2), position_of(risk, series)

        def look_ahead() -> Outlook:
            fitted = cache.get(contestant.request(series, _fitted_on(request)), first.part(0, 2))
            study = VolatilityStudy(
                fitted, job.silent(), periods_per_year=choices.periods_per_year, coverage=choices.coverage
            )
            return _outlook(study, risk, position, first.part(1, 2))

        def look_back() -> Backtest:
            return backtest(*tested, cache, job.part(1, 2), risk.method, position)

        unlimited = replace(risk, limit=None, split_after=None)
        asked = series, contestant, unlimited, choices.periods_per_year, choices.coverage, _fitted_on(request)
        holdout = risk_holdout(series.times, request.holdout, risk)
        tested = series, contestant, holdout, risk.levels, risk.horizons, risk.seed
        outlooks, backtests, key = (
            cache.memo("outlooks", 2),
            cache.memo("backtests", 4),
            (tested, risk.method, position),
        )
        found = Assessment(outlooks.peek(asked), backtests.peek(key))
        job.publish(lambda: replace(_findings(request, found), progress=""))
        found = replace(found, outlook=outlooks.get(asked, look_ahead))
        job.publish(lambda: replace(_findings(request, found), progress=""))
        try:
            found = replace(found, backtest=backtests.get(key, look_back))
        except (InputError, FitError) as error:
            found = replace(found, no_backtest=str(error))
        return _findings(request, found)


def _outlook(study: VolatilityStudy, risk: RiskChoices, position: Position, job: Job) -> Outlook:
    forecaster = Forecaster(study.track, study.series.values, risk.method, position, checked_seed(risk.seed))
    fan = forecast(study, risk.forecast_horizon, risk.seed, job.part(0, 3))
    figures = risk_figures(forecaster, risk.levels, risk.horizons, job.part(1, 3))
    lead, size = leading(figures), abs(position.size)
    previous = risk_figures(forecaster, [lead.level], [lead.horizon], job.part(2, 3), ago=1)[0].value_at_risk
    shares: tuple[RiskFigure, ...] = ()
    if study.series.meaning == "prices":
        in_value = replace(forecaster, position=replace(position, compounds=True))
        shares = tuple(
            RiskFigure(each.level, each.horizon, each.value_at_risk / size, each.expected_shortfall / size)
            for each in (
                figures if position.compounds else risk_figures(in_value, risk.levels, risk.horizons, job.silent())
            )
        )
    warnings = (*outlook_warnings(study), *forecaster.warnings(risk.levels))
    return Outlook(fan, figures, previous if math.isfinite(previous) else None, shares, warnings)


def _statement(request: Setup, found: Assessment, holdout: Holdout) -> RiskStatement:
    assert request.source is not None
    series, risk, outlook = request.source.series, request.risk, found.outlook
    units, split = Units.of(series, request.volatility.periods_per_year), split_of(series, holdout)
    in_returns = units.relative and not position_of(risk, series).compounds
    return RiskStatement(
        series.name,
        series.times,
        units,
        risk.method,
        words.money if risk.amount else units.amount,
        outlook.figures if outlook else (),
        previous=outlook.previous if outlook else None,
        limit=risk.limit,
        backtest=found.backtest,
        no_backtest=found.no_backtest,
        origin=request.source.table.name,
        name=subject_name(series),
        holding=words.holding(risk, in_returns, units),
        money=risk.amount is not None,
        outcome="Gain in log return" if in_returns else "Gain",
        split=split,
        untested_chart=charts.returns_chart(series, units, split),
    )


def _sheets(statement: RiskStatement, outlook: Outlook | None, request: Setup) -> dict[str, Callable[[], pd.DataFrame]]:
    """A CSV file gets the first."""
    assert request.source is not None
    sheets, series = statement.sheets(), request.source.series

    def figures_table() -> pd.DataFrame:
        table = statement.figures_table()
        if outlook and outlook.shares:
            table.insert(5, "value_at_risk_share", [each.value_at_risk for each in outlook.shares])
            table.insert(6, "expected_shortfall_share", [each.expected_shortfall for each in outlook.shares])
        return table

    if outlook is not None:
        sheets |= {"Risk figures": figures_table, "Forecast": outlook.forecast.full_table}
        risk = {name: "none" if value is None else value for name, value in vars(request.risk).items()}
        choices = {"risk": risk, "volatility": request.volatility, "holdout": request.holdout}
        sheets["Settings"] = lambda: settings_table(series, **choices)
    order = ("Backtest series", "Backtest summary", "Risk figures", "Forecast", "Backtest", "Breaches", "Settings")
    return {title: sheets[title] for title in order if title in sheets}


def _findings(request: Setup, found: Assessment) -> Findings[Assessment]:
    assert request.source is not None
    series, risk, choices, outlook = request.source.series, request.risk, request.volatility, found.outlook
    holdout = risk_holdout(series.times, request.holdout, risk)
    statement, model = _statement(request, found, holdout), find_model(choices.model)
    contestant, units = contestants.current(choices), statement.units
    held = words.held_values(contestant, _fitted_on(request))
    fitted = outlook.study.model if outlook else None
    picked = {"model": fitted.name, "reason": fitted.reason} if fitted and fitted.reason else {}

    def ahead(view: View) -> Overview:
        if outlook is None:
            return Overview("")
        answer = words.forecast_answer(outlook.forecast)
        return Overview(*answer, outlook.warnings, lambda view: [Group(1, charts.fan(outlook.forecast, view))])

    overview = statement.overview(outlook.warnings if outlook else ())
    if outlook and (trading := outlook.study.model.trading) is not None and trading.halted[-1]:
        stale = "The figures are for ordinary trading: the price is stale, and its next move may be far larger."
        overview = replace(overview, detail=f"{overview.detail} {stale}")
    return Findings(
        found,
        overview,
        [
            statement.figures_section(words.risk_note(series, position_of(risk, series), risk.amount is not None)),
            *statement.backtest_sections(),
            Section(
                "forecast",
                "Forecast",
                lambda view, job: tables.milestones(outlook.forecast) if outlook else (),
                overview=ahead,
            ),
        ],
        name=f"{series.name} {model.name} risk",
        caption=caption_of(
            request.source, f"{model.title}, {METHODS[risk.method].lower()}, seed {risk.seed}. {held}".strip()
        ),
        times=series.times,
        sheets=_sheets(statement, outlook, request),
        record=lambda: statement.record(model.name) | picked,
        sources=[request.source],
        method=[
            ("Method", METHODS[risk.method]),
            ("Position", statement.holding[0].upper() + statement.holding[1:]),
            *([("Limit", statement.write(risk.limit))] if risk.limit else []),
            ("Model", model.title),
            ("Chosen because", picked.get("reason", "")),
            *setting_facts(model.declared_settings, resolve(model.declared_settings, contestant.settings)),
            ("Periods a year", f"{units.periods_per_year:g}"),
            ("Periods ahead", str(risk.forecast_horizon)),
            *holdout_facts(series, replace(holdout, refit_every=None) if risk.method == "historical" else holdout),
            ("Seed", str(risk.seed)),
        ],
        notices=[Notice("info", (held,))] * bool(held),
        notes=series.notes,
        further_warnings=statement.further_warnings,
        bulletin=statement.bulletin(),
        failed=outlook is not None and outlook.study.failed,
    )
