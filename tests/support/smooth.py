"""Option quotes from mixtures of lognormals, whose prices and density have closed forms."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import lognorm, norm

from core.data.options.book import OptionBook
from core.data.options.quotes import Quotes
from core.job import Job
from core.models.density.smooth.model import SpdSmooth

SHAPES = {
    "lognormal": ([1.0], [0.0], [1.0]),
    "skewed": ([0.7, 0.25, 0.05], [0.25, -0.4, -1.5], [0.65, 1.0, 1.7]),
    "bimodal": ([0.45, 0.55], [-1.0, 0.8], [0.45, 0.4]),
}
"""Weights, log means and standard deviations, the last two in units of the law's scale."""


@dataclass(frozen=True)
class TrueDensity:
    shape: str = "skewed"
    forward: float = 100.0
    volatility: float = 0.2
    years: float = 0.25

    @property
    def scale(self):
        return self.volatility * np.sqrt(self.years)

    def parts(self):
        weights, centres, widths = map(np.array, SHAPES[self.shape])
        means = np.exp(self.scale * centres)
        return zip(weights, self.forward * means / (weights @ means), self.scale * widths, strict=True)

    def calls(self, strikes):
        return sum(
            w * (m * norm.cdf(np.log(m / strikes) / s + s / 2) - strikes * norm.cdf(np.log(m / strikes) / s - s / 2))
            for w, m, s in self.parts()
        )

    def density(self, prices):
        return sum(w * lognorm.pdf(prices, s, scale=m * np.exp(-s * s / 2)) for w, m, s in self.parts())

    def quotes(self, strikes=25, trades=0, noise=1e-3, seed=0):
        """A chain of calls and puts, or so many trades. The noise is a share of the at-the-money price."""
        random = np.random.default_rng(seed)
        listed = self.forward * np.exp(self.scale * np.linspace(-3, 2.5, strikes + 2)[1:-1])
        strike = random.choice(listed, trades) if trades else np.repeat(listed, 2)
        count = len(strike)
        is_call = np.arange(count) % 2 == 0
        price = self.calls(strike) - np.where(is_call, 0, self.forward - strike)
        price += np.minimum(noise * self.calls(self.forward), price / 5) * random.normal(size=count)
        numbers, ones = np.arange(1, count + 1), np.ones(count)
        market = strike, is_call, price, np.nan * ones, np.nan * ones, self.forward * ones, ones
        quotes = Quotes("Test", "", "", "", not trades, self.years, numbers, numbers, *market, truth=self.density)
        return quotes.take(price > 0)


class OneDay(OptionBook):
    """A book that holds these quotes and no others."""

    def __init__(self, quotes):
        object.__setattr__(self, "_only", quotes)

    def quotes(self, **choices):
        return self._only


def estimate(data, fixed=None, **settings):
    """The fit and the run, from a book or from quotes."""
    model = SpdSmooth(OneDay(data) if isinstance(data, Quotes) else data, settings)
    fit = model.fit(fixed or {}, Job())
    return fit, model.run(fit.values, fixed or (), Job())


def distance(density, truth):
    """The L1 distance, for a density on a grid that covers both tails."""
    return np.abs(density.mass - truth(density.points) * density.width).sum()


def share_inside(run):
    """Of the out-of-the-money quotes, those repriced inside their spread."""
    quotes = run.quotes
    prices = run.call_prices(quotes.strike, quotes.forward) - np.where(
        quotes.is_call, 0, quotes.forward - quotes.strike
    )
    inside = (quotes.bid <= prices) & (prices <= quotes.ask)
    return inside[quotes.is_call == (quotes.strike >= quotes.forward)].mean()
