"""The self-test of reports."""

from collections.abc import Callable
from pathlib import Path
from unittest import mock

from gui import dialogs
from gui.self_test.driver import Driver, expect
from gui.tabs.volatility.tab import VolatilityTab


def make_report(driver: Driver, name: str) -> Path:
    """Click Report in the toolbar, with an answer ready for the system's file dialog, which cannot be clicked."""
    menus, path = driver.window.menus, driver.scratch / name
    with mock.patch.object(dialogs, "ask_save_path", return_value=path):
        driver.click(menus.toolbar.widgetForAction(menus.report), settle=False)
    driver.wait(lambda: not menus.reporter.busy, "the report to be made")
    driver.settle()
    return path


def _report(driver: Driver) -> None:
    tab = driver.page("Volatility", VolatilityTab)
    driver.open_sample("sp500")
    before = tab.details.currentIndex()
    expect(make_report(driver, "report.pdf").read_bytes().startswith(b"%PDF"), "a PDF report")
    page = make_report(driver, "report.html").read_text(encoding="utf-8")
    expect("<h2>Diagnostics</h2>" in page and "image/svg+xml" in page, "diagnostics and figures in the HTML report")
    expect(tab.details.currentIndex() == before, "the window to be left as it was")


TOURS: dict[str, Callable[[Driver], None]] = {"make a report": _report}
