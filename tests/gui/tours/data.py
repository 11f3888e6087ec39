"""The self-test of the Data tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

import numpy as np

from core.arrays import Vector
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.data.page import DataPage


def faulty_table() -> str:
    """Two years of prices with a bad tick in row 100 and a split in row 300, beside a sound market."""
    days = np.busday_offset("2021-01-04", np.arange(520), roll="forward")
    stock, market = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.01, (2, 520)), axis=1))
    stock[100] *= 1.5
    stock[300:] /= 2
    rows = (f"{day},{price:.4f},{index:.4f}" for day, price, index in zip(days, stock, market, strict=True))
    return "\n".join(("Date,Close,Market", *rows))


def choose_finding(driver: Driver, tab: DataPage, row: int) -> None:
    table = tab.findings
    driver.click(table.viewport(), table.visualRect(table.model().index(row, 1)).center())


def _returns(driver: Driver) -> Vector:
    if (source := driver.window.document.setup.source) is None:
        raise Failed("Expected a series to be open.")
    return source.series.values


def _repair(driver: Driver) -> None:
    driver.open_sample("sp500")
    tab = driver.page("data", DataPage)
    expect(tab.headline.text() == "No faults found", "a clean report for the S&P 500")
    driver.paste(faulty_table())
    driver.accept_preview()
    expect([row[1] for row in tab.findings.texts()] == ["Likely bad tick", "Likely split"], "both faults to be found")
    driver.screenshot("data")
    for repair in ("Exclude this value", "Exclude this return"):
        choose_finding(driver, tab, 0)
        expect(tab.repair.text() == repair, f"the offer to {repair.lower()}")
        driver.click(tab.repair)
    expect(len(_returns(driver)) == 517 and abs(_returns(driver)).max() < 0.06, "the repairs to leave sound returns")


def _reshape(driver: Driver) -> None:
    tab = driver.page("data", DataPage)
    driver.type_in(tab.edits.end, "2021")
    driver.choose(tab.edits.period, "By month")
    expect(len(_returns(driver)) == 11, "eleven returns between the twelve month ends")
    driver.turn_to(tab.details, "Table")
    driver.screenshot("data-table")
    driver.turn_to(tab.details, "Quality")
    for _ in range(2):
        driver.press("Ctrl+Z")
    expect(len(_returns(driver)) == 517, "undo to bring the days back")
    driver.click(tab.loaded.remove)


TOURS: dict[str, Callable[[Driver], None]] = {
    "find and repair faults in the data": _repair,
    "cut and resample the data": _reshape,
}
