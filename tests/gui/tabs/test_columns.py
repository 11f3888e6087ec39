"""Choosing a model's further columns in the window."""

import numpy as np
from arch.data import sp500, vix

from gui.tabs.volatility.page import VolatilityPage

FRAME = sp500.load()[["High", "Low", "Close"]].join(vix.load(), how="inner").iloc[-400:].rename_axis("Date")
FRAME["Swing"] = np.log(FRAME.High / FRAME.Low)


def opened(driver):
    driver.paste(FRAME.to_csv())
    driver.accept_preview()
    return driver.page("volatility", VolatilityPage)


def test_a_measure_that_is_chosen_changes_the_pick_until_it_is_undone(driver):
    page = opened(driver)
    form = page.models.forms["auto"]
    driver.click(form.more)
    driver.choose(form.controls["measure"], "Swing")
    assert page.study.model.name == "sv-realised"
    assert 'realised measure "Swing"' in page.detail.text()
    assert '"Swing" to hold a volatility' in page.messages.text()
    driver.press("Ctrl+Z")
    assert page.study.model.name == "sv-range"


def test_a_regressor_is_ticked_gets_a_slider_and_can_be_retimed(driver):
    page = opened(driver)
    driver.choose(page.models.model, "EGARCH")
    form = page.models.forms["egarch"]
    driver.pick(form.controls["variance_regressors"].list, "vix")
    assert "vix" in page.parameters.rows and "same period" not in page.messages.text()
    driver.click(form.more)
    driver.type_in(form.controls["regressor_lags"], "vix=0")
    assert "same period" in page.messages.text()
    driver.type_in(form.controls["regressor_lags"], "vix=7")
    assert "cannot be read" in page.messages.text()
