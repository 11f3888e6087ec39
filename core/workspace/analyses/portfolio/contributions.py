"""Where a book's risk comes from: each holding's part as a table, a chart and plain values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.analysis.portfolio.attribution import Attribution
from core.analysis.risk.figures import leading
from core.arrays import Indices, Vector
from core.wording import decimals, shortened
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.risk.words import case_name
from core.workspace.findings.blocks import Cell, ResultTable, Row
from core.workspace.findings.charts import AxisLabel, Switch, XYChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Bars
from core.workspace.findings.ticks import percent_tick, plain_tick

_BARS = 15
_SHARE = Cell("Share", "Of the book's value at risk. A negative share is a hedge.")
_ALONE = Cell("VaR alone", "The value at risk of this holding with nothing beside it.")
_HEADERS = (
    "Holding",
    "Value",
    Cell("VaR part", "The holding's mean loss when the book loses about its value at risk. The parts add up."),
    _SHARE,
    Cell("ES part", "The holding's mean loss when the book loses its value at risk or more. The parts add up."),
    _ALONE,
    Cell("Marginal VaR", "What buying a little more adds to the book's value at risk, as a share of what is bought."),
    Cell("Marginal ES", "What buying a little more adds to the expected shortfall, as a share of what is bought."),
)


def figure_switch(book: FittedBook, attributions: Sequence[Attribution], view: View) -> Switch:
    figures = [each.figure for each in attributions]
    names = [case_name(each.level, each.horizon, book.units) for each in figures]
    usual = figures.index(leading(figures))
    return view.switch("Figure shown", "The level and the horizon that are split among the holdings", names, usual)


def _largest_first(parts: Attribution) -> Indices:
    return np.argsort(-parts.contributions[0], kind="stable")


def _share(part: float, whole: float) -> str:
    return f"{decimals(100 * part / whole, 1)}%" if whole > 0 else "–"


def _hundredths(share: float) -> str:
    return f"{decimals(100 * share)}%"


def answer(book: FittedBook, parts: Attribution, figure: str) -> tuple[str, str]:
    """The largest part, and then the diversification benefit and what recent correlations do."""
    total, alone, write = parts.figure.value_at_risk, float(parts.alone.sum()), book.write
    first = _largest_first(parts)[0]
    name, share = shortened(book.portfolio.names[first], 30), _share(parts.contributions[0, first], total)
    headline = f"{name} makes {share} of the VaR of {write(total)} at {figure}"
    headline = headline if total > 0 else f"The VaR at {figure} is {write(total)}"
    if len(parts.values) == 1:
        return headline, "With one holding there is no diversification."
    benefit, shift = parts.diversification, parts.correlation_factor - 1
    lately = f" Recent correlations {'raise' if shift > 0 else 'lower'} the figures by {abs(shift):.0%}."
    return headline, (
        f"Taken one by one, the holdings' VaRs add up to {write(alone)}, so diversification "
        f"{'saves' if benefit >= 0 else 'costs'} {write(abs(benefit))} ({_share(abs(benefit), alone)})."
        f"{lately * (abs(shift) >= 0.005)}"
    )


def table(book: FittedBook, parts: Attribution, figure: str) -> ResultTable:
    total, (var, shortfall) = parts.figure, parts.contributions

    def write(amount: float) -> str:
        """With the same decimals in every row."""
        if not book.portfolio.in_money:
            return _hundredths(amount)
        return decimals(amount, 0) if parts.alone.sum() >= 1000 else book.write(amount)

    def row(name: str | Cell, value: float, part: float, tail: float, alone: float, *marginal: str) -> Row:
        share = _share(part, total.value_at_risk)
        return [name, write(value), write(part), share, write(tail), write(alone), *marginal]

    names, values, alone = book.portfolio.names, parts.values, parts.alone
    whole = Cell("Whole book", "Its value is net: long less short.")
    rows = [row(whole, values.sum(), total.value_at_risk, total.expected_shortfall, alone.sum(), "", "")]
    rows += [
        row(names[i], values[i], var[i], shortfall[i], alone[i], *map(_hundredths, parts.marginal[:, i]))
        for i in _largest_first(parts)
    ]
    return ResultTable(f"Contributions at {figure}", _HEADERS, rows, range(1, len(_HEADERS)), whole=True)


def chart(book: FittedBook, parts: Attribution, switch: Switch) -> XYChart:
    """The holdings with the largest parts of either sign, and all others as one."""
    order = _largest_first(parts)
    if len(order) > _BARS:
        order = order[np.isin(order, np.argsort(-np.abs(parts.contributions[0]), kind="stable")[: _BARS - 1])]
    names = [shortened(book.portfolio.names[i], max(90 // len(order), 7)) for i in order]
    others = len(parts.values) - len(order)

    def bars(amounts: Vector) -> Vector:
        return np.append(amounts[order], [amounts.sum() - amounts[order].sum()] * bool(others))

    places, money = np.arange(1.0, len(order) + bool(others) + 1), book.portfolio.in_money
    var, shortfall = parts.contributions
    return XYChart(
        "Contributions",
        AxisLabel(names=(*names, *["Others"] * bool(others))),
        AxisLabel("Loss" if money else "Loss, as a share of the book", plain_tick if money else percent_tick),
        [
            Bars("accent", places - 0.19, bars(var), "Part of the VaR", width=0.36),
            Bars("alert", places + 0.19, bars(shortfall), "Part of the ES", width=0.36, opacity=0.7),
        ],
        (0.4, len(places) + 0.6),
        meaning="The bars add up to the book's figures." + f" Others holds {others:,} more." * bool(others),
        switches=(switch,),
    )


def sheet(names: Sequence[str], attributions: Sequence[Attribution]) -> pd.DataFrame:
    """A row a holding, for each level and horizon."""
    return pd.concat(
        pd.DataFrame(
            {
                "level": parts.figure.level,
                "horizon": parts.figure.horizon,
                "name": names,
                "value": parts.values,
                "value_at_risk": parts.contributions[0],
                "expected_shortfall": parts.contributions[1],
                "value_at_risk_alone": parts.alone,
                "marginal_value_at_risk": parts.marginal[0],
                "marginal_expected_shortfall": parts.marginal[1],
            }
        )
        for parts in attributions
    ).reset_index(drop=True)
