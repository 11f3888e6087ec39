"""The self-test of the Batch tab."""

from collections.abc import Callable

from PySide6.QtCore import QPoint

from gui.self_test.driver import Driver, expect
from gui.tabs.batch.page import BatchPage
from gui.tabs.volatility.page import VolatilityPage


def _run_sort_and_open(driver: Driver) -> None:
    tab = driver.page("batch", BatchPage)
    driver.click(tab.sample_button)
    table, header = tab.table, tab.table.horizontalHeader()
    expect(len(table.rows) == 41 and all(row.sound for row in table.rows), "40 stocks and the market to be fitted")
    driver.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, header.height() // 2))
    volatilities = [row.figures["volatility"] or 0.0 for row in table.rows]
    expect(volatilities == sorted(volatilities), "a click on a heading to sort by it")
    driver.click(table.viewport(), table.visualRect(table.model().index(3, 0)).center())
    driver.screenshot("batch")
    row = table.rows[3]
    table.setFocus()
    driver.press("Return")
    page = driver.window.navigator.page
    study = page.study if isinstance(page, VolatilityPage) else None
    expect(study and study.loglik == row.loglik, "Enter to open the same fit in the Volatility tab")
    expect(len(driver.page("batch", BatchPage).table.rows) == 41, "the table to stay")


TOURS: dict[str, Callable[[Driver], None]] = {"run a batch, sort it and open a row": _run_sort_and_open}
