"""The simulated samples. resources/samples.toml names these functions."""

from dataclasses import replace

from core.data.options.simulated.history import simulate_history
from core.data.options.simulation import simulate_day
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.data.simulation.sales import monthly_sales
from core.data.simulation.stock import stock_bars
from core.workspace.analyses.batch.sample import simulated_stocks
from core.workspace.analyses.beta.examples import factor_example
from core.workspace.analyses.portfolio.sample import with_sample_book
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification
from core.workspace.samples import SampleData


def stock() -> SampleData:
    table = parse_table(stock_bars().to_csv(float_format="%.2f"), "Simulated stock")
    return SampleData(Source.of(table, Selection("Close", "prices", "Date")))


def book() -> SampleData:
    """Its first price file is also the open series, so that the other pages have something to show."""
    made = with_sample_book(Setup()).portfolio
    home, *further = made.prices

    def adjust(setup: Setup) -> Setup:
        kept = setup.portfolio
        return replace(setup, portfolio=replace(made, prices=tuple(further), risk=kept.risk, stress=kept.stress))

    return SampleData(home, adjust=adjust)


def tickers() -> SampleData:
    return SampleData(simulated_stocks(200), adjust=Setup.with_batch_of_source)


def option_history() -> SampleData:
    chains, prices = simulate_history()
    return SampleData(Source.of(prices, Selection("close", "prices", "date")), OptionSource(chains))


def option_trades() -> SampleData:
    return SampleData(options=OptionSource(simulate_day()))


def sales() -> SampleData:
    """The break is left for the user to find."""

    def adjust(setup: Setup) -> Setup:
        choices = replace(setup.state_space, model="structural", template="structural", horizon=24, scenarios=())
        return replace(setup, state_space=choices.with_specification(Specification()))

    table = parse_table(monthly_sales().to_csv(float_format="%.0f"), "Simulated monthly sales")
    return SampleData(Source.of(table, Selection("Sales", "levels", "Month")), adjust=adjust)


def fund() -> SampleData:
    example = factor_example()
    return SampleData(example.source, adjust=example.adjust)
