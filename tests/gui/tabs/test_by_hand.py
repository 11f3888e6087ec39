"""Data from which nothing can be estimated are stepped through at values that the user types."""

import math

import numpy as np
import pytest

from core.models.catalogue import find_model
from gui.tabs.beta.page import BetaPage
from gui.tabs.state_space.page import StatePage
from tests.support.data import price_table


def step_to_the_end(driver, page):
    if page.timeline.cursor is None:
        driver.click(page.step_button)
    driver.press("End")
    cursor = page.timeline.cursor
    assert cursor.time in (0, len(page.study.series) - 1) and cursor.position > 0
    return cursor


def test_one_pasted_number_gives_the_walkthroughs_step(driver, tab):
    driver.paste(str(math.exp(-1)))
    dialog = driver.window.opener.dialog
    driver.choose(dialog.meaning_choice, dialog.meaning_choice.itemText(1))
    assert "only 1 return" in dialog.messages.text()
    driver.accept_preview()
    assert tab.study is None and "only 1 return" in tab.messages.text()
    for name, text in {"mu": "0", "phi": "0.95", "sigma_eta": "0.2"}.items():
        driver.type_in(tab.parameters.rows[name].box, text)
    driver.screenshot("refused")
    driver.click(tab.parameters.run_as_set)
    assert tab.parameters.status.text() == "All fixed" and tab.parameters.run_as_set.isHidden()
    # The stationary prior variance is 0.04 / (1 - 0.95^2), and the noise has mean -1.27036 and variance 4.93480.
    variance, surprise = 0.410256 + 4.93480, -2 + 1.27036
    loglik = -0.5 * (math.log(2 * math.pi * variance) + surprise**2 / variance)
    assert step_to_the_end(driver, tab).loglik == pytest.approx(loglik, abs=1e-5)
    driver.screenshot("stepped")

    driver.click(tab.parameters.rows["phi"].lock)
    driver.click(tab.parameters.refit)
    assert "fix phi" in tab.messages.text() and tab.parameters.run_as_set.isVisible()


def test_a_constant_price_is_stepped_through_by_each_kind_of_model(driver, tab):
    driver.paste(price_table(np.zeros(30)))
    assert "is constant" in driver.window.opener.dialog.messages.text()
    driver.accept_preview()
    for name in ("sv", "sv-qml", "garch", "bayes-variance", "ewma", "rolling"):
        driver.choose(tab.models.model, find_model(name).title)
        driver.click(tab.parameters.run_as_set)
        assert tab.study.status == "fixed"
        assert math.isfinite(step_to_the_end(driver, tab).loglik)


def test_three_pairs_of_returns_give_a_beta(driver):
    page = driver.page("beta", BetaPage)
    driver.paste("Asset,Market\n0.02,0.01\n-0.04,-0.02\n0.06,0.03\n")
    dialog = driver.window.opener.dialog
    driver.choose(dialog.value_choice, "Asset")
    driver.accept_preview()
    assert "only 3 returns" in page.messages.text()
    driver.click(page.parameters.run_as_set)
    assert page.study.track.filtered.beta[-1] == pytest.approx(2)
    step_to_the_end(driver, page)
    driver.screenshot("beta")


def test_one_level_is_filtered_by_a_state_space_model(driver):
    page = driver.page("state-space", StatePage)
    driver.paste("-2")
    meanings = driver.window.opener.dialog.meaning_choice
    driver.choose(meanings, meanings.itemText(meanings.count() - 1))
    driver.accept_preview()
    assert page.study is None and "only 1 value" in page.messages.text()
    driver.click(page.parameters.run_as_set)
    assert page.study.status == "fixed"
    assert page.study.series_table().filter(like="filtered").iloc[0, 0] == pytest.approx(-2)
