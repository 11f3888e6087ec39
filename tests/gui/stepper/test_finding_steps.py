"""The stepper keeps its date, takes a typed one, finds surprises, and shows a second model."""

import base64
import re

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from core.data.series.edits import Edits
from gui.tabs.page import Page
from tests.support.data import open_data
from tests.support.window import chart


@pytest.fixture
def stepper(driver, tab):
    driver.click(tab.step_button)
    return tab.stepper


def place(page):
    cursor = page.stepper.player.cursor
    return page.timeline.labels[cursor.time], cursor.phase.title


def go_to(driver, text):
    driver.press("G")
    QTest.keyClicks(QApplication.focusWidget(), text)
    driver.press("Return")


def drawn(page):
    return {entry.key for entry in chart(page).legend.shown()}


def reported_chart(driver):
    report = driver.report("report.html").read_text(encoding="utf-8")
    return base64.b64decode(re.search(r'svg\+xml;base64,([^"]+)', report)[1]).decode()


def test_a_typed_date_and_then_nonsense(driver, tab, stepper):
    go_to(driver, "11 Oct 2008")
    assert place(tab) == ("2008-10-10", "Predict")
    assert stepper.finder.remark.text() == "No step at 2008-10-11. The nearest is 2008-10-10."
    driver.press("Down")
    assert place(tab)[0] == "2008-10-13" and "nearest" not in stepper.finder.remark.text()
    go_to(driver, "<b>soon")
    assert place(tab)[0] == "2008-10-13" and '"<b>soon" is not a date' in stepper.finder.remark.text()
    assert stepper.finder.date.text() == "<b>soon"


def test_the_date_outlasts_another_model_and_another_range(driver, tab, stepper):
    go_to(driver, "2008-10-13")
    driver.press("3")
    driver.choose(tab.models.model, "EWMA")
    assert place(tab) == ("2008-10-13", "Observe")
    driver.choose(tab.models.model, "Stochastic volatility (Kalman)")
    assert place(tab) == ("2008-10-13", "Gain")
    whole = tab.desk.setup.source
    for start, date in (("2005", "2008-10-13"), ("2010", "2010-01-05"), (None, "2008-10-13")):
        tab.desk.edit("change the range", source=whole.edited(Edits(start=start)))
        driver.settle()
        assert place(tab) == (date, "Gain")
        assert ("The data begin at 2010-01-05" in stepper.finder.remark.text()) == (start == "2010")


def test_the_largest_surprises_are_those_of_the_returns(driver, tab, stepper):
    returns = tab.study.series.values
    errors = (returns - returns.mean()) / np.sqrt(tab.study.series_table()["variance_predicted"].to_numpy())
    ranked = np.argsort(-np.abs(errors))
    for key, rank in (("N", 0), ("N", 1), ("N", 2), ("Shift+N", 1)):
        driver.press(key)
        assert (stepper.player.cursor.time, place(tab)[1]) == (ranked[rank], "Observe")
    assert stepper.finder.remark.text().startswith("Surprise 2 of 20")
    driver.choose(stepper.finder.surprises, tab.timeline.labels[ranked[7]])
    assert stepper.player.cursor.time == ranked[7] and f"{abs(errors[ranked[7]]):.1f}" in stepper.finder.remark.text()


def test_the_surprises_of_a_state_space_model_are_its_innovations(driver):
    page = driver.page("state-space", Page)
    driver.click(page.step_button)
    driver.click(page.stepper.finder.smaller)
    (errors,) = page.study.innovations.values()
    assert page.stepper.player.cursor.time == np.nanargmax(np.abs(errors)) and place(page)[0] == "1913"


def test_a_second_model_follows_the_step_and_the_latest_choice_wins(driver, tab, stepper):
    go_to(driver, "2008-10-13")
    tab.second.chosen.emit("rolling")
    assert stepper.second.sentence.text() == "Fitting…"
    driver.choose(tab.second, "EWMA")
    second = tab.second.study
    assert second.model.name == "ewma" and stepper.second.title.text() == second.model.title
    driver.press("4")
    time = stepper.player.cursor.time
    assert stepper.second.equations.equations == second.walk.explain(time, second.walk.forward[-1]).equations
    assert stepper.equations.equations[0].name == "Filtered mean"
    (curve,) = (trace for trace in chart(tab).traces if trace.entry.key == "second")
    assert drawn(tab) == {"returns", "filtered", "second"}
    assert np.array_equal(curve.values, second.series_table()["volatility_filtered"])
    driver.type_in(tab.parameters.rows["phi"].box, "0.9")
    assert tab.second.study is second and driver.window.size().toTuple() == (1366, 768)
    driver.choose(tab.second, "No second")
    assert stepper.pictures.isVisible() and not stepper.second.isVisible() and "second" not in drawn(tab)


def test_the_chart_starts_with_one_curve_and_adds_what_is_asked_for_or_stepped_through(driver, tab):
    assert tab.headline.text().startswith("S&P 500, 2018-12-31: volatility is ")
    assert drawn(tab) == {"returns", "filtered"}
    for key, more in (("F6", {"predicted"}), ("5", {"smoothed"}), ("F6", set())):
        driver.press(key)
        assert drawn(tab) == {"returns", "filtered", *more}
    assert "Filtered" in (plain := reported_chart(driver)) and "Smoothed" not in plain
    driver.click(chart(tab).legend.buttons["smoothed"])
    for _ in range(2):
        driver.press("F6")
    assert drawn(tab) == {"returns", "filtered", "smoothed"}
    assert "Smoothed" in reported_chart(driver)


def test_a_picked_model_gives_its_reason_and_offers_its_range_as_dots(driver):
    open_data(driver, "sp500")
    page = driver.window.navigator.page
    reason, returns = page.study.model.reason, page.study.series.values
    assert "range" in reason and page.detail.text().endswith(reason) and "range" not in drawn(page)
    driver.click(chart(page).legend.buttons["range"])
    dots = chart(page)._drawings["range", 1].dot.data["y"]
    assert len(dots) == len(returns) and np.mean(dots**2) == pytest.approx(252 * np.mean(returns**2))


def test_the_chart_has_half_of_a_small_page_until_the_table_is_asked_for(driver, tab, stepper):
    assert chart(tab).height() > 0.52 * tab.height() and not stepper.table.isVisible()
    height = stepper.equations.height()
    driver.press("T")
    assert stepper.table.isVisible() and stepper.equations.height() > 0.7 * height


def test_another_page_opens_the_stepper_at_a_date_before_the_fit_is_there(driver, tab):
    data = driver.page("data", Page)
    tab.change("change the model", "model", "ewma")
    data.desk.step_to("volatility", np.datetime64("2011-08-08"))
    driver.settle()
    assert tab.stepping and tab.study.model.name == "ewma" and place(tab) == ("2011-08-08", "Observe")


def test_help_opens_the_walkthroughs_example_with_its_numbers(driver, tab):
    document, own = driver.window.document, driver.window.document.setup
    driver.window.menus.example.trigger()
    driver.settle()
    page = driver.window.navigator.page
    assert document.project.setups[0] == own and document.setup.name == "Worked example"
    assert page.stepping and page.stepper.player.cursor.position == 0
    for published in (["0.421"], ["-0.73", "5.351", "-1.807"], ["0.07868"], ["-0.05743", "0.3879"]):
        shown = " ".join(equation.numbers for equation in page.stepper.equations.equations)
        assert [number for number in published if f"{{{number}}}" not in shown] == []
        driver.press("Right")
    driver.window.menus.example.trigger()
    driver.settle()
    assert document.project.names[1:] == ["Worked example", "Worked example 2"]
    assert page.stepper.player.cursor.position == 0
    for _ in range(2):
        driver.press("Ctrl+Z")
    assert document.project.setups == (own,)


def test_the_empty_chart_of_the_first_step_says_how_to_fill_it(driver, tab, stepper):
    def said():
        return [label.text() for label in chart(tab).canvas.findChildren(QLabel) if label.isVisible()]

    assert "Space to play" in said()[0]
    driver.press("Right")
    assert said() == []
    driver.press("Left")
    driver.press("F6")
    assert said() == []
