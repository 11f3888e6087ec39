"""The correlations and the stress tests of the Portfolio page."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from core.workspace.project.portfolio_choices import PortfolioChoices
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.stress_choices import StressChoices
from gui.tabs.portfolio.page import PortfolioPage
from tests.support.window import chart, start_with, table


@pytest.fixture
def page(driver):
    start_with(driver, portfolio=PortfolioChoices(model="ewma", risk=RiskChoices(levels=(0.99,), horizons=(1,))))
    driver.window.go_to("portfolio")
    driver.settle()
    page = driver.page("portfolio", PortfolioPage)
    driver.click(page.sample_button)
    return page


def click_row(driver, view, row):
    driver.click(view.viewport(), view.visualItemRect(view.item(row, 0)).center())


def test_the_heat_map_picks_a_pair_and_follows_the_pointer_and_the_stepper(driver, page):
    driver.turn_to(page.details, "Correlations")
    heat, paths = chart(page), chart(page, index=1)
    assert "day after" in heat.title.text()
    middle = heat.grid.mapToScene(heat.grid.cell(4, 2, heat.grid.cells()).center())
    QTest.mouseMove(heat.canvas.viewport(), heat.canvas.mapFromScene(middle))
    driver.click(heat.canvas.viewport(), heat.canvas.mapFromScene(middle))
    assert [box.currentText() for box in paths.switches.values()] == ["Index future", "Utility"]

    tomorrow = heat.grid.values
    QTest.mouseMove(paths.canvas.viewport(), QPoint(paths.pixel_at(700), 60))
    driver.wait(lambda: page.timeline.hover is not None, "the crosshair")
    assert page.timeline.labels[page.timeline.hover] in heat.title.text()
    assert not np.allclose(heat.grid.values, tomorrow)

    page.timeline.set_hover(None)
    driver.turn_to(page.details, "Replay")
    driver.click(page.step_button)
    for _ in range(4):
        driver.press("Right")
        driver.screenshot("dcc step")
    assert chart(page).title.text() == f"Correlations for {page.timeline.labels[page.timeline.cursor.time]}"


def test_a_and_b_can_be_held_and_freed(driver, page):
    driver.turn_to(page.details, "Correlations")
    driver.type_in(page.correlations.boxes["a"], "0.05")
    assert table(page, "correlations").texts()[0][1:] == ["0.05000", "held"]
    driver.type_in(page.correlations.boxes["b"], "0.99")
    assert "a + b must be at most" in page.correlations.messages.text()
    driver.click(page.correlations.free)
    assert page.desk.setup.portfolio.correlation == {}
    assert table(page, "correlations").texts()[0][2] != "held"


def test_a_window_is_picked_typed_refused_and_undone(driver, page):
    driver.turn_to(page.details, "Replay")
    span, _, gain = table(page, "replay").texts()[1]
    click_row(driver, table(page, "replay"), 1)
    assert span in page.headline.text()
    assert table(page, "replay", 1).texts()[0][3] == gain
    picked = page.desk.setup.portfolio.stress

    driver.type_in(page.replay.first, "2017-01")
    driver.type_in(page.replay.last, "2017-02")
    assert "2017-01-03 to 2017-02-28" in page.headline.text()
    assert "missing then for Miner, Gold" in page.detail.text()
    driver.type_in(page.replay.last, "soon")
    assert "is not a date" in page.replay.messages.text()
    assert page.desk.setup.portfolio.stress.last == "2017-02"
    page.setFocus()
    driver.press("Ctrl+Z")
    driver.press("Ctrl+Z")
    assert page.desk.setup.portfolio.stress == picked
    assert (page.replay.first.text(), page.replay.last.text()) == (picked.first, picked.last)


def test_shocks_are_added_refused_and_removed(driver, page):
    driver.turn_to(page.details, "Shock")
    for name, move, refusal in (
        ("Oil", "-10", "no holding called"),
        ("Bank", "-100", "above −100%"),
        ("bank", "-10", ""),
    ):
        driver.type_in(page.shocks.asset, name)
        driver.type_in(page.shocks.size_box, move)
        assert refusal in page.shocks.messages.text()
    assert page.desk.setup.portfolio.stress == StressChoices(shocks={"Bank": -0.1})
    assert ["Bank", "400,000", "−10.00%", "−40,000", "Typed"] in table(page, "shock", 1).texts()
    page.shocks.asset.clear()
    click_row(driver, table(page, "shock"), 0)
    driver.click(page.shocks.remove)
    assert page.desk.setup.portfolio.stress == StressChoices()
    driver.press("Ctrl+Z")
    assert page.headline.text().startswith("A shock of Bank −10.0%")
