"""The self-test of the Simulate tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from gui.self_test.driver import Driver, expect
from gui.tabs.simulate.page import SimulatePage
from gui.tabs.volatility.page import VolatilityPage


def _preview(driver: Driver) -> None:
    tab = driver.page("simulate", SimulatePage)
    expect("Feller condition holds" in tab.check.text(), "a Heston path that passes the Feller check")
    driver.screenshot("simulate")
    before = tab.headline.text()
    driver.slide(tab.process.rows["sigma"].slider, 30)
    expect(tab.headline.text() != before, "the path to follow the slider")
    expect("Feller condition fails" in tab.check.text(), "a warning from the Feller check")
    driver.press("Ctrl+Z")
    expect(tab.headline.text() == before, "undo to restore the path")


def _rank(driver: Driver) -> None:
    tab = driver.page("simulate", SimulatePage)
    page = tab.ranking
    driver.type_in(page.paths_box, "4")
    driver.click(page.button)
    ticked = len(tab.desk.setup.simulation.contestants)
    expect(page.table.rowCount() == len(page.chart.bars) == ticked, "every ticked model to be ranked")
    driver.screenshot("simulate-ranking")


def _open(driver: Driver) -> None:
    tab = driver.page("simulate", SimulatePage)
    driver.click(tab.open_button)
    page, source = driver.window.navigator.page, tab.desk.setup.source
    expect(source and "true_variance" in source.table.column_names, "the path to carry its truth")
    expect(isinstance(page, VolatilityPage) and page.study, "the path to be fitted in the Volatility tab")


TOURS: dict[str, Callable[[Driver], None]] = {
    "simulate a path": _preview,
    "rank the trackers over many paths": _rank,
    "open a simulated path": _open,
}
