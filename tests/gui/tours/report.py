"""The self-test of reports."""

from collections.abc import Callable
from pathlib import Path

from gui.self_test.driver import Driver, expect
from gui.tabs.volatility.page import VolatilityPage


def make_report(driver: Driver, name: str) -> Path:
    """The system's file dialog cannot be clicked, so this starts from its answer."""
    menus, path = driver.window.menus, driver.scratch / name
    menus.reporter.save_to(path)
    driver.wait(lambda: not menus.reporter.busy, "the report to be made")
    driver.settle()
    return path


def _report(driver: Driver) -> None:
    tab = driver.page("volatility", VolatilityPage)
    driver.open_sample("sp500")
    before = tab.details.currentIndex()
    expect(make_report(driver, "report.pdf").read_bytes().startswith(b"%PDF"), "a PDF report")
    page = make_report(driver, "report.html").read_text(encoding="utf-8")
    expect("<h2>Diagnostics</h2>" in page and "image/svg+xml" in page, "diagnostics and figures in the HTML report")
    expect(tab.details.currentIndex() == before, "the window to be left as it was")


TOURS: dict[str, Callable[[Driver], None]] = {"make a report": _report}
