"""The columns of a batch's summary, and what a row has in each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.data.series.calendar import format_times
from core.wording import decimals, number, percent
from core.workspace.analyses.batch.figures import CHANGE_PERIODS
from core.workspace.analyses.batch.running import BatchRow
from core.workspace.findings.blocks import Cell


@dataclass(frozen=True)
class Heading:
    """A column of the summary. One of numbers has a way to `write` them."""

    name: str
    label: str
    meaning: str
    write: Callable[[float], str] | None = number
    in_percent: bool = False

    @property
    def noun(self) -> str:
        """The label inside a sentence."""
        return self.label.lower() if self.label[1:].islower() else self.label


def _change(share: float) -> str:
    return f"{100 * share:+z,.1f}%".replace("-", "−")


def _whole_percent(share: float) -> str:
    return f"{share:.0%}"


_count = partial(decimals, places=0)
SERIES = Heading("series", "Series", "Double-click a row, or press Enter, to open it.", None)
STATUS = Heading("status", "Status", "How the fit ended.", None)
MODEL = Heading("model", "Model", "The model that was picked for this series.", None)
LAST_DATE = Heading("last_date", "Last date", "Of the last return, or of the last move if the price has stopped.", None)
READ_AS = Heading("read_as", "Read as", "What the column was taken to hold.", None)
MESSAGE = Heading("message", "Message", "Why the series failed, or what to check.", None)
VOLATILITY = Heading("volatility", "Volatility", "Annual, after the last return.", percent, True)
PERSISTENCE = (
    Heading("long_run_volatility", "Long run", "The annual volatility to which the series returns.", percent, True),
    Heading("half_life", "Half-life", "The number of periods in which half of a shock fades.", lambda x: number(x, 3)),
)
BETA = (
    Heading("beta", "Beta", "After the last return.", decimals),
    Heading("ols_beta", "OLS beta", "Of the whole sample.", decimals),
    Heading("drift_p_value", "Drift test, p", "Small if beta is not constant.", lambda p: decimals(p, 3)),
)
BREACHES = (
    Heading("breaches", "Breaches", "The losses beyond the VaR in the backtest.", _count),
    Heading("expected_breaches", "Expected", "The breaches that were due.", partial(decimals, places=1)),
)
FIT = (
    Heading("observations", "Obs.", "How many observations the fit rests on.", _count),
    Heading("loglik", "Log-lik.", "The log-likelihood.", partial(decimals, places=1)),
)
_AMOUNTS = ("volatility", "long_run_volatility", "value_at_risk", "expected_shortfall")
"""For a series of levels these are in its own units."""


def risk_headings(level: float, period: str, out_of_sample: bool) -> tuple[Heading, ...]:
    odds, loss = f"{100 * level:g}%", f"of a long position over the next {period}, as a share of its value."
    rank = "The share of the series' own history in which its volatility was lower than now."
    change = f"The relative change in volatility over the last {CHANGE_PERIODS} {period}s."
    span = f"{CHANGE_PERIODS}-{period.split()[-1]} change"
    verdict = "The verdict of all tests on the VaR's past breaches."
    return (
        Heading("volatility_percentile", "Percentile", rank, _whole_percent, True),
        Heading("volatility_change", span, change, _change, True),
        Heading("value_at_risk", f"VaR {odds}", f"The value at risk {loss}", percent, True),
        Heading("expected_shortfall", f"ES {odds}", f"The expected shortfall {loss}", percent, True),
        Heading("backtest", "Backtest" if out_of_sample else "Backtest (in sample)", verdict, None),
    )


def cell(row: BatchRow, name: str) -> str | float | None:
    """A row's value in the column of that name."""
    if name in ("series", "status", "observations", "loglik", "read_as", "message", "model"):
        value: str | float | None = getattr(row, name)
        return value
    if name == LAST_DATE.name:
        return None if row.ending.last is None else written_time(row.ending.last)
    if name == "backtest":
        return row.risk.verdict or None
    return row.parameters.get(name, row.figures.get(name))


def written_time(time: np.datetime64) -> str:
    return format_times(np.array([time]))[0].replace("T", " ")


def summary_cell(row: BatchRow, heading: Heading) -> Cell:
    value, name = cell(row, heading.name), heading.name
    write = number if row.read_as == "levels" and name in _AMOUNTS else heading.write
    text = "–" if value is None else write(float(value)) if write else str(value)
    if name == STATUS.name and (row.message or not row.sound):
        return Cell(text, row.message, "warning" if row.sound else "error")
    if name == "backtest" and row.risk.reason:
        return Cell(text, row.risk.reason, "error" if row.risk.passed is False else "text")
    if name == LAST_DATE.name and row.stale:
        return Cell("stale" if value is None else f"{text}, stale", row.message, "warning")
    return Cell(text, row.message, "muted" if row.stale else "text")
