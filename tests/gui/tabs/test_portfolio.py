import pytest
from PySide6.QtCore import QPoint

from core.workspace.analyses.risk.words import money
from gui.tabs.portfolio.page import PortfolioPage
from tests.support.books import book_setup, findings_of, market_prices, prices_source
from tests.support.window import chart, start_with, table, tick, words

BOOK = {"AAA": 500_000, "BBB": -200_000, "CCC": 300_000}


@pytest.fixture(scope="module")
def source():
    return prices_source(market_prices(1300, ["AAA", "BBB", "CCC", "DDD"]))


@pytest.fixture
def page(driver, source):
    start_with(driver, source=source, portfolio=book_setup(source, BOOK, levels=(0.95, 0.99)).portfolio)
    return driver.page("portfolio", PortfolioPage)


def column(view, place):
    return [view.model().index(row, place).data() for row in range(view.model().rowCount())]


def click_row(driver, view, row):
    driver.click(view.viewport(), QPoint(20, view.rowViewportPosition(row) + 5))


def test_the_empty_page_invites_and_its_sample_gives_an_answer_that_undo_takes_back(driver):
    page = driver.page("portfolio", PortfolioPage)
    assert page.headline.text() == "The risk of a whole book" and not page.details.isVisible()
    driver.click(page.sample_button)
    assert page.headline.text().startswith("Book of 7 holdings, 20") and "backtest passed" in page.headline.text()
    assert page.details.tabText(page.details.currentIndex()) == "Value at risk" and chart(page).isVisible()
    driver.press("Ctrl+Z")
    assert page.sample_button.isVisible() and not page.step_button.isVisible() and page.results() is None


def test_the_contributions_follow_the_chosen_level(driver, page):
    driver.turn_to(page.details, "Contributions")
    low, high = page.outcome.outlook.figures
    assert "makes" in page.headline.text() and "diversification saves" in page.detail.text()
    assert column(table(page, "contributions"), 2)[0] == money(high.value_at_risk)
    page.pick({"Figure shown": "95%, 1 trading day"})
    total, *parts = (float(text.replace(",", "").replace("−", "-")) for text in column(table(page, "contributions"), 2))
    assert total == round(low.value_at_risk) == pytest.approx(sum(parts), abs=2)


def test_a_trade_is_typed_changed_and_cleared_and_the_holdings_stay(driver, page, source):
    before, backtest = page.desk.setup.portfolio, page.outcome.backtest
    driver.turn_to(page.details, "What if")
    driver.type_in(page.trade.amount, "-250000")
    assert words(page, "what-if").startswith("The trade lowers the VaR at 99%")
    driver.choose(page.trade.series, "DDD")
    driver.type_in(page.trade.amount, "many")
    assert "needs a number" in page.trade.remark.text()
    driver.type_in(page.trade.amount, "1e6")
    made = findings_of(book_setup(source, {**BOOK, "AAA": 250_000, "DDD": 1e6}))
    assert column(table(page, "what-if", 1), 2)[1] == money(made.bulletin.value_at_risk)
    assert column(table(page, "what-if"), 3) == ["250,000", "1,000,000"]
    assert page.outcome.backtest is backtest
    click_row(driver, table(page, "what-if"), 0)
    assert (page.trade.series.currentText(), page.trade.amount.text()) == ("AAA", "-250000")
    driver.click(page.trade.clear)
    assert page.desk.setup.portfolio == before and "Choose a series" in words(page, "what-if")


def test_the_controls_edit_the_book_and_not_the_position(driver, page):
    before = page.desk.setup
    driver.type_in(page.method.limit, "1000")
    assert "breaks the limit of 1,000" in page.messages.text()
    driver.choose(page.method.method, "Historical")
    driver.choose(page.models.model, "EWMA")
    page.side.ensureWidgetVisible(page.holdout)
    driver.type_in(page.holdout.train, "1200")
    tick(driver, page.holdout.walk)
    driver.type_in(page.choices.horizons.box, "10")
    record = page.results().record()
    assert (record["method"], record["model"]) == ("historical", "ewma")
    assert [row["observations"] for row in record["backtest"]] == [100, 100, 10, 10]
    after = page.desk.setup
    assert (after.risk, after.holdout, after.volatility) == (before.risk, before.holdout, before.volatility)


def test_a_breach_opens_the_stepper_at_its_day(driver, page):
    driver.turn_to(page.details, "Breaches")
    day = column(table(page, "breaches"), 0)[0]
    click_row(driver, table(page, "breaches"), 0)
    assert page.stepping and page.timeline.labels[page.timeline.cursor.time] == day
