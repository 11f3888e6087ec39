"""A book with its assets filtered: what every section of the Portfolio page starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from core.analysis.portfolio.forecasting import BookForecaster
from core.analysis.portfolio.margins import Margins
from core.analysis.risk.figures import checked_horizon, checked_level, checked_seed
from core.data.portfolio.portfolio import Portfolio
from core.data.series.calendar import rhythm
from core.job import Job
from core.models.correlation.dcc import Dcc
from core.models.volatility.units import Units
from core.wording import counted, percent
from core.workspace.analyses.portfolio.filtering import AssetFit, Filtering
from core.workspace.analyses.risk.words import money
from core.workspace.analyses.volatility import contestants
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.portfolio_choices import PortfolioChoices


@dataclass(frozen=True, eq=False)
class FittedBook:
    filtering: Filtering
    margins: Margins
    fits: tuple[AssetFit, ...]
    choices: PortfolioChoices

    @classmethod
    def of(cls, portfolio: Portfolio, choices: PortfolioChoices, cache: Cache, job: Job) -> "FittedBook":
        contestant = contestants.current(VolatilityChoices(choices.model, choices.specifications))
        stop = choices.fitted_on and min(choices.fitted_on, len(portfolio.times))
        filtering = Filtering(portfolio, contestant, cache, stop)
        return cls(filtering, *filtering.margins(job), choices)

    @property
    def portfolio(self) -> Portfolio:
        return self.filtering.portfolio

    @cached_property
    def units(self) -> Units:
        calendar = rhythm(self.portfolio.times)
        return Units(calendar.periods_per_year, calendar.period, relative=True, logarithmic=True)

    @property
    def write(self) -> Callable[[float], str]:
        """Gives an amount of money, or a share of the book, as text."""
        return money if self.portfolio.in_money else percent

    @property
    def name(self) -> str:
        """That of the holdings file, or else the number of holdings."""
        names, file = self.portfolio.names, self.choices.file
        return file.stem if file else names[0] if len(names) == 1 else f"Book of {counted(len(names), 'holding')}"

    @property
    def basis(self) -> tuple[object, ...]:
        """What all risk figures depend on, besides the amounts and the rows that are fitted."""
        risk, held = self.choices.risk, self.choices.correlation
        return (
            self.portfolio.series,
            self.filtering.contestant,
            risk.method,
            risk.levels,
            risk.horizons,
            risk.seed,
            held,
        )

    def forecaster(self, correlations: Callable[[Job], Dcc]) -> BookForecaster:
        risk = self.choices.risk
        levels, seed = [checked_level(level) for level in risk.levels], checked_seed(risk.seed)
        return BookForecaster(
            self.portfolio.returns, self.margins, self.filtering, correlations, risk.method, levels, seed
        )

    @property
    def horizons(self) -> list[int]:
        return [checked_horizon(horizon) for horizon in self.choices.risk.horizons]
