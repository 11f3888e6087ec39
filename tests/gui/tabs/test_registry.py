"""One file and one registry line give a model, or an analysis, everything."""

import json

import pandas as pd
import pytest

from core import registry
from gui.tabs.page import DeclaredPage
from gui.tabs.volatility.page import VolatilityPage
from tests.promises.runs import command
from tests.support.data import price_table, sv_returns


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    model = registry.ModelEntry("toy", "volatility", "tests.support.toy_model:ToyModel")
    analysis = registry.AnalysisEntry("storms", "risk", "Storms", "tests.support.toy_analysis:StormyDays")
    monkeypatch.setattr(registry, "MODELS", [*registry.MODELS, model])
    monkeypatch.setattr(registry, "ANALYSES", [*registry.ANALYSES, analysis])


@pytest.fixture
def prices(registered, driver, tmp_path):
    (path := tmp_path / "prices.csv").write_text(price_table(sv_returns(400)[0]))
    driver.window.opener.open_file(path)
    driver.settle()
    driver.accept_preview()
    return path


def step_and_save(driver, page, folder):
    driver.click(page.step_button)
    driver.press("Down")
    assert page.timeline.cursor.time == 1
    driver.press("F6")
    driver.window.projects.save_to(folder / "p.kdesk")
    driver.settle()
    return folder / "p.kdesk"


def test_a_toy_model(driver, prices, tmp_path):
    page = driver.page("volatility", VolatilityPage)
    driver.choose(page.models.model, "Toy average")
    driver.click(page.models.forms["toy"].controls["quick"])
    assert list(page.parameters.rows) == ["decay"] and page.study.fitted.values == {"decay": 0.8}
    project = step_and_save(driver, page, tmp_path)
    saved, typed = command("run", project, "--json"), command("run", "toy", prices, "--set", "quick=true", "--json")
    assert saved == typed and json.loads(saved[1])["loglik"] == page.study.loglik
    assert "toy: Toy average" in command("models")[1]
    assert command("run", project, "--out", tmp_path / "toy.csv")[0] == 0
    assert len(pd.read_csv(tmp_path / "toy.csv").variance_filtered) == 400
    assert command("batch", "toy", prices, "--out", tmp_path / "batch.csv")[0] == 0
    assert "An exponential average with two speeds." in driver.report("toy.html").read_text(encoding="utf-8")


def test_a_toy_analysis(driver, prices, tmp_path, answer_dialogs):
    page = driver.page("storms", DeclaredPage)
    usual = page.outcome
    driver.type_in(page.form.controls["limit"], "15")
    assert usual < page.outcome < 400 and page.headline.text() == f"{page.outcome} stormy days"
    project = step_and_save(driver, page, tmp_path)
    assert json.loads(command("run", project, "--tab", "storms", "--json")[1])["stormy_days"] == page.outcome
    assert f"Stormy  {page.outcome}" in command("run", project, "--tab", "storms")[1]
    answer_dialogs(tmp_path / "days.csv")
    driver.press("Ctrl+E")
    assert pd.read_csv(tmp_path / "days.csv").stormy.sum() == page.outcome
    assert command("run", project, "--tab", "storms", "--out", tmp_path / "storms.html")[0] == 0
    for report in (driver.report("window.html"), tmp_path / "storms.html"):
        text = report.read_text(encoding="utf-8")
        assert all(words in text for words in ("Risk: Storms", page.headline.text(), "image/svg+xml", ">15<"))
