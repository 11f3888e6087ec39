"""A batch as it fills: its rows, its table, its answer in words, and the way from a row to the model's own tab."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core import __version__
from core.arrays import Vector
from core.data.series.selection import series_at
from core.job import Job
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve, written
from core.models.volatility.auto import Auto
from core.wording import decimals, number, percent
from core.workspace.analyses.batch.plan import BatchPlan, Roster
from core.workspace.analyses.batch.running import FAILED, BatchRow, fit_all
from core.workspace.project.beta_choices import Columns, Pick
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification


@dataclass(frozen=True)
class Heading:
    """A column of the summary. One of numbers has a way to `write` them."""

    name: str
    label: str
    meaning: str
    write: Callable[[float], str] | None = number


_VOLATILITY = (
    Heading("volatility", "Volatility", "Annual, after the last return.", percent),
    Heading("long_run_volatility", "Long run", "The annual volatility to which the series returns.", percent),
    Heading("half_life", "Half-life", "The number of periods in which half of a shock fades.", lambda x: number(x, 3)),
)
_BETA = (
    Heading("beta", "Beta", "After the last return.", decimals),
    Heading("ols_beta", "OLS beta", "Of the whole sample.", decimals),
    Heading("drift_p_value", "Drift test, p", "Small if beta is not constant.", lambda p: decimals(p, 3)),
)
_SERIES = Heading("series", "Series", "Double-click a row, or press Enter, to open it.", None)
_STATUS = Heading("status", "Status", "How the fit ended.", None)
_MODEL = Heading("model", "Model", "The model that was picked for this series.", None)
_FIT = (
    Heading("observations", "Obs.", "How many observations the fit rests on.", lambda count: decimals(count, 0)),
    Heading("loglik", "Log-lik.", "The log-likelihood.", lambda value: decimals(value, 1)),
)
_REMARKS = (
    Heading("read_as", "Read as", "What the column was taken to hold.", None),
    Heading("message", "Message", "Why the series failed, or what to check.", None),
)


class Batch:
    """Threads add rows while `run` lasts, and any thread may read them."""

    def __init__(self, plan: BatchPlan, roster: Roster) -> None:
        self.plan, self.roster, self.recipe = plan, roster, roster.recipe
        self.model = find_model(self.recipe.model)
        self.settings = resolve(self.model.declared_settings, self.recipe.settings)
        self._rows: dict[str, BatchRow] = {}

    def run(self, job: Job, threads: int | None = None) -> None:
        """Fit the series that have no row yet."""
        readers = {
            name: partial(series_at, origin) for name, origin in self.roster.members.items() if name not in self._rows
        }
        fit_all(readers, self.recipe, job, lambda row: self._rows.update({row.series: row}), threads)

    @property
    def rows(self) -> list[BatchRow]:
        """The finished ones, in the order of the file."""
        return [self._rows[name] for name in self.roster.members if name in self._rows]

    @property
    def finished(self) -> bool:
        return len(self._rows) == len(self.roster.members)

    @property
    def figures(self) -> tuple[Heading, ...]:
        """What an analyst would sort by. The first is the main one."""
        return _BETA if self.recipe.is_beta else _VOLATILITY

    @property
    def parameters(self) -> tuple[Heading, ...]:
        """An order search can give a series parameters that the settings alone do not."""
        meanings = {p.name: p.meaning for p in self.model.declared_parameters(self.settings)}
        names = dict.fromkeys([*meanings, *(name for row in self.rows for name in row.parameters)])
        return tuple(Heading(name, name, meanings.get(name, "")) for name in names)

    @property
    def _picked(self) -> tuple[Heading, ...]:
        return (_MODEL,) * (self.model is Auto)

    @property
    def headings(self) -> tuple[Heading, ...]:
        """In the order of the window, which puts the answer first."""
        return (_SERIES, _STATUS, *self.figures, *self._picked, *self.parameters, *_FIT, *_REMARKS)

    def table(self) -> pd.DataFrame:
        headings, rows = (_SERIES, _STATUS, *self._picked, *_FIT, *self.parameters, *self.figures, *_REMARKS), self.rows
        table = pd.DataFrame({each.name: [cell(row, each.name) for row in rows] for each in headings})
        table = table.astype({each.name: float for each in headings if each.write})
        return table.assign(observations=pd.Series([row.observations for row in rows], dtype=object))

    def settings_table(self) -> pd.DataFrame:
        recipe = self.recipe
        facts = {
            "source": self.plan.table.name,
            "model": recipe.model,
            **self.settings,
            **{f"fixed {name}": value for name, value in recipe.fixed.items()},
            "train": recipe.train,
            "periods_per_year": recipe.periods_per_year,
            "series": f"{len(self._rows)} of {len(self.roster.members)}",
            "notes": " ".join((*self.roster.notes, *self.warnings)),
            "version": __version__,
        }
        rows = [(name, written(value)) for name, value in facts.items() if value not in (None, "")]
        return pd.DataFrame(rows, columns=["name", "value"])

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Summary": self.table, "Settings": self.settings_table}

    def ranking(self, name: str) -> tuple[list[str], Vector]:
        """The series whose fit can be relied on, and their values in a column, highest first."""
        found = {row.series: float(x) for row in self.rows if row.sound and (x := cell(row, name)) is not None}
        names = sorted(found, key=found.__getitem__, reverse=True)
        return names, np.array([found[each] for each in names])

    def charted(self, name: str | None) -> Heading:
        """The column of numbers with this name, or else the main one."""
        return next((each for each in self.headings if each.name == name and each.write), self.figures[0])

    @property
    def headline(self) -> str:
        main = self.figures[0]
        names, values = self.ranking(main.name)
        if not names or main.write is None:
            return "No series could be fitted"
        if len(names) == 1:
            return f"The {main.name} of {names[0]} is {main.write(values[0])}"
        return (
            f"Median {main.name} is {main.write(float(np.median(values)))}, "
            f"from {main.write(values[-1])} ({names[-1]}) to {main.write(values[0])} ({names[0]})"
        )

    @property
    def tally(self) -> str:
        counts = Counter(row.status for row in self.rows)
        words = {"boundary": "with a parameter at its limit", "not-converged": "not converged"}
        parts = ", ".join(f"{count:,} {words.get(status, status)}" for status, count in counts.most_common())
        return f"{counts.total():,} of {len(self.roster.members):,} series done{': ' * bool(parts)}{parts}."

    @property
    def reading(self) -> str:
        counts = Counter(row.read_as for row in self.rows if row.status != FAILED).most_common()
        return f"Read {', '.join(f'{count:,} series as {meaning}' for meaning, count in counts) or 'no series'}."

    @property
    def warnings(self) -> tuple[Message, ...]:
        """About the batch as a whole."""
        mixed = len({row.read_as for row in self.rows if row.status != FAILED}) > 1
        return (Message("mixed-reading", "The series were not all read alike; check the column read_as."),) * mixed


def cell(row: BatchRow, name: str) -> str | float | None:
    """A row's value in the column of that name."""
    if name in ("series", "status", "observations", "loglik", "read_as", "message", "model"):
        value: str | float | None = getattr(row, name)
        return value
    return row.parameters.get(name, row.figures.get(name))


def sorted_rows(rows: Sequence[BatchRow], name: str | None, falling: bool) -> Sequence[BatchRow]:
    """By the values, not their texts. Rows without a value come last either way."""

    def key(row: BatchRow) -> Any:
        value = cell(row, name or "")
        return value.casefold() if isinstance(value, str) else value

    filled = sorted((row for row in rows if key(row) not in (None, "")), key=key, reverse=falling)
    return [*filled, *(row for row in rows if key(row) in (None, ""))]


def row_source(batch: Batch, name: str, beside: Source) -> Source:
    """The series of a row, as if it had been opened from the file of `beside`."""
    return Source.of(beside.table, batch.roster.members[name].selection, beside.path)


def with_settings(batch: Batch, setup: Setup) -> Setup:
    """The setup with the batch's model and settings in the Volatility or the Beta tab."""
    settings = dict(batch.recipe.settings)
    if not batch.recipe.is_beta:
        volatility = replace(setup.volatility, model=batch.recipe.model)
        return replace(setup, volatility=volatility.with_specification(Specification(settings)))
    market, rate, unit = (str(settings.pop(name, "")) for name in ("market", "riskfree", "riskfree_unit"))
    columns = Columns(
        market=Pick(market) if market else None,
        riskfree=Pick(rate, None, "levels") if rate else "none",
        riskfree_unit=(unit or "same") if rate else None,
        files=setup.beta.columns.files,
    )
    return replace(setup, beta=replace(setup.beta, columns=columns).with_specification(Specification(settings)))
