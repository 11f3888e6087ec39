"""The study of an option-implied density."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from core.analysis.density import market, payoffs
from core.analysis.density.black import Lognormal
from core.analysis.density.distribution import Answer, PriceDistribution, PriceMoments
from core.analysis.density.residuals import Residuals, residuals
from core.analysis.density.soundness import Arbitrage, DensityError, accuracy, arbitrage
from core.analysis.summary import Summary
from core.arrays import Indices, Matrix, Times, Vector
from core.job import Job
from core.models.base import Derived, Listing
from core.models.density.base import DensityModel
from core.models.density.explain.walk import TradeWalk
from core.models.explain.walk import Walk
from core.workspace.analyses.density import tables, words
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import Study

QUANTILE_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_DAY_ROWS = 240


@dataclass(frozen=True)
class Quantile:
    level: float
    price: float
    beyond: bool
    """Whether it lies outside the traded strikes."""


@dataclass(frozen=True, eq=False)
class DensityHistory:
    """The density through the day: a row for each of the evenly spaced `steps`, and a column for each price."""

    steps: Indices
    times: Times
    forward: Vector
    prices: Vector
    density: Matrix


class DensityStudy(Study):
    """Every answer is of the density after the last quote."""

    model: DensityModel
    main_table = "Density"

    def __init__(
        self, fitted: Fitted, job: Job, *, tuned: Mapping[str, float] | None = None, coverage: float = 0.9
    ) -> None:
        super().__init__(fitted, job, tuned=tuned, coverage=coverage)
        self.quotes = quotes = self.model.quotes
        held = {name for name, estimate in self.estimates.items() if estimate.fixed}
        self.run = self.model.run(self.values, held, job)
        self.sweep = self.run.sweeps[self.run.reported]
        self.density = self.run.density(coverage)
        self.discount = float(quotes.discount[-1])
        self.activity = market.activity(quotes)
        self.law = PriceDistribution(self.density, float(quotes.strike.min()), float(quotes.strike.max()))
        self._days: dict[bool, DensityHistory] = {}

    @property
    def status(self) -> str:
        return "diverged" if self.run.divergence else super().status

    @property
    def failed(self) -> bool:
        """A later run's divergence leaves the sound one before it to be relied on."""
        return self.sweep.diverged or (super().failed and not self.run.divergence)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The fit's own are about its run, which tuning replaces."""
        divergence = (self.run.divergence,) if self.run.divergence else ()
        current = [text for text in super().warnings if not (self.tuned and text in self.fit.warnings)]
        return tuple(dict.fromkeys((*divergence, *current, *words.cautions(self))))

    @property
    def criteria(self) -> dict[str, float]:
        """None: the models differ in the quotes that they use, and a later run has seen them before."""
        return {}

    @property
    def key_figures(self) -> dict[str, float | None]:
        return {
            "forward": self.density.forward,
            "mean": self.law.mean,
            "total_mass": self.arbitrage.total_mass,
            "rmse_one_step": self.sweep.rmse,
        }

    @cached_property
    def moments(self) -> PriceMoments:
        return self.law.moments(self.quotes.years)

    @cached_property
    def quantiles(self) -> tuple[Quantile, ...]:
        prices = {level: self.law.quantile(level) for level in QUANTILE_LEVELS}
        return tuple(Quantile(level, at, not self.law.low <= at <= self.law.high) for level, at in prices.items())

    def price(self, payoff: payoffs.Payoff) -> Answer:
        """Discounted to the quote date."""
        return payoffs.price(payoff, self.law, self.discount)

    @cached_property
    def lognormal(self) -> Lognormal | None:
        """The same for every model. None if no quote near the money has an implied volatility."""
        return market.lognormal(self.model.all_quotes)

    @cached_property
    def repricing(self) -> market.Repricing:
        return market.repricing(self.run)

    @cached_property
    def smile(self) -> market.Smile:
        return market.smile(self.run, self.law.on_strikes)

    @cached_property
    def residuals(self) -> Residuals:
        return residuals(self.run, self.repricing)

    @cached_property
    def arbitrage(self) -> Arbitrage:
        return arbitrage(self.density, self.law.mean)

    @cached_property
    def accuracy(self) -> DensityError | None:
        """None unless the true density is known."""
        return None if self.quotes.truth is None else accuracy(self.density, self.quotes.truth)

    @cached_property
    def runs(self) -> Listing:
        return words.runs(self.run)

    def day(self, smoothed: bool = False) -> DensityHistory:
        """The first call replays the day."""
        if smoothed not in self._days:
            quotes = self.quotes
            steps = np.linspace(0, len(quotes) - 1, min(len(quotes), _DAY_ROWS)).round().astype(np.int64)
            prices, density = self.run.history(steps, smoothed)
            self._days[smoothed] = DensityHistory(steps, quotes.times[steps], quotes.forward[steps], prices, density)
        return self._days[smoothed]

    def _derive(self) -> tuple[Derived, ...]:
        return words.derived(self)

    @cached_property
    def summary(self) -> Summary:
        return words.summary(self)

    @cached_property
    def walk(self) -> Walk:
        return TradeWalk(self.model, self.run, self.coverage)

    def prepared(self) -> Self:
        _ = self.lognormal, self.smile, self.residuals, self.runs
        return super().prepared()

    def series_table(self) -> pd.DataFrame:
        return tables.density_table(self.density, self.law, self.quotes)

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "Quotes": lambda: tables.quotes_table(self.run, self.repricing, self.smile),
            "Dropped quotes": partial(tables.dropped_table, self.quotes),
            "Runs": partial(tables.runs_table, self.run),
        }
