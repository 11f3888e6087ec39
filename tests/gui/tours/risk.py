"""The self-test of the Forecast and risk tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from PySide6.QtCore import QPoint

from core.workspace.analyses.risk.backtest import Case
from core.workspace.analyses.volatility.forecast import Outlook
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.risk.page import RiskPage


def _risk(driver: Driver) -> tuple[RiskPage, Outlook, Case]:
    tab = driver.page("risk", RiskPage)
    if tab.runner.outlook.answer is None or tab.case is None:
        raise Failed("Expected a forecast and a backtest in the Forecast and risk tab.")
    return tab, tab.runner.outlook.answer, tab.case


def _forecast(driver: Driver) -> None:
    driver.open_sample("sp500")
    tab, outlook, _ = _risk(driver)
    expect(all(0 < f.value_at_risk < f.expected_shortfall for f in outlook.figures), "each shortfall to exceed its VaR")
    driver.screenshot("risk")
    driver.turn_to(tab.details, "Forecast")
    driver.type_in(tab.choices.horizon, "120")
    expect(_risk(driver)[1].forecast.horizon == 120, "the fan to reach the typed horizon")
    driver.choose(tab.fan.subject, "Cumulative return")
    driver.screenshot("risk-forecast")
    driver.press("Ctrl+Z")
    expect(_risk(driver)[1].figures == outlook.figures, "undo to restore the figures")


def _backtest(driver: Driver) -> None:
    tab, _, before = _risk(driver)
    driver.turn_to(tab.details, "Backtest")
    expect(0 < before.breaches < 3 * before.expected, "about as many breaches as the level promises")
    driver.screenshot("risk-backtest")
    canvas = tab.breaches.canvas.viewport()
    grip = QPoint(tab.breaches.pixel_at(before.starts[0] - 0.5), canvas.height() // 2)
    driver.drag(canvas, grip, grip + QPoint(150, 0))
    expect(_risk(driver)[2].windows < before.windows, "the dragged split to shorten the test")
    driver.choose(tab.breaches.case, "95%, 10")
    expect(_risk(driver)[2].horizon == 10, "the ten-day backtest")
    driver.screenshot("risk-backtest-ten-days")


TOURS: dict[str, Callable[[Driver], None]] = {
    "forecast, and read the value at risk": _forecast,
    "backtest the value at risk": _backtest,
}
