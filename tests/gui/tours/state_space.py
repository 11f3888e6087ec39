"""The self-test of the State space tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from core.workspace.analyses.state_space.study import StateSpaceStudy
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.state_space.page import StatePage


def study_of(tab: StatePage) -> StateSpaceStudy:
    if tab.study is None:
        raise Failed(f"Expected a fitted model, not: {tab.headline.text()} {tab.messages.text()}")
    return tab.study


def pick(driver: Driver, menu: QMenu, label: str) -> None:
    """Click an entry of a button's menu. A click on the button itself would wait until the menu closes."""
    menu.popup(driver.window.geometry().center())
    action = next(action for action in menu.actions() if action.text().startswith(label))
    driver.click(menu, menu.actionGeometry(action).center())
    driver.activate(driver.window)


def type_equations(driver: Driver, tab: StatePage, text: str) -> None:
    """Replace the editor's text key by key, and press Ctrl+Enter."""
    editor = tab.equations.editor
    driver.click(editor.viewport())
    editor.setFocus()
    driver.press("Ctrl+A")
    for line in text.splitlines():
        QTest.keyClicks(editor, line)
        driver.press("Return", settle=False)
    driver.press("Ctrl+Return")


def _study_the_nile(driver: Driver) -> None:
    tab = driver.page("state-space", StatePage)
    pick(driver, tab.data.menu, "Local level")
    expect(abs(study_of(tab).fitted.values["var_obs"] - 15099) < 5, "the Nile's published noise variance")
    driver.turn_to(tab.details, "Outliers and breaks (2)")
    expect(tab.flags.table.texts()[0][:2] == ["1899", "Break in level"], "the Nile's break to be flagged")
    driver.screenshot("state-space")
    driver.turn_to(tab.details, "Forecast")
    expect(tab.forecast.table.texts()[0][0] == "1971", "a forecast for the next year")
    driver.screenshot("state-space-forecast")


def _write_a_model(driver: Driver) -> None:
    tab = driver.page("state-space", StatePage)
    driver.turn_to(tab.details, "Equations")
    driver.click(tab.equations.adopt_button)
    text = "y = exp(x) + e\nx = x[t-1] + u\ne ~ normal(noise)\nu ~ normal(drift)\nstart x = normal(7, 0.1)"
    type_equations(driver, tab, text.replace("exp", "epx"))
    expect(tab.equations.editor.mistake, "the mistake to be marked")
    driver.screenshot("state-space-mistake")
    type_equations(driver, tab, text)
    expect(not study_of(tab).model.program.is_linear and study_of(tab).status == "converged", "a non-linear fit")


def _step_through_a_trend(driver: Driver) -> None:
    tab = driver.page("state-space", StatePage)
    pick(driver, tab.data.menu, "Local linear trend")
    expect(set(study_of(tab).truth) == {"level", "slope"}, "the example to carry its true states")
    driver.turn_to(tab.details, "Matrices")
    expect(tab.matrices.matrices.rows("T") == [["1", "1"], ["0", "1"]], "the trend's transition matrix")
    driver.screenshot("state-space-matrices")
    driver.turn_to(tab.details, "Estimates")
    driver.click(tab.chart.canvas.viewport())
    driver.press("Right")
    expect(tab.timeline.cursor, "the stepper to start where the chart was clicked")
    driver.screenshot("state-space-stepper")
    driver.press("F6")


TOURS: dict[str, Callable[[Driver], None]] = {
    "find the Nile's break, and forecast its flow": _study_the_nile,
    "type a non-linear model, with a mistake first": _write_a_model,
    "step through a trend's matrices": _step_through_a_trend,
}
