"""Simulated books, and the Portfolio page's findings for them."""

import numpy as np
import pandas as pd

from core.data.portfolio.holdings import Holding, Holdings
from core.data.reading.reader import parse_table
from core.job import Job
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.portfolio.assets import price_source
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout
from core.workspace.project.portfolio_choices import PortfolioChoices
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup
from tests.support.data import sv_returns


def market_prices(days, names, seed=0):
    """Assets that follow one market, each with a volatility of its own that changes."""
    market = sv_returns(days + 1, seed)[0]
    returns = {name: 0.8 * market + sv_returns(days + 1, seed + 1 + place)[0] for place, name in enumerate(names)}
    return 100 * np.exp(pd.DataFrame(returns, pd.bdate_range("2001-01-01", periods=days + 1, name="Date")).cumsum())


def prices_source(prices):
    return price_source(parse_table(prices.to_csv(float_format="%.6f"), "prices.csv"))


def book_setup(source, values, holdout=None, choices=None, **risk):
    holdings = Holdings(tuple(Holding(name, float(value)) for name, value in values.items()))
    risk = RiskChoices(**{"levels": (0.99,), "horizons": (1,), **risk})
    chosen = PortfolioChoices(holdings=holdings, risk=risk, holdout=holdout or Holdout(), **choices or {})
    return Setup(source=source, portfolio=chosen, page="portfolio")


def findings_of(setup, cache=None, job=None, page="portfolio"):
    analysis = find_analysis(page)
    return analysis.compute(analysis.request(setup, live=False), cache or Cache(), job or Job())
