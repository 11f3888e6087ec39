"""The forecast, the risk figures and the backtest in the analyst's words: each a headline and a detail."""

import math

from core.analysis.risk.breaches import FEW_BREACHES
from core.analysis.risk.figures import level_text
from core.data.series.calendar import TimeLabels, has_dates
from core.messages import Message
from core.models.volatility.units import Units
from core.wording import counted, decimals, number, percent
from core.workspace.analyses.risk.backtest import Backtest, Case
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.forecast import Outlook, VolatilityForecast

_SIGNS = {
    "prices": "Losses are positive, in log returns. The share of a long position that is lost is 1 − exp(−loss).",
    "levels": "The values are read as gains and losses in their own units, and summed. Losses are positive.",
}
_AS_GIVEN = "Losses are positive, for a long position. The returns are used as given, and summed as log returns."


def case_name(level: float, horizon: int, units: Units) -> str:
    return f"{level_text(level)}, {units.duration(horizon)}"


def held_values(contestant: Contestant) -> str:
    if not contestant.fixed:
        return ""
    held = ", ".join(f"{name} = {number(value)}" for name, value in contestant.fixed.items())
    return f"Locked or tuned in the Track page, and held here: {held}. Any other parameters are refitted."


def expected_breaches(case: Case) -> str:
    return decimals(case.expected, 1) if case.expected >= 1 else f"{case.expected:.2g}"


def risk_answer(outlook: Outlook, backtest: Backtest | None) -> tuple[str, str]:
    """About the highest level at the shortest horizon."""
    figure, units = min(outlook.figures, key=lambda f: (f.horizon, -f.level)), outlook.study.units
    span = units.period if figure.horizon == 1 else units.duration(figure.horizon)
    if not math.isfinite(figure.value_at_risk):
        return "No finite value at risk", "At these values the model's variance explodes. Try other values."
    last = TimeLabels(outlook.forecast.times)[outlook.forecast.known - 1]
    loss, shortfall = units.amount(figure.value_at_risk), units.amount(figure.expected_shortfall)
    share = f" ({percent(figure.value_at_risk_share)} of the position)" if outlook.shares_known else ""
    detail = (
        f"As of {last}, a loss above {loss}{share} has a {level_text(1 - figure.level)} chance. "
        f"Such a loss averages {shortfall}."
    )
    if (trading := outlook.study.model.trading) is not None and trading.halted[-1]:
        detail += " That is for ordinary trading: the price is stale, and its next move may be far larger."
    if figure.value_at_risk < 0:
        detail += " A negative loss is a gain."
    case = backtest.case(figure.level, figure.horizon) if backtest else None
    if case and case.verdict and case.verdict.whole.zone != "green":
        detail += f" Take care: the backtest is {case.verdict.whole.zone}, so this may be too low."
    return f"The {level_text(figure.level)} value at risk for the next {span} is {loss}", detail


def risk_note(outlook: Outlook) -> str:
    sign = _SIGNS.get(outlook.study.series.meaning, _AS_GIVEN)
    return f"{sign} The figures take the fitted parameters as known."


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


def backtest_answer(backtest: Backtest, case: Case, units: Units) -> tuple[str, str]:
    name = f"{level_text(case.level)} VaR over {units.duration(case.horizon)}"
    if case.verdict is None:
        tested = units.duration(len(backtest.series) - backtest.train)
        return f"The {name} cannot be tested", (
            f"The test period of {tested} has no whole window with a prediction. "
            "Move the split to the left, or choose a shorter horizon."
        )
    count = f"was breached {counted(case.breaches, 'time')}" if case.breaches else "was never breached"
    windows = units.duration(case.windows) if case.horizon == 1 else counted(case.windows, "separate window")
    fitted = "fitted once, before them" if backtest.fits == 1 else f"fitted {backtest.fits} times, on earlier data"
    sound = "No test rejects it" + (", but so short a test says little." if case.expected < FEW_BREACHES else ".")
    return (
        f"The {name} {count}, against {expected_breaches(case)} expected",
        f"Tested on {windows}, with parameters {fitted}. {case.faults[0] if case.faults else sound}",
    )


def rejections(backtest: Backtest, units: Units) -> list[Message]:
    return [
        Message(
            "backtest-failed",
            f"The VaR at {case_name(case.level, case.horizon, units)} fails its backtest. {faults[0]}",
        )
        for case in backtest.cases
        if (faults := case.faults)
    ]
