"""A table of many series to try a batch on."""

import numpy as np
import pandas as pd

from core.arrays import Vector
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.data.simulation.garch import garch
from core.workspace.project.source import Source

STOCKS, DAYS = 40, 1500


def simulated_stocks(stocks: int = STOCKS, days: int = DAYS) -> Source:
    """Prices of a GARCH market, and of stocks that each have a drifting beta and GARCH noise of their own."""
    random = np.random.default_rng(1)

    def noise(volatility: float, alpha: float) -> Vector:
        return garch(days, random, drift=0.03, volatility=volatility, alpha=alpha, gamma=0.0, beta=0.98 - alpha).returns

    returns = {"Market": noise(0.16, 0.1)}
    for count in range(1, stocks + 1):
        beta = random.uniform(0.4, 1.6) + np.cumsum(random.normal(0, 0.008, days))
        own = noise(random.uniform(0.1, 0.4), random.uniform(0.06, 0.12))
        returns[f"Stock {count:02}"] = beta * returns["Market"] + own
    prices = {name: 100 * np.exp(np.append(0.0, np.cumsum(values))) for name, values in returns.items()}
    frame = pd.DataFrame({"Date": np.busday_offset(np.datetime64("2019-01-02"), np.arange(days + 1)), **prices})
    table = parse_table(frame.to_csv(index=False, float_format="%.4f"), f"{stocks} simulated stocks and their market")
    return Source.of(table, Selection("Stock 01", "prices", "Date"))
