"""Three whole jobs, from a vendor's file to a report, with the clicks that the window itself suggests."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QComboBox, QFileDialog

from core.workspace.project.specification import Specification
from core.workspace.project.state_space_choices import Scenario
from gui.widgets.table_view import TableView
from tests.support.chains import chain, written
from tests.support.window import chart, table, words

MONTHS = pd.date_range("2015-01-01", periods=120, freq="MS")


@pytest.fixture
def ask(driver, answer_dialogs):
    """Put a question of the start screen to a file."""

    def ask(question, path):
        answer_dialogs(path)
        driver.click(driver.window.welcome.own_buttons[question])
        driver.accept_preview()
        return driver.window.navigator.page

    return ask


@pytest.fixture
def report(driver, monkeypatch):
    """The headings and the text of the report that Ctrl+P saves."""

    def report():
        path = driver.scratch / "report.html"
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *args: (str(path), ""))
        driver.press("Ctrl+P")
        driver.wait(lambda: not driver.window.reporter.busy, "the report")
        page = path.read_text(encoding="utf-8")
        return re.findall("<h2>(.*?)</h2>", page), unescape(re.sub("<[^>]*>", " ", page))

    return report


def test_what_options_price_in_and_what_changed_in_a_week(driver, ask, report, answer_dialogs):
    def day(date, volatility, later):
        chains = (chain(days + later, volatility, date) for days in (150, 210))
        return written(driver.scratch / f"quotes {date}.csv", *chains)

    page = ask("surface", day("2024-03-08", 0.22, 0))
    assert re.fullmatch("XYZ on 2024-03-08: a 90% chance of .* in 180 days", page.headline.text())
    assert chart(page).layers[-1].text == "180 days"
    driver.turn_to(page.details, "What changed")
    assert page.dates.add.text() in words(page, "changes")
    answer_dialogs(day("2024-03-01", 0.2, 7))
    driver.click(page.dates.add)
    assert page.headline.text().endswith("180-day volatility rose from 20.0% to 22.0%")
    headings, text = report()
    assert headings[0] == "What changed" and page.headline.text() in text
    assert "Against the forecast" not in headings
    assert 'word">2024-' in (driver.scratch / "report.html").read_text(encoding="utf-8")
    quotes = (earlier := driver.scratch / "quotes 2024-03-01.csv").read_bytes()
    answer_dialogs(earlier)
    driver.press("Ctrl+E")
    assert earlier.read_bytes() == quotes and "is the data file itself" in driver.window.messages.text()
    driver.click(page.step_button)
    assert page.stepper.pictures.shown[0].height() > 0.35 * page.height()


def test_a_seasonal_series_with_a_break_is_forecast_for_two_years(driver, ask, report, answer_dialogs):
    steps, noise = np.arange(144), np.random.default_rng(0).normal(0, 0.01, 120)
    truth = 1e6 * np.exp(0.01 * steps + 0.2 * np.cos(np.pi * steps / 6) - 0.15 * (steps >= 78))
    rows = (f'{month:%b-%y},"${sales:,.0f}"' for month, sales in zip(MONTHS, truth[:120] * np.exp(noise), strict=True))
    (path := driver.scratch / "sales.csv").write_text("\n".join(["Sales report", "", "Month,Net sales", *rows]))
    page = ask("forecast", path)
    assert page.source.series.meaning == "levels" and "120 values" in page.data.extent.text()
    assert "set Net sales to Log levels" in page.messages.text()
    driver.choose(next(box for box in page.transforms.findChildren(QComboBox) if box.isVisible()), "Log levels")
    assert "does not include the break at 2021-07" in page.messages.text()
    driver.turn_to(page.details, page.details.tabText(page.details.indexOf(page.sections["flags"])))
    driver.click(table(page, "flags").buttons[0])
    assert "Under " not in page.messages.text() and "The best fit puts " in page.messages.text()
    assert re.search(r"The break at 2021-07 moved the level by −1[34]\.\d%", page.detail.text())
    driver.turn_to(page.details, "Forecast")
    box = page.forecasting.form.controls["horizon"]
    assert box.accessibleName() == "Months ahead"
    driver.type_in(box, "24")
    medians = [float(row[1].replace(",", "")) for row in table(page, "forecast").texts()]
    assert medians == pytest.approx(truth[120:], rel=0.03)
    headings, text = report()
    assert headings[0] == "Forecast" and "That is 24 months after 2024-12." in text
    answer_dialogs(exported := driver.scratch / "forecast.csv")
    page.details.tabBar().setFocus()
    driver.press("Ctrl+E")
    assert pd.read_csv(exported).forecast_original.tolist() == pytest.approx(medians, rel=1e-4)


def test_a_report_says_what_each_scenario_assumes(driver, ask, report):
    cost = np.random.default_rng(0).uniform(1, 2, 120).round(2)
    sales = 50 - 9 * cost + np.random.default_rng(1).normal(size=120)
    pd.DataFrame({"Month": MONTHS, "Sales": sales, "Cost": cost}).to_csv(path := driver.scratch / "s.csv", index=False)
    ask("forecast", path)
    document = driver.window.document
    scenarios = (Scenario("Flat", {"Cost": "last"}), Scenario("Dear", {"Cost": "+2%"}))
    choices = document.setup.state_space.with_specification(Specification({"regressors": "Cost"}))
    document.edit_setup("type scenarios", replace(document.setup, state_space=replace(choices, scenarios=scenarios)))
    text = report()[1]
    assert "In the scenario Flat, Cost stays at" in text and "In the scenario Dear, Cost grows by 2%" in text


def test_a_funds_exposures_to_the_factors_of_another_file(driver, ask, report, answer_dialogs):
    random = np.random.default_rng(0)
    factors, value = random.normal(0, 4, (120, 3)).round(2), np.linspace(0.6, -0.4, 120)
    nav = np.cumprod(1 + (0.1 + factors[:, 0] + value * factors[:, 2] + random.normal(0, 0.5, 120)) / 100)
    fund, french = driver.scratch / "Growth fund.csv", driver.scratch / "factors.csv"
    pd.DataFrame({"Date": (MONTHS + pd.offsets.MonthEnd()).strftime("%m/%d/%Y"), "NAV": nav}).to_csv(fund, index=False)
    rows = (f"{month:%Y%m},{a},{b},{c},0.1" for month, (a, b, c) in zip(MONTHS, factors, strict=True))
    french.write_text("\n".join(["Returns in percent", "", ",Mkt-RF,SMB,HML,RF", *rows]))
    page = ask("exposures", fund)
    assert "factors" in page.detail.text()
    answer_dialogs(french)
    driver.click(page.start.factors_button)
    driver.accept_preview()
    moved = re.search(r"HML went from (\S+) to (\S+?)\. ", page.detail.text())
    assert [float(each.replace("−", "-")) for each in moved.groups()] == pytest.approx([0.6, -0.4], abs=0.12)
    driver.window.resize(1366, 730)
    driver.settle()
    tables = [each for each in page.findChildren(TableView) if each.isVisible()]
    assert len(tables) == 3 and not any(each.horizontalScrollBar().maximum() for each in tables)
    assert chart(page).legend.hidden == {"rolling"}
    text = report()[1]
    assert moved[0] in text and "The excess returns add up to" in text and "become log returns" not in text
