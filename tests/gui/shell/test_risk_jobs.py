"""Three jobs as a new user does them, from a raw file to a report."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QFileDialog

from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.portfolio_choices import PortfolioChoices
from gui.tabs.batch.page import BatchPage
from gui.tabs.compare.page import ComparePage
from gui.tabs.portfolio.page import PortfolioPage
from tests.support.morning import write_holdings, write_market
from tests.support.window import start_with, tick


@pytest.fixture
def press(driver, monkeypatch):
    """Click a button of the toolbar, or another, and answer its file dialog."""

    def press(button, *paths):
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *args: (list(map(str, paths)), ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *args: (str(paths[0]), ""))
        menus = driver.window.menus
        driver.click(menus.toolbar.widgetForAction(getattr(menus, button)) if isinstance(button, str) else button)
        driver.wait(lambda: not driver.window.reporter.busy, "the report")

    return press


def test_which_model_forecasts_a_stock_best(driver, press, tmp_path):
    write_market(tmp_path / "all.csv", 300)[:301].to_csv(tmp_path / "ACME.csv", columns=["Date", "Acme"], index=False)
    press("open", tmp_path / "ACME.csv")
    driver.accept_preview()
    page = driver.page("compare", ComparePage)
    best = next(key for key in page.outcome.ranking.order if key != "combination")
    assert page.use.text() == f"Use {page.outcome.comparison.contestants[best].label}"
    press("report", report := tmp_path / "best.html")
    assert "forecasts Acme best, 1 trading day ahead" in (text := report.read_text("utf-8"))
    assert "Lower is better, except" in text


def test_the_var_of_a_book_today_and_tomorrow(driver, press, tmp_path):
    window, (monday, tuesday) = driver.window, (tmp_path / "prices 1.csv", tmp_path / "prices 2.csv")
    write_market(monday, 400)
    days = write_market(tuesday, 401).Date
    held = write_holdings(tmp_path / "held 1.csv", Bolt=900, Cork=-400)
    traded = write_holdings(tmp_path / "held 2.csv", Bolt=1500, Cork=-400)
    start_with(driver, portfolio=PortfolioChoices(model="ewma"))

    press("open", held, monday)
    page = window.navigator.page
    assert isinstance(page, PortfolioPage) and "short" in page.detail.text()
    yesterday = page.results().bulletin
    press("save", project := tmp_path / "book.kdesk")
    driver.press("Ctrl+N")
    press("open", project)

    press("morning")
    driver.activate(dialog := window.morning.dialog)
    assert dialog.saved_files.text() == "prices 1.csv, held 1.csv"
    press(dialog.other, traded, tuesday)
    tick(driver, dialog.keep)
    press(dialog.run, report := tmp_path / "morning.html")
    book, text = window.document.setup.portfolio, report.read_text("utf-8")
    assert (book.file, book.holdings.numbers, dialog.table.texts()[0][2]) == (traded, [1500, -400], days[401])
    assert f"old holdings had a VaR of {yesterday.write(yesterday.value_at_risk)} as of {days[400]}" in text
    assert "The holdings in held 2.csv" in text and text.count("parameters are kept") == 1
    assert "&ensp;prices 2.csv: 1 observation added." in text
    assert "Series held" in text and "Took the values from" not in text


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_the_riskiest_of_many_tickers(driver, press, tmp_path, layout):
    sizes = {"CALM": 0.005, "MID": 0.015, "WILD": 0.05, "MILD": 0.01}
    steps = np.random.default_rng(1).normal(size=(80, 4)) * list(sizes.values())
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(0)), pd.bdate_range("2024-01-01", periods=80, name="date"), sizes)
    prices = prices if layout == "wide" else prices.rename_axis(columns="ticker").stack().rename("close")
    prices.round(3).to_csv(path := tmp_path / "tickers.csv")
    start_with(driver, batch=BatchChoices(model="ewma"))
    page = driver.page("batch", BatchPage)
    press(page.file_button, path)
    assert driver.window.opener.dialog.outcome.text().startswith("All 4 series are read like")
    driver.accept_preview()
    driver.click(page.run_button)
    assert [row.series for row in page.table.rows] == (ranked := ["WILD", "MID", "MILD", "CALM"])
    assert list(page.results().sheets["Summary"]().series) == list(sizes)
    press("report", report := tmp_path / "riskiest.html")
    text = report.read_text("utf-8")
    assert (
        "WILD has the highest volatility" in text
        and sorted(ranked, key=lambda name: text.index(f">{name}</td")) == ranked
    )


def test_the_holdings_file_is_never_exported_over_and_its_lots_are_added_up(driver, press, tmp_path, answer_dialogs):
    write_market(prices := tmp_path / "prices.csv", 300)
    (held := tmp_path / "held.csv").write_text(lots := "Ticker,Value\nBolt,500\nCork,800\nBolt,200\n")
    start_with(driver, portfolio=PortfolioChoices(model="ewma"))
    press("open", held, prices)
    answer_dialogs(held)
    driver.press("Ctrl+E")
    assert held.read_text() == lots and "held.csv is the data file itself" in driver.window.messages.text()
    held.write_text(lots.replace("500", "3000"))
    driver.press("Ctrl+L")
    assert '"Bolt" changed' in driver.window.messages.text()
