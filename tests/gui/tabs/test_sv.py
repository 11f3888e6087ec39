"""The exact model in the Track page, through clicks and keys."""

import pytest

import core
from core.workspace.project.choices import VolatilityChoices
from tests.support.data import price_table, sv_returns
from tests.support.window import start_with


@pytest.fixture
def tab(driver):
    start_with(driver, volatility=VolatilityChoices(model="sv"))
    driver.paste(price_table(sv_returns(400, seed=1)[0]))
    driver.accept_preview()
    return driver.window.navigator.pages.get("volatility")


def test_fat_tails_and_leverage_add_their_sliders_and_refit(driver, tab):
    controls = tab.models.forms["sv"].controls
    assert list(tab.parameters.rows) == ["mu", "phi", "sigma_eta"]
    driver.choose(controls["errors"], "Student-t")
    driver.click(controls["leverage"])
    assert list(tab.parameters.rows) == ["mu", "phi", "sigma_eta", "nu", "rho"]
    study = tab.study
    assert study.loglik == core.fit("sv", study.series, settings={"errors": "t", "leverage": True}).loglik
    driver.slide(tab.parameters.rows["rho"].slider, 30)
    assert "below the best fit" in tab.parameters.distance.text()


def test_the_grid_stepper_goes_forward_and_then_smooths(driver, tab):
    driver.click(tab.step_button)
    seen = []
    for key in ("PgDown", "Right", "Right", "End", "Right", "Right"):
        driver.press(key)
        seen.append((tab.stepper.player.cursor.time, tab.stepper.player.cursor.phase.title))
    assert seen == [(20, "Predict"), (20, "Observe"), (20, "Update"), (399, "Update"), (399, "Smooth"), (398, "Smooth")]
    assert tab.stepper.equations.equations[0].name == "Hindsight"


def test_particles_keep_the_fit_follow_the_seed_and_show_their_resampling(driver, tab):
    controls, exact = tab.models.forms["sv"].controls, tab.study
    assert not controls["seed"].isVisible()
    driver.choose(controls["engine"], "Particle")
    first = tab.study
    assert first.estimates == exact.estimates
    found = {item.name: item.value for item in first.derived}
    assert found["grid_loglik"] == exact.loglik == pytest.approx(found["particle_loglik"], abs=1.5)
    driver.type_in(controls["seed"], "2")
    track = tab.study.track
    assert track.loglik_terms.sum() != first.track.loglik_terms.sum()

    driver.click(tab.step_button)
    for key in ["Down"] * int(track.engine.resampled.argmax()) + ["4"]:
        driver.press(key)
    assert [equation.name for equation in tab.stepper.equations.equations] == ["Effective share", "New weights"]
