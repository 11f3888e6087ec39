"""A trade that has not been made: the book's risk before and after it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.analysis.risk.figures import RiskFigure, leading
from core.arrays import Vector
from core.data.portfolio.portfolio import Portfolio
from core.errors import InputError
from core.job import Job
from core.wording import shortened
from core.workspace.analyses.portfolio.assets import PortfolioInputs, read_portfolio
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.filtering import fit_warnings
from core.workspace.analyses.portfolio.outlook import prospects
from core.workspace.analyses.risk.words import case_name
from core.workspace.findings.blocks import Arrangement, Cell, Group, Hint, Notice, ResultTable, Row, Text

TRADED = "Traded"
"""The pick that holds the name in the chosen row of the trade."""


@dataclass(frozen=True, eq=False)
class WhatIf:
    names: tuple[str, ...]
    held: Vector
    amounts: Vector
    """One for each name of the trade."""
    before: tuple[RiskFigure, ...]
    after: tuple[RiskFigure, ...]
    remarks: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        rows = [
            (
                old.level,
                old.horizon,
                old.value_at_risk,
                new.value_at_risk,
                old.expected_shortfall,
                new.expected_shortfall,
            )
            for old, new in zip(self.before, self.after, strict=True)
        ]
        measures = [
            f"{name}_{when}" for name in ("value_at_risk", "expected_shortfall") for when in ("before", "after")
        ]
        return pd.DataFrame(rows, columns=["level", "horizon", *measures])


def tradable(portfolio: Portfolio, inputs: PortfolioInputs, job: Job) -> tuple[str, ...]:
    directory = inputs.directory(job)
    held = {directory.find(name) for name in portfolio.names}
    return *portfolio.names, *(each.name for each in directory.securities if each not in held)


def what_if(book: FittedBook, inputs: PortfolioInputs, job: Job) -> WhatIf:
    """An asset that is not held joins the book with no value, so that before and after rest on the same days."""
    trade, portfolio, directory = book.choices.trade, book.portfolio, inputs.directory(job.silent())
    traded = []
    for name, amount in trade.items():
        if (security := directory.find(name)) is None:
            raise InputError(f"The trade names {shortened(name)}, which has no prices. {directory.hint(name)}".strip())
        if not math.isfinite(amount):
            raise InputError(f"The trade in {shortened(name)} needs a finite amount.")
        traded.append(security.series())
    wider, remarks = book, list[str]()
    if new := [name for name, series in zip(trade, traded, strict=True) if series not in portfolio.series]:
        joined = read_portfolio(inputs, job.silent(), also=new)
        wider = FittedBook.of(joined, book.choices, book.filtering.cache, job.part(0, 2))
        added = slice(len(portfolio.names), None)
        told = (each for each in joined.warnings if set(each.subjects) & set(new))
        remarks = [*told, *fit_warnings(joined.names[added], wider.fits[added])]
    values, places = wider.portfolio.values, [wider.portfolio.series.index(series) for series in traded]
    amounts = np.array(list(trade.values())) / (1 if portfolio.in_money else 100)
    changed = values + np.bincount(places, amounts, len(values))

    def figures(of: FittedBook, held: Vector, job: Job) -> tuple[RiskFigure, ...]:
        ahead = prospects(of, len(portfolio.names), job)
        return tuple(each.figure(held, level) for each in ahead for level in book.choices.risk.levels)

    own = figures(book, portfolio.values, job.silent())
    before, after = figures(wider, values, job.part(1, 2)), figures(wider, changed, job.silent())
    if not math.isclose(leading(before).value_at_risk, leading(own).value_at_risk, rel_tol=1e-6):
        remarks.append("The figures before the trade differ from the book's own, as both sides use the new asset too.")
    return WhatIf(tuple(trade), values[places], amounts, before, after, tuple(remarks))


def _signed(write: Callable[[float], str], change: float) -> str:
    return "+" * bool(change > 0) + write(change)


def _answer(book: FittedBook, trade: WhatIf) -> Text:
    old, new, write, limit = leading(trade.before), leading(trade.after), book.write, book.choices.risk.limit
    change = new.value_at_risk - old.value_at_risk
    figure = f"the VaR at {case_name(old.level, old.horizon, book.units)}"
    text = f"The trade leaves {figure} at {write(new.value_at_risk)}."
    if change:
        span = f"from {write(old.value_at_risk)} to {write(new.value_at_risk)}"
        text = f"The trade {'raises' if change > 0 else 'lowers'} {figure} {span}."
    if limit is not None:
        text += f" That {'breaks' if new.value_at_risk > limit else 'is within'} the limit of {write(limit)}."
    return Text(text, strong=True)


def arrangement(book: FittedBook, trade: WhatIf | None, problem: str) -> Arrangement:
    if trade is None:
        hint = "Choose a series, held or not, and type an amount to buy. A negative amount sells. The holdings stay."
        return [Group(1), Group(2, Notice("error", (problem,)) if problem else Hint(hint))]
    write = book.write

    def moved(old: float, new: float) -> Row:
        return [write(old), write(new), Cell(_signed(write, new - old), colour="warning" if new > old else "text")]

    legs: list[Row] = [
        [name, write(held), _signed(write, amount), write(held + amount)]
        for name, held, amount in zip(trade.names, trade.held, trade.amounts, strict=True)
    ]
    effects: list[Row] = [
        [
            case_name(old.level, old.horizon, book.units),
            *moved(old.value_at_risk, new.value_at_risk),
            *moved(old.expected_shortfall, new.expected_shortfall),
        ]
        for old, new in zip(trade.before, trade.after, strict=True)
    ]
    headers = ("Figure", "VaR before", "VaR after", "Change", "ES before", "ES after", "Change")
    picks = [{TRADED: name} for name in trade.names]
    return [
        Group(1, ResultTable("The trade", ("Series", "Held", "Trade", "After"), legs, (1, 2, 3), picks=picks)),
        Group(
            2,
            _answer(book, trade),
            ResultTable("Risk before and after", headers, effects, range(1, 7)),
            Notice("warning", trade.remarks),
        ),
    ]
