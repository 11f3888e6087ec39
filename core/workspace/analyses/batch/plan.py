"""What a batch is to do, and the series of its table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from core.arrays import Vector
from core.data.reading.parsing import vocabulary as known
from core.data.reading.quoting import listed, quoted
from core.data.reading.table import Table
from core.data.series import guessing
from core.data.series.companions.measures import names_measure
from core.data.series.roles import guess_market, names_market, names_riskfree
from core.data.series.selection import Origin, Selection, SeveralSeries, complete
from core.data.series.timeline import timeline
from core.errors import InputError
from core.models.beta.model import Beta
from core.models.catalogue import family_of, find_model, models
from core.models.settings import Value, resolve
from core.models.volatility.columns import MEASURE
from core.workspace.analyses.batch.shared_table import SharedTable
from core.workspace.fitting.study import check_periods
from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.source import Source

BATCH_FAMILIES = ("volatility", "beta")
_FIELDS = known.ADJUSTED | known.CLOSE | known.PRICE | known.SIDE_PRICE | known.QUANTITY
_LABELS = known.TIME | known.COUNTER | known.IDENTIFIER


@dataclass(frozen=True)
class BatchRecipe:
    """What is done to each series."""

    model: str
    settings: Mapping[str, Value] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    train: int | None = None
    periods_per_year: float | None = None

    def __post_init__(self) -> None:
        if family_of(self.model) not in BATCH_FAMILIES:
            names = ", ".join(each.name for each in models(*BATCH_FAMILIES))
            raise InputError(f"A batch runs a volatility or beta model, and {self.model} is neither. Choose {names}.")
        model = find_model(self.model)
        resolve(model.declared_settings, self.settings)
        check_periods(model, self.periods_per_year)

    @property
    def is_beta(self) -> bool:
        return self.model == Beta.name

    def companions(self, table: Table) -> list[str]:
        """The columns that the model reads beside each series, and that so are no series themselves."""
        declared = find_model(self.model).declared_settings
        named = [table.find(name) for each in declared for name in each.headings(self.settings.get(each.name, ""))]
        return [*named, *filter(names_measure, table.of_kind("number") if MEASURE in declared else ())]


@dataclass(frozen=True)
class Roster:
    """The series that were found, by name. `recipe` names the market if that was guessed."""

    recipe: BatchRecipe
    members: Mapping[str, Origin]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class BatchPlan:
    table: Table
    selection: Selection
    """What all the series have in common."""
    recipe: BatchRecipe
    key: str | None = None
    """The column that names the series of a long table. None leaves it to be found."""
    cleaned: frozenset[Selection] = frozenset()
    """The series from which the user has excluded points."""

    @classmethod
    def of(cls, source: Source, choices: BatchChoices, loaded: Sequence[Source] = ()) -> Self:
        """Every series of the source's table, read as the source is. `loaded` ones keep their own exclusions."""
        table, chosen = source.table, _completed(source)
        chosen = replace(chosen, edits=chosen.edits.without_exclusions())
        cleaned = frozenset(
            _completed(each)
            for each in loaded
            if each.table is table and each.selection.edits != each.selection.edits.without_exclusions() == chosen.edits
        )
        settings = {
            name: value
            for name, value in choices.specification().settings.items()
            if name not in ("market", "riskfree") or value in table.column_names
        }
        recipe = BatchRecipe(choices.model, settings)
        if not chosen.where:
            clock = None if len(_dated(table)) > 1 and chosen.time_column in _dated(table) else chosen.time_column
            return cls(table, replace(chosen, column=None, time_column=clock), recipe, None, cleaned)
        key = min((name for name, _ in chosen.where), key=lambda name: not _identifies(name))
        where = tuple(pair for pair in chosen.where if pair[0] != key)
        return cls(table, replace(chosen, where=where), recipe, key, cleaned)

    def roster(self) -> Roster:
        table = SharedTable.of(self.table)
        rows = table.matching(self.selection.where)
        first = complete(table, self.selection)
        # With one column of dates there is nothing to guess again for each series.
        common = replace(self.selection, time_column=first.time_column) if len(_dated(rows)) == 1 else self.selection
        edits = {(each.column, frozenset(each.where)): each.edits for each in self.cleaned}

        def member(column: str | None, *picked: tuple[str, str]) -> Origin:
            where = (*common.where, *picked)
            own = edits.get((column, frozenset(where)), common.edits)
            return Origin(table, replace(common, column=column, where=where, edits=own))

        if key := self.key or _key_column(rows, first):
            members = {name or "(blank)": member(first.column, (key, name)) for name in rows.choices(key)}
            note = f"Took the values from column {quoted(str(first.column))}, split by column {quoted(key)}."
            return Roster(self.recipe, members, (note,))

        taken = [first.time_column, *(name for name, _ in first.where)]
        names = [str(first.column)] if common.column else series_columns(rows, taken)
        recipe, notes = self.recipe, []
        if not common.column:
            taken += recipe.companions(table)
            names = [name for name in names if name not in taken]
        if recipe.is_beta:
            market = str(recipe.settings.get("market") or _market(Origin(table, first), [] if common.column else names))
            rate = str(recipe.settings.get("riskfree", ""))
            recipe = replace(recipe, settings={**recipe.settings, "market": table.find(market)})
            taken += [table.find(name) for name in (market, rate) if name]
            names = [name for name in names if name not in taken and not names_riskfree(name)]
            notes.append(f"The market is {quoted(table.find(market))}.")
        if not names:
            raise InputError(f"{table.name} has no series to fit; its columns are {listed(table.column_names)}.")
        used = {*names, *taken, *_dated(rows)}
        if not common.column and (unused := [name for name in table.column_names if name not in used]):
            notes.append(f"Left out {listed(unused)}.")
        return Roster(recipe, {name: member(name) for name in names}, tuple(notes))


def _completed(source: Source) -> Selection:
    return (source.series.origin or source).selection


def _dated(table: Table) -> list[str]:
    return list(table.of_kind("date"))


def _identifies(heading: str) -> bool:
    return bool(known.words(heading) & known.IDENTIFIER)


def _market(first: Origin, names: list[str]) -> str:
    if market := next(filter(names_market, names), None) or guess_market(first):
        return market
    raise InputError(f"Found no market column in {first.table.name}; name one as the market.")


def _key_column(rows: Table, first: Selection) -> str | None:
    """The column that tells apart rows of the same time, or else one that names securities listed in turn."""
    if (clock := first.time_column) in rows.column_names:
        assert clock is not None
        try:
            # A fault in one row is for its own series to report.
            dated = rows.kinds[clock] == "date"
            timed = ~np.isnat(rows.times(clock, first.day_first).values) if dated else rows.texts(clock) != ""
            if timed.any():
                timeline(rows, clock, timed, first.day_first)
        except SeveralSeries as several:
            return several.column
        except InputError:
            pass
    for name in filter(_identifies, rows.column_names):
        choices = rows.choices(name)
        if 1 < len(choices) <= len(rows) / 5 and (rows.kinds[name] == "text" or all(map(str.isdecimal, choices))):
            return name
    return None


def series_columns(table: Table, taken: Collection[str | None]) -> list[str]:
    """The columns of numbers that are not `taken`, less labels, volumes and all but the best price of a security.

    A heading alone never rules a column out, since LOW, DAY and T are also tickers. An empty column with a
    heading stays in, so that it is reported.
    """
    names = [
        name
        for name, kind in table.kinds.items()
        if name not in taken and (kind == "number" or (kind == "missing" and name not in table.unnamed))
    ]
    names = [name for name in names if not _is_label_or_volume(table, name)]
    securities: dict[frozenset[str], dict[str, int]] = {}
    for name in names:
        words = guessing.heading_words(table, name)
        if words and not (words & _FIELDS and (_values(table, name) < 0).any()):
            securities.setdefault(words - _FIELDS, {})[name] = _rank(words)
    lesser = {name for ranks in securities.values() for name in ranks if ranks[name] > min(ranks.values())}
    return [name for name in names if name not in lesser]


def _rank(words: frozenset[str]) -> int:
    """Lower for the price that an analyst is more likely to want."""
    return 3 if words & known.SIDE_PRICE else 0 if words & known.ADJUSTED else 1 if words & known.CLOSE else 2


def _is_label_or_volume(table: Table, column: str) -> bool:
    words = guessing.heading_words(table, column)
    if words & known.QUANTITY:
        return bool((_values(table, column) >= 0).all())
    if words - {"0"} <= _LABELS:
        values = _values(table, column)
        return bool((values == np.rint(values)).all() if words else len(values) > 2 and (np.diff(values) == 1).all())
    return False


def _values(table: Table, column: str) -> Vector:
    values = guessing.without_missing_codes(table.sample().rough_numbers(column).values)
    return values[~np.isnan(values)]
