"""The self-test of the Compare tab. Each tour starts where the one before it ended."""

import math
import random
from collections.abc import Callable

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QCheckBox

from core.workspace.analyses.compare.standings import Standings
from core.workspace.export.tables import write_tables
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.compare.page import ComparePage


def standings(tab: ComparePage) -> Standings:
    if tab.runner.standings is None:
        raise Failed("Expected a comparison.")
    return tab.runner.standings


def tick(driver: Driver, box: QCheckBox, settle: bool = True) -> None:
    driver.click(box, QPoint(box.height() // 2, box.height() // 2), settle)


def drag_split(driver: Driver, tab: ComparePage, to: int) -> None:
    chart = tab.chart
    start, end = (QPoint(chart.pixel_at(at - 0.5), 60) for at in (standings(tab).comparison.train, to))
    driver.drag(chart.canvas.viewport(), start, end)


def table_with_truth(count: int = 800) -> str:
    """Returns whose annual variance swings slowly, beside that variance."""
    draw = random.Random(1)
    variances = [0.04 * math.exp(1.5 * math.sin(step / 40)) for step in range(count)]
    return "return,true_variance\n" + "\n".join(f"{draw.gauss(0, math.sqrt(v / 252))},{v}" for v in variances)


def _rank(driver: Driver) -> None:
    driver.open_sample("sp500")
    tab = driver.page("compare", ComparePage)
    found = standings(tab)
    expect(found.ranking and len(found.ranking.order) == len(found.comparison.contestants), "every model to be ranked")
    expect(tab.ranking.texts()[0][1] in tab.headline.text(), "the headline to name the leader")
    driver.screenshot("compare")
    for title in ("Pairwise tests", "Lead over time", "Ranking"):
        driver.turn_to(tab.details, title)
        driver.screenshot(f"compare-{title.lower().replace(' ', '-')}")


def _score_against_truth(driver: Driver) -> None:
    driver.paste(table_with_truth())
    driver.accept_preview()
    tab = driver.page("compare", ComparePage)
    expect(tab.truth.units.currentText() == "Annual variance", "the truth and its units to be guessed")
    driver.choose(tab.score, "MSE")
    driver.choose(tab.estimate, "Smoothed")
    expect("ewma" not in standings(tab).volatilities, "no smoothed row for a model without a smoother")
    driver.screenshot("compare-truth")
    driver.choose(tab.estimate, "Predicted")


def _split_and_export(driver: Driver) -> None:
    tab = driver.page("compare", ComparePage)
    before = tab.ranking.texts()
    drag_split(driver, tab, 600)
    expect(abs(standings(tab).comparison.train - 600) <= 2, "the split to follow the mouse")
    driver.press("Ctrl+Z")
    expect(tab.ranking.texts() == before, "undo to restore the scores")
    tick(driver, tab.contestants.boxes["bayes-variance"])
    expect(abs(len(tab.ranking.texts()) - len(before)) == 1, "a tick to add or remove a row")
    if (exports := tab.exports()) is None:
        raise Failed("Expected tables to export.")
    write_tables(driver.scratch / "comparison.xlsx", exports.tables)


TOURS: dict[str, Callable[[Driver], None]] = {
    "rank the models out of sample": _rank,
    "score them against a known variance": _score_against_truth,
    "drag the split, undo and export": _split_and_export,
}
