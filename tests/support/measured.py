"""Returns with a realised measure of the test's choice."""

import numpy as np
import pandas as pd

from core.data.reading.frames import frame_table
from core.data.series.selection import Selection, to_series
from tests.support.data import dated


def measured_series(returns, measure):
    times = pd.DatetimeIndex(dated(np.asarray(returns)).times, name="Date")
    frame = pd.DataFrame({"Return": np.asarray(returns), "rv": np.asarray(measure)}, times)
    return to_series(frame_table(frame), Selection("Return", "returns", "Date"))
