"""The State space tab, through clicks and keys."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.tabs.state_space.page import StatePage
from tests.gui.tours.state_space import pick, study_of, type_equations

LEVEL = "y = x + e\nx = x[t-1] + u\ne ~ normal(h)\nu ~ normal(q)"


@pytest.fixture
def bench(driver):
    return driver.page("state-space", StatePage)


def paste_levels(driver, **columns):
    rows = [",".join(map(str, [1900 + k, *row])) for k, row in enumerate(zip(*columns.values(), strict=True))]
    driver.paste("\n".join([",".join(["year", *columns]), *rows]))
    dialog = driver.window.opener.dialog
    driver.choose(dialog.value_choice, next(iter(columns)))
    driver.choose(dialog.meaning_choice, "Levels")
    driver.accept_preview()


def type_cell(driver, bench, part, row, column, text):
    table = bench.matrices.grids[part].table
    driver.click(table.viewport(), table.visualItemRect(table.item(row, column)).center())
    QTest.keyClicks(QApplication.focusWidget(), text)


def test_without_data_an_example_stands_in_and_the_project_stays_empty(driver, bench):
    assert study_of(bench).fitted.values == pytest.approx({"var_obs": 15099, "var_level": 1469.1}, rel=1e-3)
    driver.choose(bench.models.model, "Time-varying regression")
    assert {trace.pane for trace in bench.chart.traces if trace.entry.key == "truth"} == {1, 2}
    assert "regressor" not in bench.messages.text()
    pick(driver, bench.chart.subjects.list, "State: intercept")
    assert bench.chart.subjects.ticked == ("y", "State: beta1")
    assert driver.window.document.setup.source is None
    driver.press("Ctrl+Z")
    assert study_of(bench).series.name == "volume"


def test_a_mistake_is_marked_and_not_applied_and_typing_is_never_lost(driver, bench):
    driver.choose(bench.models.model, "Your own model")
    page, before = bench.equations, bench.choices
    wrong = LEVEL.replace("+ u", "+ lgo(u)") + "\n"
    type_equations(driver, bench, wrong)
    assert [mark.cursor.selectedText() for mark in page.editor.extraSelections()] == ["lgo"]
    assert "Line 2" in page.messages.text() and bench.choices == before
    driver.choose(bench.models.model, "Local level")
    driver.choose(bench.models.model, "Your own model")
    assert page.editor.toPlainText() == wrong
    type_equations(driver, bench, LEVEL)
    assert list(bench.parameters.rows) == ["h", "q"]
    driver.press("Ctrl+Z")
    assert list(bench.parameters.rows) == ["var_obs", "var_level"]
    assert page.editor.toPlainText() == study_of(bench).model.text


def test_cells_are_checked_and_become_equations(driver, bench):
    driver.turn_to(bench.details, "Matrices")
    type_cell(driver, bench, "H", 0, 0, "-1")
    driver.press("Ctrl+Return")
    assert "negative" in bench.matrices.grids["H"].problems[0, 0] and bench.choices.model == "local-level"
    driver.click(bench.matrices.revert_button)
    type_cell(driver, bench, "Z", 0, 0, "1")
    driver.press("Tab")
    for digit in "15099":
        driver.press(digit, settle=False)
    driver.click(bench.matrices.apply_button)
    assert study_of(bench).fitted.values == pytest.approx({"var_level": 1469.1}, rel=1e-3)
    assert "normal(15099)" in bench.equations.editor.toPlainText()
    driver.press("Ctrl+Z")
    assert bench.matrices.matrices["H", 0, 0] == "var_obs"


def test_a_column_named_like_a_state_changes_nothing_and_can_be_observed(driver, bench):
    random = np.random.default_rng(3)
    walk = 50 + random.normal(size=60).cumsum()
    paste_levels(driver, sales=walk + random.normal(size=60), level=walk + random.normal(size=60))
    loglik = study_of(bench).loglik
    driver.turn_to(bench.details, "Equations")
    driver.click(bench.equations.adopt_button)
    assert study_of(bench).loglik == pytest.approx(loglik, abs=1e-5)
    driver.turn_to(bench.details, "Matrices")
    bench.matrices.series.setFocus()
    driver.press("Up")
    driver.press("Ctrl+Return")
    assert list(study_of(bench).observed) == ["sales", "level"]
    driver.turn_to(bench.details, "Diagnostics")
    driver.choose(bench.diagnostics.series, "level")
    assert bench.diagnostics.errors.traces[0].values is study_of(bench).innovations["level"]


def test_regressors_are_ticked_and_forgotten_with_their_table(driver, bench):
    random = np.random.default_rng(4)
    a, b, noise = random.normal(size=(3, 60))
    paste_levels(driver, sales=2 * a - b + 0.1 * noise, a=a, b=b)
    driver.choose(bench.models.model, "Time-varying regression")
    pick(driver, bench.regressors.list, "b")
    states = study_of(bench).states
    assert [states[name]["smoothed"].mean.mean() for name in ("beta1", "beta2")] == pytest.approx([2, -1], abs=0.1)
    paste_levels(driver, sales=a + noise, other=a)
    assert study_of(bench).model.program.inputs == ("other",)


def test_the_forecast_follows_the_horizon_and_the_sliders_into_the_export(driver, bench):
    driver.turn_to(bench.details, "Forecast")
    driver.type_in(bench.forecast.form.controls["horizon"], "3")
    assert [row[:2] for row in bench.forecast.table.texts()] == [[year, "798.37"] for year in ("1971", "1972", "1973")]
    driver.slide(bench.parameters.rows["var_level"].slider, 30)
    tables = {title: make() for title, make in bench.exports().tables.items()}
    shown = [float(row[1]) for row in bench.forecast.table.texts()]
    assert shown[0] < 790 and list(tables["Forecast"]["forecast"]) == pytest.approx(shown, abs=0.01)
    assert tables["Series"]["level_filtered"].iloc[-1] == pytest.approx(shown[0], abs=0.01)


def test_a_simulated_path_opens_as_data_with_its_truth(driver, bench):
    driver.turn_to(bench.details, "Simulate")
    first = bench.simulation.simulation.observations["y"]
    driver.click(bench.simulation.again)
    drawn = bench.simulation.simulation
    assert not np.allclose(first, drawn.observations["y"])
    driver.click(bench.simulation.open_button)
    assert study_of(bench).series.values == pytest.approx(drawn.observations["y"])
    assert study_of(bench).truth["level"] == pytest.approx(drawn.states["level"])


def test_the_dates_move_to_a_pane_that_is_added(driver, bench):
    pick(driver, bench.data.menu, "Trend with seasonal")
    assert len(bench.chart.panes) == 3
    (ticks,) = bench.chart.panes[-1].bottom._tickLevels
    assert ticks[0] == (0, "2000")


def test_a_path_that_explodes_is_drawn_until_it_does(driver, bench):
    pick(driver, bench.data.menu, "Thesis 3.3.1")
    driver.turn_to(bench.details, "Simulate")
    page = bench.simulation
    steps = np.isfinite(page.plot.traces[1].values).sum()
    assert 0 < steps < 20 and f"at step {steps + 1}." in page.note.text()
    assert not page.open_button.isEnabled()


def test_a_level_follows_prices_until_their_returns_are_asked_for(driver, bench):
    prices = np.round(100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.02, 40))), 2)
    driver.paste("\n".join(["year,Close", *(f"{1900 + k},{price}" for k, price in enumerate(prices))]))
    driver.accept_preview()
    driver.page("state-space", StatePage)
    assert study_of(bench).series.values == pytest.approx(prices)
    assert bench.data.extent.text() == "Close, 40 prices\n1900 to 1939"
    driver.choose(bench.models.forms["local-level"].controls["values"], "Log returns")
    assert study_of(bench).series.values == pytest.approx(np.diff(np.log(prices)))


def test_a_flag_zooms_the_chart_and_the_stepper_gets_its_room(driver, bench):
    driver.turn_to(bench.details, "Outliers and breaks (2)")
    table = bench.flags.table
    driver.click(table.viewport(), table.visualItemRect(table.item(0, 0)).center())
    assert bench.timeline.labels[bench.timeline.hover] == "1899" and bench.timeline.span[1] < 70
    assert bench.flags.noise.currentText() == "Breaks in level"
    table.setFocus()
    driver.press("Down")
    driver.press("Return")
    assert bench.timeline.labels[bench.timeline.hover] == "1913" and bench.timeline.span[0] > 0
    assert bench.flags.noise.currentText() == "Outliers in volume"
    driver.press("F6")
    assert bench.dock.height() > 0.55 * bench.height()


def test_data_that_cannot_be_fitted_get_a_reason_and_an_example_is_a_click_away(driver, bench):
    driver.open_sample("nile")
    driver.choose(bench.models.model, "Time-varying regression")
    assert "another column" in bench.messages.text() and bench.exports() is None
    pick(driver, bench.data.menu, "Time-varying regression")
    assert study_of(bench).model.program.inputs == ("x",)


def test_a_diverged_filter_says_so_on_every_page(driver, bench):
    driver.choose(bench.models.model, "Your own model")
    type_equations(driver, bench, "y = log(x) + e\nx = x[t-1]\ne ~ normal(1)\nstart x = normal(-3, 1)")
    assert bench.parameters.status.text() == "Diverged" and not bench.parameters.distance.text()
    for place in range(bench.details.count()):
        driver.turn_to(bench.details, bench.details.tabText(place))
    assert "not linear" in bench.matrices.notice.text() and "diverged" in bench.flags.note.text()
    assert bench.forecast.forecast is None and "Forecast" not in bench.exports().tables
