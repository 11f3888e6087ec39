"""The Position page, through clicks and keys."""

import threading

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint

from core.wording import percent
from core.workspace.analyses.risk import analysis
from core.workspace.project.choices import Holdout, VolatilityChoices
from core.workspace.project.risk_choices import RiskChoices
from gui.tabs.risk.page import RiskPage
from gui.tabs.volatility.page import VolatilityPage
from gui.widgets.table_view import TableView
from tests.support.data import price_table, sv_returns
from tests.support.predictions import risk_table
from tests.support.window import chart, start_with, table, tick, words


def open_returns(driver, count):
    driver.paste(price_table(sv_returns(count, seed=3)[0]))
    driver.accept_preview()
    return driver.page("risk", RiskPage)


@pytest.fixture
def risk(driver):
    choices = RiskChoices(forecast_horizon=10, horizons=(1, 3), method="parametric", losses_in="returns")
    start_with(driver, volatility=VolatilityChoices(model="sv-qml"), risk=choices, holdout=Holdout(240))
    return open_returns(driver, 400)


def traces(plot):
    return {trace.entry.key: trace for trace in plot.traces}


def case(risk):
    return risk.outcome.backtest.cases[chart(risk).switches["Backtest shown"].currentIndex()]


def test_the_answer_and_the_fans(driver, risk):
    study, figures = risk.outcome.outlook.study, risk.outcome.outlook.figures
    assert all(0 < each.value_at_risk < each.expected_shortfall for each in figures)
    assert risk.headline.text().endswith(percent(risk_table(study, [0.99], [1]).value_at_risk[0]))
    assert "log returns" in words(risk, "figures")
    driver.turn_to(risk.details, "Forecast")
    driver.type_in(risk.choices.horizon, "25")
    assert "in 25 trading days" in risk.headline.text()
    assert "holidays" in words(risk, "forecast")
    np.testing.assert_allclose(traces(chart(risk))["band 0.9"].values[-25:] ** 2, 252 * study.track.forecast(25))
    driver.choose(chart(risk).switches["Fan"], "Cumulative")
    assert traces(chart(risk))["band 0.99"].band[0][-1] < traces(chart(risk))["band 0.5"].band[0][-1] < 0
    assert risk.main_timeline() is chart(risk).timeline
    driver.press("Ctrl+Z")
    assert (risk.outcome.outlook.forecast.horizon, risk.outcome.outlook.figures) == (10, figures)


def test_levels_and_horizons_are_added_removed_refused_and_undone(driver, risk):
    before, panel = table(risk, "figures").texts(), risk.choices
    driver.type_in(panel.levels.box, "97.5")
    driver.click(panel.horizons.chips[1])
    assert [row[1] for row in table(risk, "figures").texts()] == ["95%", "97.5%", "99%"]
    project = risk.desk.document.project
    for box, typed, message in ((panel.levels.box, "100", "99.9%"), (panel.horizon, "0", "1 to 1,000")):
        driver.type_in(box, typed)
        assert message in panel.messages.text()
    driver.click(panel.horizons.chips[0])
    assert "last one" in panel.messages.text()
    assert risk.desk.document.project is project
    driver.press("Ctrl+Z")
    driver.press("Ctrl+Z")
    assert table(risk, "figures").texts() == before


def test_the_backtest_follows_the_row_the_split_and_the_refits(driver, risk):
    driver.turn_to(risk.details, "Backtest")
    cases = table(risk, "backtest")
    driver.click(cases.viewport(), cases.visualItemRect(cases.item(0, 0)).center())
    assert 0 < case(risk).breaches < 3 * case(risk).expected
    drawn = traces(chart(risk))
    below = drawn["returns"].values < drawn["var"].values
    assert np.array_equal(below, np.isfinite(drawn["breaches"].values))
    assert len(below) == 160 and f"was breached {below.sum()} times" in risk.detail.text()
    assert "95% VaR over 1 trading day passes" in risk.headline.text()
    driver.choose(chart(risk).switches["Period shown"], "All data")
    canvas = chart(risk).canvas.viewport()
    grip, end = (QPoint(chart(risk).pixel_at(at - 0.5), canvas.height() // 2) for at in (240, 300))
    driver.drag(canvas, grip, end)
    assert (case(risk).level, case(risk).windows) == (0.95, 100)
    driver.click(risk.holdout.walk, QPoint(8, risk.holdout.walk.height() // 2))
    assert "fitted 10 times" in risk.detail.text()
    driver.press("Ctrl+Z")
    driver.press("Ctrl+Z")
    assert case(risk).windows == 160
    driver.choose(chart(risk).switches["Backtest shown"], "95%, 3")
    assert case(risk).horizon == 3 and "95% VaR over 3 trading days" in risk.headline.text()


def test_tuned_values_are_held_and_named_and_the_model_can_be_changed(driver, risk):
    volatility = driver.page("volatility", VolatilityPage)
    driver.slide(volatility.parameters.rows["phi"].slider, -20)
    driver.page("risk", RiskPage)
    assert risk.outcome.outlook.study.fitted.values["phi"] == volatility.study.tuned["phi"]
    assert "phi = " in risk.held.text()
    driver.choose(risk.models.model, "GARCH")
    assert risk.outcome.outlook.study.model.name == "garch"
    assert not risk.held.isVisible()


def test_cancel_leaves_no_old_backtest_and_resume_finishes_it(driver, risk, monkeypatch):
    gate, real = threading.Event(), analysis.backtest
    monkeypatch.setattr(analysis, "backtest", lambda *inputs: gate.wait(30) and real(*inputs))
    driver.turn_to(risk.details, "Backtest")
    driver.click(risk.holdout.walk, QPoint(8, risk.holdout.walk.height() // 2), settle=False)
    driver.wait(lambda: not risk.sections["backtest"].shown(TableView), "the old backtest to go")
    driver.wait(risk.desk.activity.isVisible, "the progress bar")
    driver.click(risk.desk.activity.cancel_button, settle=False)
    gate.set()
    driver.settle()
    assert risk.headline.text() == "Cancelled"
    assert list(risk.results().sheets) == ["Risk figures", "Forecast", "Settings"]
    driver.click(risk.resume)
    assert risk.outcome.backtest.fits > 1
    assert not risk.resume.isVisible()


def test_every_table_is_exported(driver, risk, answer_dialogs, tmp_path):
    answer_dialogs(tmp_path / "risk.xlsx")
    driver.press("Ctrl+E")
    sheets = pd.read_excel(tmp_path / "risk.xlsx", sheet_name=None, engine="calamine")
    lengths = {"Forecast": 10, "Risk figures": 4, "Backtest series": 2 * (160 + 53), "Backtest summary": 4}
    lengths |= {"Backtest": 2 * 160, "Breaches": sheets["Backtest series"].breach.sum()}
    assert {name: len(sheet) for name, sheet in sheets.items() if name != "Settings"} == lengths
    assert sheets["Backtest series"].breach.sum() == sheets["Backtest summary"].breaches.sum()


def test_a_series_too_short_to_test_still_has_a_forecast(driver, risk):
    open_returns(driver, 25)
    assert "value at risk" in risk.headline.text()
    driver.turn_to(risk.details, "Backtest")
    assert risk.headline.text() == "No backtest"
    assert "at least 30" in risk.messages.text()


def test_an_amount_a_side_a_limit_and_a_method(driver, risk):
    panel = risk.position
    driver.click(panel.in_value)
    share = risk.outcome.outlook.figures[1].value_at_risk
    assert (
        risk.headline.text().startswith("Close") and str(risk.outcome.backtest.times[-1])[:10] in risk.headline.text()
    )
    driver.type_in(panel.limit, "0.1")
    assert "breaks the limit of 0.100%" in risk.messages.text()
    driver.type_in(panel.amount, "2000000")
    assert risk.headline.text().endswith(f"{2e6 * share:,.0f}") and "limit of 2,000" in risk.messages.text()
    driver.type_in(panel.limit, " ")
    assert risk.desk.setup.risk.limit is None and "limit" not in risk.messages.text()
    driver.type_in(panel.amount, "0")
    assert "other than 0" in panel.messages.text()
    driver.type_in(panel.amount, "-500")
    assert panel.side.currentText() == "Short" and "short position of 500" in risk.detail.text()
    driver.choose(panel.method, "Historical")
    rises = np.expm1(risk.desk.setup.source.series.values)
    assert risk.outcome.outlook.figures[1].value_at_risk == pytest.approx(
        500 * np.quantile(rises, 0.99, method="weibull")
    )


def test_a_click_on_a_breach_steps_the_filter_to_its_day(driver, risk):
    driver.turn_to(risk.details, "Breaches")
    driver.choose(chart(risk).switches["Backtest shown"], "95%, 1")
    listed, shown = table(risk, "breaches"), case(risk)
    assert listed.rowCount() == shown.breaches and risk.headline.text().endswith(listed.texts()[0][0])
    driver.click(listed.viewport(), listed.visualItemRect(listed.item(0, 0)).center())
    page = driver.window.navigator.page
    assert isinstance(page, VolatilityPage) and page.timeline.cursor.time == shown.starts[shown.breached][-1]


def test_the_automatic_split_walks_forward_until_it_is_told_not_to(driver):
    start_with(driver, volatility=VolatilityChoices(model="ewma"), risk=RiskChoices(horizons=(1,)))
    risk = open_returns(driver, 800)
    assert (risk.holdout.train.text(), risk.holdout.interval.text(), risk.outcome.backtest.fits) == ("500", "250", 2)
    tick(driver, risk.holdout.walk)
    assert (risk.outcome.backtest.train, risk.outcome.backtest.fits) == (500, 1)
