"""The self-test of the Beta tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from core.workspace.analyses.beta.study import BetaStudy
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.beta.page import BetaPage
from gui.tabs.beta.start import BetaStart


def _study(tab: BetaPage) -> BetaStudy:
    if tab.study is None:
        raise Failed(f"Expected a fitted beta, not: {tab.headline.text()} {tab.messages.text()}")
    return tab.study


def _cards(driver: Driver, tab: BetaPage) -> BetaStart:
    if tab.start.isVisible():
        return tab.start
    driver.turn_to(tab.details, "Other data")
    return tab.examples


def _join_two_tables(driver: Driver) -> None:
    tab = driver.page("beta", BetaPage)
    cards = _cards(driver, tab)
    driver.screenshot("beta-start")
    driver.click(cards.sample_button)
    expect(_study(tab).baselines.drift.significant, "the NASDAQ's beta to drift")
    expect("5,030 returns" in tab.columns.matching.text(), "the two tables to be joined")
    driver.turn_to(tab.details, "Drift and hedging")
    expect(tab.hedges.hedging, "the hedges to be compared")
    driver.screenshot("beta-hedging")
    driver.turn_to(tab.details, "Alpha")
    expect("a year" in tab.alpha.headline.text(), "alpha to be given for a year")
    driver.screenshot("beta")


def _step(driver: Driver) -> None:
    tab = driver.page("beta", BetaPage)
    driver.click(tab.chart.canvas.viewport())
    for _ in _study(tab).walk.forward[1:]:
        driver.press("Right")
    expect(tab.scatter.revealed == tab.scatter.time + 1 < len(_study(tab).series), "the scatter to follow the stepper")
    driver.screenshot("beta-stepper")
    driver.press("F6")


def _try_the_examples(driver: Driver) -> None:
    tab = driver.page("beta", BetaPage)
    driver.click(_cards(driver, tab).preset_button)
    expect(_study(tab).status == "fixed", "the paper's values to be held")
    driver.screenshot("beta-paper")
    driver.choose(tab.examples.noise, "GARCH in the return")
    driver.click(tab.examples.simulate_button)
    errors = {each.key: each.rmse for each in _study(tab).accuracy}
    expect(errors["smoothed"] < errors["filtered"] < errors["ols"], "the filter to follow the true beta")
    driver.turn_to(tab.details, "Against the truth")
    driver.screenshot("beta-simulated")


TOURS: dict[str, Callable[[Driver], None]] = {
    "join two tables, and test the drift and the hedges": _join_two_tables,
    "step through the beta filter": _step,
    "open the paper's example, and simulate a known beta": _try_the_examples,
}
