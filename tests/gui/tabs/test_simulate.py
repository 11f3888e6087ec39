import numpy as np
import pandas as pd
import pytest

from core.workspace.project.choices import SimulationChoices, VolatilityChoices
from core.workspace.project.project import Project
from gui.tabs.simulate.page import SimulatePage
from gui.tabs.volatility.page import VolatilityPage


@pytest.fixture
def simulate(driver):
    quick = SimulationChoices(steps=500, paths=4, contestants=("sv-qml", "ewma", "rolling"))
    driver.window.document.project = Project(volatility=VolatilityChoices(model="ewma"), simulation=quick)
    return driver.page("simulate", SimulatePage)


def prices(tab):
    return tab.chart.traces[0].values


def test_the_preview_follows_the_controls_with_no_data_open(driver, simulate):
    first, row = prices(simulate), simulate.process.rows["sigma"]
    assert driver.window.document.setup.source is None
    assert "holds: 2κθ = 0.4 ≥ σ² = 0.36" in simulate.check.text()
    driver.slide(row.slider, 30)
    assert simulate.check.level == "warning"
    assert not np.array_equal(prices(simulate), first)
    driver.press("Ctrl+Z")
    np.testing.assert_array_equal(prices(simulate), first)
    driver.type_in(row.box, "0.2")
    driver.click(row.reset)
    assert driver.window.document.setup.simulation.values == {}
    driver.click(simulate.another)
    assert simulate.form.controls["seed"].text() == "2"
    assert not np.array_equal(prices(simulate), first)
    driver.type_in(simulate.form.controls["steps"], "120")
    assert len(prices(simulate)) == len(simulate.timeline) == 121


def test_impossible_values_are_explained_and_leave_no_stale_path(driver, simulate):
    driver.choose(simulate.process.choice, "GARCH")
    assert not simulate.check.isVisible()
    driver.type_in(simulate.process.rows["alpha"].box, "7")
    assert "between 0 and 1" in simulate.process.messages.text()
    driver.type_in(simulate.process.rows["alpha"].box, "0.2")
    assert "is 1.1. It must be below 1" in simulate.messages.text()
    assert (simulate.chart.traces, simulate.exports(), simulate.open_button.isEnabled()) == ((), None, False)
    driver.click(simulate.ranking.button)
    assert "It must be below 1" in simulate.ranking.messages.text()
    driver.press("Ctrl+Z")
    assert simulate.open_button.isEnabled()
    assert not simulate.messages.isVisible()
    assert not simulate.ranking.messages.isVisible()


def test_the_path_opens_like_a_file(driver, simulate):
    shown = simulate.preview.path
    driver.click(simulate.open_button)
    page = driver.window.navigator.page
    assert isinstance(page, VolatilityPage)
    np.testing.assert_allclose(page.study.series.values, shown.returns, atol=1e-13)
    truth = driver.window.document.setup.source.table.numbers("true_variance").values
    np.testing.assert_allclose(truth[1:], shown.variances, rtol=1e-12)


def test_the_ranking_keeps_the_classes_apart_and_is_never_stale(driver, simulate):
    page = simulate.ranking
    driver.click(page.button)
    assert sorted(row[0] for row in page.table.texts()) == ["EWMA", "Rolling", "SV, Kalman"]
    assert [bar.label for bar in page.chart.bars] == [row[0] for row in page.table.texts()]
    driver.choose(page.loss, "QLIKE")
    assert page.chart.bars[0].value == page.tournament.standings["filtered", "QLIKE"][0].mean
    driver.choose(page.kind, "Smoothed")
    assert [row[0] for row in page.table.texts()] == ["SV, Kalman"]
    driver.click(simulate.another)
    assert (page.table.texts(), page.chart.bars) == ([], ())
    assert "Ranking" not in simulate.exports().tables
    driver.press("Ctrl+Z")
    assert page.table.rowCount() == 1


def test_cancel_and_a_change_of_choices_both_stop_a_long_run(driver, simulate):
    page = simulate.ranking
    driver.type_in(page.paths_box, "1000")
    for stop, note in ((page.button, "Cancelled"), (simulate.another, "The choices changed")):
        driver.click(page.button, settle=False)
        driver.wait(lambda: "paths are done" in page.verdict.text(), "progress")
        driver.click(stop)
        assert page.verdict.text().startswith(note)
        assert (page.tournament, page.button.text()) == (None, "Repeat over 1,000 paths")


def test_nothing_ticked_says_what_to_do(driver, simulate):
    for key in ("sv-qml", "ewma", "rolling"):
        box = simulate.ranking.contestants.boxes[key]
        box.setFocus()
        driver.press("Space")
    assert not simulate.ranking.button.isEnabled()
    assert simulate.ranking.verdict.text() == "Tick at least one model to rank."


def test_the_path_and_the_ranking_are_exported(driver, simulate, answer_dialogs, tmp_path):
    driver.click(simulate.ranking.button)
    answer_dialogs(tmp_path / "out.xlsx")
    driver.press("Ctrl+E")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["Path", "Parameters", "Ranking", "Losses by path"]
    np.testing.assert_allclose(sheets["Path"]["price"], prices(simulate))
    assert len(sheets["Losses by path"]) == 12
