"""The self-test of saving, reopening and reloading. Each tour starts where the one before it ended."""

from collections.abc import Callable

import numpy as np

from gui.self_test.driver import Driver, Failed, expect
from gui.shell.question import QuestionBox, open_question
from gui.tabs.volatility.page import VolatilityPage


def question(driver: Driver) -> QuestionBox:
    if asked := open_question(driver.window):
        return asked
    raise Failed("Expected a question.")


def price_table(rows: int) -> str:
    """Daily prices, of which a longer table only adds rows."""
    returns = 0.01 * np.random.default_rng(1).standard_t(4, rows)
    prices = 100 * np.exp(returns.cumsum())
    return "Date,Close\n" + "".join(f"{np.datetime64('2020-01-01') + day},{p:.4f}\n" for day, p in enumerate(prices))


def _shown(driver: Driver) -> tuple[int, dict[str, float]]:
    study = driver.page("volatility", VolatilityPage).study
    if study is None:
        raise Failed("Expected a fit on the Track page.")
    return len(study.series), study.fitted.values


def _reopen(driver: Driver) -> None:
    window, data = driver.window, driver.scratch / "daily.csv"
    driver.page("volatility", VolatilityPage)
    driver.press("Ctrl+N")
    if asked := open_question(window):
        driver.screenshot("unsaved-changes", asked)
        driver.click(asked.lose)
        driver.activate(window)
    data.write_text(price_table(300), encoding="utf-8")
    window.opener.open_file(data)
    driver.settle()
    driver.accept_preview()
    driver.choose(driver.page("volatility", VolatilityPage).models.model, "GARCH")
    before = _shown(driver)
    expect(window.isWindowModified(), "the title to mark unsaved changes")
    window.projects.save_to(driver.scratch / "daily.kdesk")
    driver.settle()
    driver.press("Ctrl+N")
    expect(window.welcome.isVisible(), "a new project to start without a question once the old one is saved")
    driver.screenshot("recent-files")
    driver.click(window.welcome.recent_tiles[0])
    expect(_shown(driver) == before and not window.isWindowModified(), "the project to reopen to the same numbers")


def _reload(driver: Driver) -> None:
    rows, _ = before = _shown(driver)
    (driver.scratch / "daily.csv").write_text(price_table(320), encoding="utf-8")
    driver.press("Ctrl+L")
    expect(_shown(driver)[0] == rows + 20 and driver.window.messages.text(), "the reload to add 20 rows, and say so")
    driver.screenshot("reloaded")
    driver.press("Ctrl+N")
    driver.click(question(driver).leave)
    driver.activate(driver.window)
    driver.press("Ctrl+Z")
    expect(_shown(driver) == before, "one undo to take the reload back")


def _keep_two_setups(driver: Driver) -> None:
    before = _shown(driver)
    driver.pick(driver.window.setups.menu, "Duplicate")
    driver.choose(driver.page("volatility", VolatilityPage).models.model, "EWMA")
    expect(_shown(driver) != before, "the copy to have a model of its own")
    driver.screenshot("set-ups")
    driver.choose(driver.window.setups.choice, "Set-up 1")
    expect(_shown(driver) == before, "the first set-up to be as it was")


TOURS: dict[str, Callable[[Driver], None]] = {
    "save a project, and reopen it": _reopen,
    "reload from the source file": _reload,
    "keep two set-ups": _keep_two_setups,
}
