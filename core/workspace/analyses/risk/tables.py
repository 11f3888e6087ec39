"""The risk figures, the forecast and the backtest as people read them."""

import math

from core.analysis.risk.breaches import BASEL_WINDOW, Light
from core.analysis.risk.figures import RiskFigure, level_text
from core.analysis.significance import Check
from core.data.series.calendar import TimeLabels
from core.models.volatility.units import Units
from core.wording import number, p_value, percent
from core.workspace.analyses.risk import words
from core.workspace.analyses.risk.backtest import Backtest, Case
from core.workspace.analyses.volatility.forecast import Outlook, VolatilityForecast
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Row, Text
from core.workspace.findings.charts import Switch

_ZONE_COLOURS = {"green": "good", "yellow": "warning", "red": "error"}
_MILESTONES = (1, 5, 10, 20, 60, 120, 250, 500)
_ZONES = (
    "The Basel traffic light. Yellow begins where a right model would have no more breaches 95% of the time, and "
    "red at 99.99%. Regulators use it for 250 days at 99%, where 0 to 4 breaches are green and 10 are red."
)


def _amount(value: float, units: Units) -> str:
    return "–" if math.isnan(value) else units.amount(value)


def _zone(light: Light) -> Cell:
    return Cell(f"● {light.zone.title()}", light.reading, _ZONE_COLOURS[light.zone])


def figures(outlook: Outlook, backtest: Backtest | None) -> Arrangement:
    units, shares = outlook.study.units, outlook.shares_known
    headers: Row = [
        "Horizon",
        "Level",
        Cell("Value at risk", "The loss that is exceeded with a probability of 100% less the level."),
        Cell("Expected shortfall", "The mean loss when the value at risk is exceeded."),
        *(("VaR, of position", "Shortfall, of position") if shares else ()),
        "Method",
        Cell("Backtest", f"Over the whole test period. {_ZONES}"),
    ]
    rows: list[Row] = []
    for figure in outlook.figures:
        case = backtest.case(figure.level, figure.horizon) if backtest else None
        rows.append(
            [
                units.duration(figure.horizon),
                level_text(figure.level),
                _amount(figure.value_at_risk, units),
                _amount(figure.expected_shortfall, units),
                *(map(percent, (figure.value_at_risk_share, figure.shortfall_share)) if shares else ()),
                _method(figure, units),
                _zone(case.verdict.whole) if case and case.verdict else "–",
            ]
        )
    table = ResultTable("Risk figures", headers, rows, range(1, len(headers) - 2))
    return [Group(1, table, Text(words.risk_note(outlook), "muted"))]


def _method(figure: RiskFigure, units: Units) -> Cell:
    if not figure.paths:
        return Cell("Exact", "From the model's whole predictive distribution.", "muted")
    first, second = (_amount(error, units) for error in figure.errors)
    meaning = f"Simulation leaves a standard error of {first} in the value at risk and {second} in the shortfall."
    return Cell(f"{figure.paths:,} simulated paths", meaning, "muted")


def milestones(forecast: VolatilityForecast) -> Arrangement:
    units, coverage, labels = forecast.study.units, forecast.study.coverage, TimeLabels(forecast.times)
    band, rows = f"{level_text(coverage)} band", []
    total = Cell("Cumulative return" if units.relative else "Sum", "The median of the simulated paths.")
    for ahead in (*(step for step in _MILESTONES if step < forecast.horizon), forecast.horizon):
        place = forecast.known + ahead - 1
        row = [units.duration(ahead), labels[place]]
        for fan in (forecast.volatility, forecast.cumulative):
            edges = " to ".join(_amount(edge[place], units) for edge in fan.bands[coverage])
            row += [_amount(fan.centre[place], units), edges]
        rows.append(row)
    table = ResultTable("Forecast", ("Ahead", "Time", "Annual volatility", band, total, band), rows, range(2, 6))
    return [Group(1, table, Text(words.forecast_note(forecast), "muted"))]


def backtests(backtest: Backtest, switch: Switch, units: Units) -> Arrangement:
    """Every level and horizon on the left, and the tests of the chosen one on the right."""
    rows = [
        (name, words.expected_breaches(case), f"{case.breaches:,}", _zone(case.verdict.whole) if case.verdict else "–")
        for name, case in zip(switch.labels, backtest.cases, strict=True)
    ]
    headers = ("VaR", "Expected", "Breaches", Cell("Basel", f"Over the whole test period. {_ZONES}"))
    picks = [{switch.name: name} for name in switch.labels]
    columns = ("Test", "Value", Cell("p", "Below 0.05, the test rejects the model."), "Reading")
    tests = _tests(backtest.cases[switch.place], units)
    return [
        Group(41, ResultTable("Backtests", headers, rows, (1, 2), picks=picks, chosen=switch.place)),
        Group(59, ResultTable(f"Tests of the breaches: {switch.label}", columns, tests, (1, 2), prose=True)),
    ]


def _tests(case: Case, units: Units) -> list[Row]:
    if (verdict := case.verdict) is None:
        return []
    realised, predicted = (_amount(loss, units) for loss in (case.realised_shortfall, case.predicted_shortfall))
    depth = f"The mean loss in a breach, against {predicted} predicted." if case.breaches else "There was no breach."
    lights = [("Basel, whole test", verdict.whole)]
    if case.windows >= BASEL_WINDOW:
        lights.insert(0, (f"Basel, last {BASEL_WINDOW}", verdict.recent))
    return [
        *map(_check_row, verdict.checks),
        ("Realised shortfall", realised, "", depth),
        *((Cell(name, _ZONES), _zone(light), "", light.reading) for name, light in lights),
    ]


def _check_row(check: Check) -> Row:
    if math.isnan(check.p_value):
        return check.name, "–", "–", Cell(check.reading, colour="muted")
    reading = Cell(check.reading, colour="text" if check.passed else "warning")
    return check.name, number(check.statistic, 3), p_value(check.p_value), reading
