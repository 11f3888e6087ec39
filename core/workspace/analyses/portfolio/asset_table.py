"""What was read and fitted for each holding."""

import numpy as np
import pandas as pd

from core.data.series.calendar import format_times, time_unit
from core.wording import percent
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.filtering import AssetFit, labels_of
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Row

_HEADERS = (
    "Holding",
    "Model",
    Cell("Volatility", "Predicted for the next period, as an annual figure."),
    "Returns",
    "First",
    "Last",
    Cell("Filled", "Periods of the book in which this asset has no price, and its last one stands in."),
    "Remarks",
)


def _remarks(fit: AssetFit) -> Cell:
    findings = [f"{' and '.join(each.subjects)} {each.finding}".strip() for each in fit.warnings if each.finding]
    brief = "; ".join(["The fit failed"] * bool(fit.failure) + findings) or " ".join(fit.warnings)
    return Cell(brief, " ".join([fit.failure, *fit.warnings]).strip(), "warning" if fit.failure else "text")


def sheet(book: FittedBook) -> pd.DataFrame:
    portfolio = book.portfolio
    return pd.DataFrame(
        {
            "name": portfolio.names,
            "model": [fit.model.name for fit in book.fits],
            "volatility": book.units.annual(book.margins.scales[-1] ** 2),
            "observations": [len(series) for series in portfolio.series],
            "first_time": np.array([series.times[0] for series in portfolio.series]),
            "last_time": np.array([series.times[-1] for series in portfolio.series]),
            "filled": portfolio.filled.sum(axis=0),
            "message": [_remarks(fit).meaning for fit in book.fits],
        }
    )


def arrangement(book: FittedBook) -> Arrangement:
    table, unit = sheet(book), time_unit(book.portfolio.times)
    firsts, lasts = (format_times(table[column].to_numpy(), unit) for column in ("first_time", "last_time"))
    named = table["name"], labels_of(book.fits), book.fits
    parts = *named, table["volatility"], table["observations"], firsts, lasts, table["filled"]
    rows: list[Row] = [
        [name, model, percent(volatility), f"{count:,}", first, last, f"{filled:,}", _remarks(fit)]
        for name, model, fit, volatility, count, first, last, filled in zip(*parts, strict=True)
    ]
    return [Group(1, ResultTable("Assets", _HEADERS, rows, (2, 3, 6), whole=True))]
