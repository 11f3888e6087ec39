"""A batch as it fills: its rows, its columns, and what must be said of it as a whole."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.data.series.selection import series_at
from core.job import Job
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.models.volatility.auto import Auto
from core.workspace.analyses.batch import columns
from core.workspace.analyses.batch.columns import Heading, written_time
from core.workspace.analyses.batch.figures import CHANGE_PERIODS
from core.workspace.analyses.batch.plan import BatchPlan, Roster
from core.workspace.analyses.batch.running import FAILED, BatchRow, fit_all
from core.workspace.findings.findings import Facts

_MOST_NAMED = 4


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
        rows = [self._rows[name] for name in self.roster.members if name in self._rows]
        if (as_of := _as_of(rows)) is None:
            return rows
        return [_behind(row, as_of) if row.ending.due is not None and row.ending.due <= as_of else row for row in rows]

    @property
    def as_of(self) -> np.datetime64 | None:
        return _as_of(list(self._rows.values()))

    @property
    def finished(self) -> bool:
        return len(self._rows) == len(self.roster.members)

    @property
    def period(self) -> str:
        """What one step of most series is called."""
        counts = Counter(row.period for row in list(self._rows.values()) if row.period)
        return max(sorted(counts), key=counts.__getitem__, default="period")

    @property
    def out_of_sample(self) -> bool:
        return self.recipe.out_of_sample or bool(self.recipe.train)

    @property
    def _risk(self) -> tuple[Heading, ...]:
        return columns.risk_headings(self.recipe.level, self.period, self.out_of_sample)

    @property
    def figures(self) -> tuple[Heading, ...]:
        """What an analyst would screen by. The first is the main one."""
        return (*(columns.BETA if self.recipe.is_beta else (columns.VOLATILITY, *self._risk)), columns.LAST_DATE)

    @property
    def parameters(self) -> tuple[Heading, ...]:
        """An order search can give a series parameters that the settings alone do not."""
        meanings = {p.name: p.meaning for p in self.model.declared_parameters(self.settings)}
        names = dict.fromkeys([*meanings, *(name for row in self.rows for name in row.parameters)])
        return tuple(Heading(name, name, meanings.get(name, "")) for name in names)

    @property
    def _picked(self) -> tuple[Heading, ...]:
        return (columns.MODEL,) * (self.model is Auto)

    @property
    def particulars(self) -> tuple[Heading, ...]:
        """What stands behind the figures."""
        further = () if self.recipe.is_beta else (*columns.BREACHES, *columns.PERSISTENCE)
        return (*further, *self._picked, *self.parameters, *columns.FIT, columns.READ_AS)

    @property
    def headings(self) -> tuple[Heading, ...]:
        """In the order of the window, which puts the answer first."""
        return (columns.SERIES, columns.STATUS, *self.figures, *self.particulars, columns.MESSAGE)

    @property
    def exported(self) -> tuple[Heading, ...]:
        """In the order of the export. Programs may count its columns, so a new one goes last."""
        fit = (columns.SERIES, columns.STATUS, *self._picked, *columns.FIT, *self.parameters)
        remarks = (columns.READ_AS, columns.MESSAGE)
        if self.recipe.is_beta:
            return (*fit, *columns.BETA, *remarks, columns.LAST_DATE)
        screening = (*self._risk, *columns.BREACHES, columns.LAST_DATE)
        return (*fit, columns.VOLATILITY, *columns.PERSISTENCE, *remarks, *screening)

    @property
    def conventions(self) -> Facts:
        """How the risk figures were made."""
        if self.recipe.is_beta:
            return []
        risk = (
            f"{100 * self.recipe.level:g}% VaR and ES of a long position over 1 {self.period}, as a share of its "
            "value, by filtered historical simulation."
        )
        sample = (
            "Out of sample: the parameters were fitted before the test period."
            if self.out_of_sample
            else "In sample: the parameters were fitted on all the data, the test period included."
        )
        change = f"Relative, in volatility, over the last {CHANGE_PERIODS} {self.period}s."
        return [("Risk", risk), ("Backtest", sample), ("Change", change)]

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
        rows = self.rows
        mixed = len({row.read_as for row in rows if row.status != FAILED}) > 1
        unlike = Message("mixed-reading", "The series were not all read alike; check the column read_as.")
        return (*_stale_warning([row for row in rows if row.stale]), *(unlike,) * mixed)


def _as_of(rows: Sequence[BatchRow]) -> np.datetime64 | None:
    """The latest time that a twentieth of the series reach, so that a few stray dates do not outdate the rest."""
    ends = [row.ending.last for row in rows if row.ending.last is not None]
    return np.sort(np.array(ends))[-1 - len(ends) // 20] if ends else None


def _behind(row: BatchRow, as_of: np.datetime64) -> BatchRow:
    if row.ending.stopped or row.ending.last is None:
        return row
    finding = f"The data end on {written_time(row.ending.last)}, and other series go on to {written_time(as_of)}."
    return replace(row, stale=True, message=f"{finding} {row.message}".strip())


def _stale_warning(rows: Sequence[BatchRow]) -> list[Message]:
    def named(row: BatchRow) -> str:
        if (last := row.ending.last) is None:
            return f"{row.series} has stopped moving"
        return f"{row.series} {'last moved' if row.ending.stopped else 'ends'} on {written_time(last)}"

    names = ", ".join(map(named, rows[:_MOST_NAMED]))
    more = f", and {len(rows) - _MOST_NAMED:,} more are marked in the table" * (len(rows) > _MOST_NAMED)
    count = "1 series is" if len(rows) == 1 else f"{len(rows):,} series are"
    text = f"{count} stale, and left out of the headline and the median: {names}{more}."
    return [Message("stale", text, [row.series for row in rows])] * bool(rows)
