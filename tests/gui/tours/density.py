"""The self-test of the Option density tab. Each tour starts where the one before it ended."""

from collections.abc import Callable

from PySide6.QtCore import QPoint

from core.workspace.analyses.density.scene import Scene
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.density.page import DensityPage

_TITLE = "Option density"


def shown(tab: DensityPage) -> Scene:
    if tab.chart.scene is None:
        raise Failed(f"Expected a density, not: {tab.headline.text()} {tab.messages.text()}")
    return tab.chart.scene


def drag_line(driver: Driver, tab: DensityPage, start: float, end: float) -> None:
    chart = tab.chart
    driver.drag(chart.canvas.viewport(), QPoint(chart.pixel_at(start), 60), QPoint(chart.pixel_at(end), 60))


def _ask_the_simulated_day(driver: Driver) -> None:
    tab = driver.page(_TITLE, DensityPage)
    driver.screenshot("density-start")
    driver.click(tab.start.sample_button)
    study = shown(tab).shapes[0].study
    expect(study.accuracy and study.accuracy.l1 < 0.1, "the density to be near the truth")
    before = tab.chart.chance.answer.text()
    drag_line(driver, tab, tab.lines(study)[0], study.density.forward)
    expect(tab.chart.chance.answer.text() != before, "the chance to follow the line")
    driver.screenshot("density")
    for name in ("spd-linear", "spd-extended"):
        driver.click(tab.overlays.ticks[name], QPoint(8, 8))
    expect(len(shown(tab).shapes) == 3, "three densities")
    for title in ("Your payoff", "Prices and smile", "Residuals", "Arbitrage and runs", "Through the day"):
        driver.turn_to(tab.details, title)
        driver.screenshot(f"density-{title.lower().replace(' ', '-')}")


def _step(driver: Driver) -> None:
    tab = driver.page(_TITLE, DensityPage)
    driver.click(tab.day.plot.canvas.viewport())
    for _ in range(3):
        driver.press("Right")
    scene = shown(tab)
    expect(0 < scene.counts.sum() == scene.moment.step + 1 < len(tab.timeline), "only the trades so far to be shown")
    driver.screenshot("density-stepper")
    driver.press("F6")


TOURS: dict[str, Callable[[Driver], None]] = {
    "find the density of a simulated day of option trades": _ask_the_simulated_day,
    "step through the trades": _step,
}
