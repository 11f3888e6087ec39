"""The Bayesian fit in the Track page, through clicks and keys."""

import pytest

from core.workspace.project.choices import VolatilityChoices
from tests.support.data import price_table, sv_returns
from tests.support.window import chart, start_with


@pytest.fixture
def tab(driver):
    start_with(driver, volatility=VolatilityChoices(model="sv"))
    driver.paste(price_table(sv_returns(260, seed=1)[0]))
    driver.accept_preview()
    return driver.window.navigator.pages.get("volatility")


def test_priors_appear_with_the_bayesian_fit_and_move_its_posterior(driver, tab):
    controls = tab.models.forms["sv"].controls
    assert not any(controls[name].isVisible() for name in ("priors", "prior_phi_a", "draws", "seed"))
    driver.choose(controls["estimation"], "Bayesian")
    assert tab.parameters.status.text() == "Posterior sampled"
    assert controls["prior_phi_a"].isVisible() and not controls["ksc_phi_a"].isVisible()
    driver.type_in(controls["draws"], "200")
    vague = tab.study.estimates["phi"]
    driver.choose(controls["priors"], "Kim et al.")
    driver.type_in(controls["ksc_phi_a"], "300")
    assert tab.study.estimates["phi"].value > vague.value and tab.study.estimates["phi"].stderr < vague.stderr / 3

    driver.turn_to(tab.details, "Posterior")
    assert chart(tab, "posterior", 1).isVisible()
    driver.slide(tab.parameters.rows["phi"].slider, -30)
    assert tab.parameters.distance.text() == "At these values, taken as known"
    driver.click(tab.parameters.rows["phi"].lock)
    driver.click(tab.parameters.refit)
    assert tab.parameters.distance.text() == "At the posterior means" and tab.study.estimates["phi"].fixed

    report = driver.report("bayes.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("Posterior mean", "95% credible", "Inverse gamma(shape 2.5"))
