"""A batch as the user has filtered and sorted it. The table, the chart, the report and the export all show this."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core import __version__
from core.models.settings import written
from core.workspace.analyses.batch import columns
from core.workspace.analyses.batch.columns import Heading, cell, summary_cell, written_time
from core.workspace.analyses.batch.running import BatchRow
from core.workspace.analyses.batch.summary import Batch
from core.workspace.export.tables import records
from core.workspace.project.batch_choices import BatchChoices, RowStatus, RowVerdict


def _is_doubted(row: BatchRow) -> bool:
    return row.risk.passed is True and row.risk.verdict != "Passed"


_Condition = tuple[str, Callable[[BatchRow], bool]]
"""Its words, and its test."""
STATUSES: Mapping[RowStatus, _Condition] = {
    "current": ("Fitted and current", lambda row: row.sound and not row.stale),
    "stale": ("Stale", lambda row: row.stale),
    "unsound": ("Fit failed", lambda row: not row.sound),
    "warned": ("With a message", lambda row: bool(row.message)),
}
VERDICTS: Mapping[RowVerdict, _Condition] = {
    "passed": ("Backtest passed", lambda row: row.risk.passed is True),
    "doubted": ("Backtest doubted", _is_doubted),
    "failed": ("Backtest failed", lambda row: row.risk.passed is False),
}


class Shortlist:
    """Of the rows that were finished when it was made."""

    def __init__(self, batch: Batch, choices: BatchChoices) -> None:
        self.batch, self.headings, self._finished = batch, batch.headings, batch.rows
        self._filter, self.falling = choices.filter, choices.falling
        self.order = next((each for each in self.headings if each.name == choices.order), None)
        self.numeric = {each.name: each for each in self.headings if each.write}
        charted = (self.numeric[name] for name in (choices.chart, choices.order) if name in self.numeric)
        self.charted = next(charted, batch.figures[0])

    @cached_property
    def _conditions(self) -> list[_Condition]:
        chosen, found = self._filter, list[_Condition]()
        if parts := [part.strip() for part in chosen.text.split(",") if part.strip()]:
            words = " or ".join(f'"{part}"' for part in parts)
            found.append((f"Name has {words}", lambda row: any(p.casefold() in row.series.casefold() for p in parts)))
        if chosen.status in STATUSES:
            found.append(STATUSES[chosen.status])
        if chosen.verdict in VERDICTS and not self.batch.recipe.is_beta:
            found.append(VERDICTS[chosen.verdict])
        if (heading := self.numeric.get(chosen.column or "")) and (threshold := chosen.threshold) is not None:
            sign = 1 if chosen.at_least else -1
            bound = f"{100 * threshold:g}%" if heading.in_percent else f"{threshold:g}"

            def meets(row: BatchRow) -> bool:
                value = cell(row, heading.name)
                return value is not None and sign * float(value) >= sign * threshold

            found.append((f"{heading.label} is at {'least' if chosen.at_least else 'most'} {bound}", meets))
        return found

    @cached_property
    def rows(self) -> list[BatchRow]:
        """Sorted by the values, not their texts. Rows without a value come last either way."""
        rows = [row for row in self._finished if all(test(row) for _, test in self._conditions)]
        if (order := self.order) is None:
            return rows

        def key(row: BatchRow) -> Any:
            value = cell(row, order.name)
            if order.name == "backtest" and value:
                return row.risk.passed, not _is_doubted(row)
            return value.casefold() if isinstance(value, str) else value

        filled = sorted((row for row in rows if key(row) not in (None, "")), key=key, reverse=self.falling)
        return [*filled, *(row for row in rows if key(row) in (None, ""))]

    @cached_property
    def ranked(self) -> list[BatchRow]:
        """As people see them: until they are sorted, the highest of the charted column comes first."""
        if self.order is not None:
            return self.rows
        found = [row for row, _ in sorted(self.values(self.charted), key=lambda pair: -pair[1])]
        names = {row.series for row in found}
        return [*found, *(row for row in self.rows if row.series not in names)]

    @property
    def left_out(self) -> int:
        return len(self._finished) - len(self.rows)

    @property
    def filtering(self) -> str:
        """Empty without a filter."""
        if not (words := "; ".join(words for words, _ in self._conditions)):
            return ""
        return f"The filter leaves out {self.left_out:,} of {len(self._finished):,} rows. Kept: {words}."

    @property
    def ordering(self) -> str:
        if self.order is None:
            return ""
        ends = ("lowest first", "highest first") if self.order.write else ("ascending", "descending")
        return f"By {self.order.noun}, {ends[self.falling]}"

    def values(self, heading: Heading) -> list[tuple[BatchRow, float]]:
        """Of the rows whose fit can be relied on."""
        return [(row, float(x)) for row in self.rows if row.sound and (x := cell(row, heading.name)) is not None]

    @property
    def median(self) -> float | None:
        """Of the charted column, without the stale series."""
        current = [value for row, value in self.values(self.charted) if not row.stale]
        return float(np.median(current)) if current else None

    @property
    def headline(self) -> str:
        heading, found = self.charted, self.values(self.charted)
        if not any(row.sound for row in self._finished):
            return "No series could be fitted"
        if not self.rows:
            return "No series passes the filter"
        if (median := self.median) is None or heading.write is None:
            return f"No {'current ' * bool(found)}series shown has a value for {heading.noun}"
        current = [pair for pair in found if not pair[0].stale]
        lowest = self.order == heading and not self.falling
        leader = (min if lowest else max)(current, key=lambda pair: pair[1])[0]
        value, as_of = summary_cell(leader, heading).text, self.batch.as_of
        value += " a year" * (heading is columns.VOLATILITY)
        date = "" if as_of is None else f", as of {written_time(as_of)}"
        if len(current) == 1:
            return f"The {heading.noun} of {leader.series} is {value}{date}"
        most = f"{leader.series} has the {'lowest' if lowest else 'highest'} {heading.noun}"
        return f"{most}{' shown' * bool(self.left_out)}: {value} (median {heading.write(median)}){date}"

    def table(self) -> pd.DataFrame:
        headings, rows = self.batch.exported, self.rows
        table = pd.DataFrame({each.name: [cell(row, each.name) for row in rows] for each in headings})
        table = table.astype({each.name: float for each in headings if each.write})
        counts = {name: [cell(row, name) for row in rows] for name in ("observations", "breaches") if name in table}
        return table.assign(
            **{name: pd.Series(values, dtype=object) for name, values in counts.items()},
            last_date=np.array([row.ending.last for row in rows], "datetime64[us]"),
            stale=np.array([row.stale for row in rows], int),
            **({} if self.batch.recipe.is_beta else {"out_of_sample": int(self.batch.out_of_sample)}),
        )

    def record(self) -> dict[str, Any]:
        dates = pd.Series([cell(row, columns.LAST_DATE.name) for row in self.rows], dtype=object)
        summary = records(self.table().assign(last_date=dates))
        return {"model": self.batch.recipe.model, "summary": summary, "left_out": self.left_out}

    def settings_table(self) -> pd.DataFrame:
        batch, recipe = self.batch, self.batch.recipe
        facts = {
            "source": batch.plan.table.name,
            "model": recipe.model,
            **batch.settings,
            **{f"fixed {name}": value for name, value in recipe.fixed.items()},
            "train": recipe.train,
            "periods_per_year": recipe.periods_per_year,
            "series": f"{len(self._finished)} of {len(batch.roster.members)}",
            "notes": " ".join((*batch.roster.notes, *batch.warnings)),
            "version": __version__,
            "as_of": None if batch.as_of is None else written_time(batch.as_of),
            "dates": batch.plan.cut,
            "filter": self.filtering,
            "order": self.ordering,
            **{name.lower(): text for name, text in batch.conventions},
        }
        rows = [(name, written(value)) for name, value in facts.items() if value not in (None, "")]
        return pd.DataFrame(rows, columns=["name", "value"])

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Summary": self.table, "Settings": self.settings_table}
