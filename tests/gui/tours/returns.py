"""The self-test of the Returns tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from core.workspace.analyses.returns.results import Failure, ReturnsResults
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.returns.page import ReturnsPage


def _report(tab: ReturnsPage) -> ReturnsResults:
    if (report := tab.runner.report) is None:
        raise Failed("Expected a report in the Returns tab.")
    missing = [name for name, piece in report.pieces.items() if piece is None or isinstance(piece, Failure)]
    expect(not missing, f"results for {missing}")
    return report


def _read_returns(driver: Driver) -> None:
    driver.open_sample("sp500")
    tab = driver.page("returns", ReturnsPage)
    laws = _report(tab).matches
    expect(laws["vg"].aic < laws["normal"].aic, "the Variance Gamma to fit better than the normal")
    expect("fat tails and clustered volatility" in tab.headline.text(), "fat tails and clustering in the headline")
    driver.screenshot("returns")
    driver.click(tab.chart.log_density)
    for title in ("Tests", "Autocorrelation", "ECDF", "Moments", "Laws"):
        driver.turn_to(tab.details, title)
        driver.screenshot(f"returns-{title.lower()}")
    driver.press("Ctrl+Z")
    expect(not tab.chart.log_density.isChecked(), "undo to restore the linear scale")


def _read_variance(driver: Driver) -> None:
    tab = driver.page("returns", ReturnsPage)
    driver.choose(tab.study.subject, "A variance series")
    estimated = _report(tab).matches["cir"].euclidean
    driver.screenshot("returns-variance")
    driver.type_in(tab.variance.boxes["theta"], "1")
    expect(_report(tab).matches["cir"].euclidean > estimated, "a wrong long-run variance to move the CIR law away")
    for _ in range(2):
        driver.press("Ctrl+Z")
    expect(_report(tab).subject.variance is None, "undo to bring the returns back")


TOURS: dict[str, Callable[[Driver], None]] = {
    "read the laws and tests of the returns": _read_returns,
    "study the variance series": _read_variance,
}
