"""The self-test of every registered analysis and model, each on a sample."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np
from PySide6.QtWidgets import QLineEdit

from core import registry
from core.models.catalogue import models
from core.models.state_space.templates.custom import Custom
from core.models.volatility.auto import Auto
from core.workspace.export.tables import write_tables
from core.workspace.findings.findings import Findings
from gui.self_test.driver import Driver, Failed, expect
from gui.tabs.batch.page import BatchPage
from gui.tabs.beta.page import BetaPage
from gui.tabs.density.page import DensityPage
from gui.tabs.fitted import FittedPage
from gui.tabs.page import Page
from gui.tabs.pairs.page import PairsPage
from gui.tabs.portfolio.page import PortfolioPage
from gui.tabs.simulate.page import SimulatePage
from gui.tabs.state_space.page import StatePage
from gui.tabs.surface.page import SurfacePage


def _give_data(driver: Driver, page: Page) -> None:
    """The simulated stock is open. Some pages have a sample of their own, or wait for a button."""
    if isinstance(page, BetaPage | DensityPage):
        driver.click(page.start.sample_button)
    elif isinstance(page, SurfacePage):
        driver.open_sample("surface")
    elif isinstance(page, StatePage):
        driver.pick(page.data.menu, "Local level")
    elif isinstance(page, PortfolioPage):
        driver.pick(page.holdings.menu, "Try a simulated book")
        driver.turn_to(page.details, "What if")
        driver.type_in(page.trade.amount, "-100000")
    elif isinstance(page, BatchPage | PairsPage):
        driver.click(page.sample_button)
    elif isinstance(page, SimulatePage):
        driver.type_in(cast(QLineEdit, page.paths.controls["paths"]), "4")
        driver.click(page.repeat)


def _results(page: Page) -> Findings[Any]:
    if (findings := page.results()) is None or findings.progress is not None:
        raise Failed(f"Expected results in {page.analysis.title}, not: {page.headline.text()} {page.messages.text()}")
    return findings


def _step(driver: Driver, page: Page, name: str) -> None:
    driver.press("F6")
    for key in ("PgDown", "PgDown", "PgDown", "Left"):
        driver.press(key)
    expect(page.timeline.cursor and page.timeline.cursor.time, f"the stepper of {name} to move")
    driver.screenshot(f"{name}-stepper")
    driver.press("F6")


def _use_page(key: str, driver: Driver) -> None:
    driver.open_sample("stock")
    page = driver.page(key, Page)
    _give_data(driver, page)
    findings, details = _results(page), page.details
    expect(findings.overview.headline and not findings.failed, f"a sound answer in {key}")
    for place in reversed(range(details.count())):
        if details.isTabVisible(place):
            driver.turn_to(details, details.tabText(place))
            driver.screenshot(f"{key}-{place + 1}")
    if findings.walk is not None:
        _step(driver, page, key)
    write_tables(driver.scratch / f"{key}.xlsx", findings.sheets)
    expect(driver.report(f"{key}.pdf").read_bytes().startswith(b"%PDF"), f"a PDF report of {key}")
    expect(
        "image/svg+xml" in driver.report(f"{key}.html").read_text(encoding="utf-8"), f"a chart in the report of {key}"
    )


def measured_prices(days: int = 1000) -> str:
    """Simulated bars with their realised variance, which no sample has."""
    random = np.random.default_rng(1)
    log_volatility = 0.12 * np.convolve(random.standard_normal(days), 0.97 ** np.arange(200))[:days]
    moves = 0.002 * np.exp(log_volatility)[:, None] * random.standard_normal((days, 26))
    prices = 100 * np.exp(moves.cumsum().reshape(moves.shape))
    lines = (
        f"{np.datetime64('2020-01-01') + day},{path.max():.4f},{path.min():.4f},{path[-1]:.4f},{variance:.10f}\n"
        for day, (path, variance) in enumerate(zip(prices, (moves**2).sum(axis=1), strict=True))
    )
    return "Date,High,Low,Close,Realised variance\n" + "".join(lines)


def _use_models(family: str, driver: Driver) -> None:
    driver.open_sample("stock")
    if family == "volatility":
        driver.paste(measured_prices())
        driver.accept_preview()
    page = driver.page(family, FittedPage)
    for model in reversed(models(family)):
        if isinstance(page, StatePage) and model is not Custom:
            driver.pick(page.data.menu, model.title)
        elif page.models.model.isVisible():
            driver.choose(page.models.model, model.title)
        else:
            _give_data(driver, page)
        fitted = _results(page).outcome.study.model
        expect(fitted.reason if model is Auto else fitted.name == model.name, f"{model.name} to be fitted")
        driver.screenshot(f"model-{model.name}")
        _step(driver, page, f"model-{model.name}")


def tours() -> dict[str, Callable[[Driver], None]]:
    families = dict.fromkeys(entry.family for entry in registry.MODELS)
    return {
        **{f"read, export and report {entry.key}": partial(_use_page, entry.key) for entry in registry.ANALYSES},
        **{f"fit and step through every {family} model": partial(_use_models, family) for family in families},
    }
