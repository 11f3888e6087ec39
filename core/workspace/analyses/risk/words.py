"""The position, the forecast and the backtest in the analyst's words."""

import math

from core.analysis.risk.case import Case
from core.analysis.risk.figures import level_text
from core.analysis.risk.position import Position
from core.data.series.calendar import TimeLabels, has_dates
from core.data.series.series import Series
from core.models.volatility.units import Units
from core.wording import counted, decimals, number
from core.workspace.analyses.risk.record import Backtest
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.forecast import VolatilityForecast
from core.workspace.project.risk_choices import RiskChoices


def money(amount: float) -> str:
    """Whole units from 100 up, hundredths from 1 up, and three figures below."""
    return decimals(amount, 0 if abs(amount) >= 99.995 else 2) if 1 <= abs(amount) < 1e18 else number(amount, 3)


def case_name(level: float, horizon: int, units: Units) -> str:
    return f"{level_text(level)}, {units.duration(horizon)}"


def holding(risk: RiskChoices, in_returns: bool, units: Units) -> str:
    if risk.amount is None:
        return f"a {risk.side} position{', in log returns' * in_returns}"
    return f"a {risk.side} position of {risk.amount:,.15g}{'' if units.relative else ' units'}"


def held_values(contestant: Contestant, fitted_on: int | None = None) -> str:
    kept = f"The parameters were estimated on the first {fitted_on:,} observations only." if fitted_on else ""
    if not contestant.fixed:
        return kept
    held = ", ".join(f"{name} = {number(value)}" for name, value in contestant.fixed.items())
    return (
        f"Locked or tuned in the Track page, and held here: {held}. Any other parameters are refitted. {kept}".strip()
    )


def expected_breaches(case: Case) -> str:
    return decimals(case.expected, 1) if case.expected >= 1 else f"{case.expected:.2g}"


def risk_note(series: Series, position: Position, in_money: bool) -> str:
    if series.meaning == "levels":
        return "The values are read as gains and losses in their own units, and summed. Losses are positive."
    unit = "in money" if in_money else "as shares of the position" if position.compounds else "in log returns"
    given = "" if series.meaning == "prices" else " The file's returns are taken as log returns."
    return f"Losses are positive, {unit}.{given} The figures take the fitted parameters as known."


def forecast_answer(forecast: VolatilityForecast) -> tuple[str, str]:
    study, fan = forecast.study, forecast.volatility
    units, now, end = study.units, fan.history[forecast.known - 1], fan.centre[-1]
    if not math.isfinite(end):
        return "No finite forecast", "At these values the model's variance explodes. Try a shorter horizon."
    lower, upper = (units.amount(edge[-1]) for edge in fan.bands[study.coverage])
    detail = f"It is {units.amount(now)} now."
    if lower != upper:
        last, chance = TimeLabels(forecast.times)[-1], level_text(study.coverage)
        detail += f" At {last} it lies between {lower} and {upper} with {chance} probability."
    later = units.duration(forecast.horizon)
    return f"Volatility is expected to be {units.volatility(forecast.variance[-1])} a year in {later}", detail


def forecast_note(forecast: VolatilityForecast) -> str:
    dates = " Dates continue the data's calendar, but holidays are not known." if has_dates(forecast.times) else ""
    return f"The mean volatility is exact. The bands come from {forecast.paths:,} simulated paths.{dates}"


def verdict_sentence(case: Case) -> str:
    assert case.verdict is not None
    count = f"{case.breaches:,} breach{'es' * bool(case.breaches != 1)}"
    count += f" against {expected_breaches(case)} expected"
    return f"Its backtest {case.verdict.word.lower()}: {count}. {case.verdict.reason}"


def backtest_answer(backtest: Backtest, case: Case, units: Units) -> tuple[str, str]:
    """The headline follows the subject's name."""
    name = f"{level_text(case.level)} VaR over {units.duration(case.horizon)}"
    if (verdict := case.verdict) is None:
        tested = units.duration(len(backtest.times) - backtest.train)
        return f"the {name} cannot be tested", (
            f"The test period of {tested} has no whole window with a prediction. "
            "Train on fewer observations, or choose a shorter horizon."
        )
    count = f"was breached {counted(case.breaches, 'time')}" if case.breaches else "was never breached"
    windows = units.duration(case.windows) if case.horizon == 1 else counted(case.windows, "separate window")
    fitted = "fitted once, before them" if backtest.fits == 1 else f"fitted {backtest.fits} times, on earlier data"
    result = "fails" if verdict.faults else "passes"
    return (
        f"the {name} {result} its backtest{', with doubts' * bool(verdict.passed and verdict.doubts)}",
        f"It {count} in {windows}, against {expected_breaches(case)} expected, with parameters {fitted}. "
        f"{verdict.reason}",
    )


def breaches_answer(backtest: Backtest, case: Case, units: Units) -> tuple[str, str]:
    """The headline follows the subject's name."""
    if not case.breaches:
        return backtest_answer(backtest, case, units)
    ends, labels = case.ends[case.breached], TimeLabels(backtest.times)
    worst = ends[case.outcomes[case.breached].argmin()]
    return (
        f"the {level_text(case.level)} VaR over {units.duration(case.horizon)} was last breached at {labels[ends[-1]]}",
        f"It was breached {counted(case.breaches, 'time')} in all, with the largest loss at {labels[worst]}.",
    )
