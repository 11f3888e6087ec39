"""Reading a project's source files again, with all its choices kept."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from core.arrays import Times
from core.data.options.book import OptionBook
from core.data.options.history.joining import dated
from core.data.options.history.long_files import read_long_table
from core.data.portfolio.holdings import Holdings
from core.data.reading.quoting import listed
from core.data.reading.table import Table
from core.data.series.calendar import TimeLabels, rhythm
from core.data.series.roles import TableOffer
from core.data.series.selection import Selection, to_series
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.wording import counted
from core.workspace.analyses.portfolio.assets import PortfolioInputs, read_portfolio
from core.workspace.analyses.risk.split import pinned
from core.workspace.archive.paths import existing
from core.workspace.option_history import JoinedHistory, open_history
from core.workspace.project.choices import Holdout
from core.workspace.project.copies import ROUNDING, overlap
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source, same_cells


class Reloading:
    """The project on today's files, and a sentence about each.

    Data that did not change or cannot be read stay the very same objects, so their fits are kept. The split of each
    backtest stays at its date, so new days rewrite none of its history.
    """

    def __init__(self, project: Project, job: Job) -> None:
        self.project = project
        self.changes: list[str] = []
        self.failures: dict[Source | OptionSource | Path, str] = {}
        """Why a source, or the holdings file at a path, could not be read."""
        self.warnings: dict[Source | OptionSource, list[Message]] = {}
        """By the old source: how its file differs, other than by later rows."""
        self._job = job
        self._tables: dict[tuple[Table, Path], Table] = {}

    @property
    def problems(self) -> list[str]:
        warnings = (each for found in self.warnings.values() for each in found)
        return list(dict.fromkeys((*self.failures.values(), *warnings)))

    def reread(self, sources: Sequence[Source | OptionSource]) -> Self:
        """Each from its own file."""
        histories = [each for each in sources if isinstance(each, OptionSource) and each.is_history]
        files = [(source, source.path) for source in sources if source.path is not None and source not in histories]
        for history in histories:
            self._reread_history(history)
        if not files and not histories:
            self.changes.append("None of the data came from a file, so there is nothing to reload.")
        for number, (source, remembered) in enumerate(files):
            self._job.progress(number, len(files))
            self._attempt(source, remembered, partial(self.read, source))
        self.changes = list(dict.fromkeys(self.changes))
        return self

    def _reread_history(self, old: OptionSource) -> None:
        """A file that is gone or spoilt fails nothing: old tables are often cleared away."""
        places = {path: existing(path) for path in old.files.values() if path is not None}
        if missing := [path.name for path, place in places.items() if place is None]:
            self.changes.append(f"The history keeps its saved data for what is missing: {listed(missing)}.")
        self.join(old, [place for place in places.values() if place])

    def join(self, old: OptionSource, paths: Sequence[Path]) -> JoinedHistory:
        """Add files to a history, in every set-up that uses it. They replace its like dates and expiries."""
        joined = open_history(paths, self._job, onto=old)
        self.warnings[old] = [each for each in joined.problems if each.code != "same-options"]
        if new := [file.name for file in joined.source.book.files if file not in old.book.files]:
            dates, before = counted(len(joined.source.book.dates()), "date"), len(old.book.dates())
            self.changes.append(f"The history has read {listed(new)}: it has {dates}, and had {before:,}.")
            self.changes += [each for each in joined.problems if each.code == "same-options"]
        else:
            self.changes.append("The history of option files has not changed.")
        self._use_options(old, joined.source)
        return joined

    def _use_options(self, old: OptionSource, new: OptionSource) -> None:
        setups = (
            replace(each, density=replace(each.density, source=new)) if each.density.source is old else each
            for each in self.project.setups
        )
        self.project = replace(self.project, setups=tuple(setups))

    def reread_holdings(self, names: Collection[str], newer: Mapping[str, Path] | None = None) -> Self:
        """Those of the set-ups with these names, unless they were typed. `newer` gives some of them another file."""
        for setup in self.project.setups:
            if setup.name in names and (file := (newer or {}).get(setup.name, setup.portfolio.file)) is not None:
                self._attempt(file, file, partial(self._read_holdings, setup))
        return self

    def _attempt(self, subject: Source | OptionSource | Path, remembered: Path, read: Callable[[Path], None]) -> None:
        if (path := existing(remembered)) is None:
            self.failures[subject] = f"{remembered} is missing, so its saved data were kept."
            return
        try:
            read(path)
        except InputError as error:
            self.failures[subject] = f"{path.name} could not be reloaded, so its saved data were kept. {error}"

    def _read_holdings(self, setup: Setup, path: Path) -> None:
        old, new = setup.portfolio, setup.portfolio.with_file(path)
        if new != old:
            setups = (replace(each, portfolio=new) if each.name == setup.name else each for each in self.project.setups)
            self.project = replace(self.project, setups=tuple(setups))
        if new.holdings == old.holdings:
            self.changes.append(f"The holdings in {path.name} have not changed.")
            return
        before, now = _totals(old.holdings), _totals(new.holdings)
        kinds = {
            "new": [name for name in now if name not in before],
            "gone": [name for name in before if name not in now],
            "changed": [name for name in now if now[name] != before.get(name, now[name])],
        }
        told = "; ".join(f"{listed(names)} {kind}" for kind, names in kinds.items() if names)
        self.changes.append(f"The holdings in {path.name}: {told or 'written in another way'}.")

    def read(self, old: Source | OptionSource, path: Path) -> None:
        """Put the file at `path` in the place of a source, in every set-up that uses it."""
        if isinstance(old, OptionSource):
            self._use_options(old, self._options(old, path))
        else:
            new = self._source(old, path)
            joins = [each for each in self.project.sources if isinstance(each, Source) and old in each.files]
            for before, after in {each: each.rejoined(old, new) for each in joins if new is not old}.items():
                setups = tuple(_renewed(each, before, after) for each in self.project.setups)
                self.project = replace(self.project, setups=setups)

    def continues(self, old: Source | OptionSource, path: Path) -> bool:
        """Whether the file holds this series: at the times that both have, most values agree."""
        try:
            if isinstance(old, OptionSource) and old.is_history:
                joined = open_history([path], self._job.silent(), onto=old)
                return joined.source is not old or not joined.problems
            table = self._table(old.table, path)
            if isinstance(old, OptionSource):
                return table.column_names == old.table.column_names
            common, revised = overlap(old.series, to_series(table, _selection(old)), ROUNDING * old.series.values.std())
        except InputError:
            return False
        return 2 * len(revised) < common

    def _table(self, old: Table, path: Path) -> Table:
        if (old, path) not in self._tables:
            new = read_long_table(path, self._job.silent(), replace(old.reading, sheet=old.sheet))
            self._tables[old, path] = old if same_cells(old, new) else new
        return self._tables[old, path]

    def _source(self, old: Source, path: Path) -> Source:
        subject = f"{old.series.name} in {path.name}"
        if (table := self._table(old.table, path)) is old.table:
            self.changes.append(f"{path.name} has not changed.")
            return old
        try:
            series = to_series(table, selection := _selection(old))
        except InputError as error:
            if 10 * len(table) >= len(old.table) or table.column_names != old.table.column_names:
                raise
            rows = f"{path.name} has {counted(len(table), 'row')}, and the saved file had {len(old.table):,}."
            raise InputError(f"{rows} A newer file must hold the whole history, not only the new rows.") from error
        for setup in self.project.setups:
            for column in _chosen_columns(setup, old):
                if column in old.table.column_names:
                    table.find(column)  # for its refusal
        self.warnings[old] = [*_other_columns(old.table, table, path), *_other_history(old.series, series, subject)]
        is_longer = len(series) > len(old.series) and not self.warnings[old]
        if is_longer and any(old in each.portfolio.prices for each in self.project.setups):
            subject = path.name  # the book need not hold the series by which its file was opened
        self.changes.append(f"{subject}: {_difference(old.series, series)}.")
        return replace(old, table=table, selection=selection, series=series, path=path)

    def _options(self, old: OptionSource, path: Path) -> OptionSource:
        before = old.book.table
        if (table := self._table(before, path)) is before:
            self.changes.append(f"{path.name} has not changed.")
            return old
        book = OptionBook(table, replace(old.book.columns, quote_date=""))
        if old.book.columns.quote_date:
            book = OptionBook.of([dated(book.files[0])])
        self.changes.append(f"{path.name} has changed: it has {counted(len(table), 'row')}, and had {len(before):,}.")
        return OptionSource(book, path)


def _totals(holdings: Holdings) -> dict[str, float]:
    """A name may have a row for each lot."""
    totals: dict[str, float] = {}
    for row in holdings.rows:
        totals[row.name] = totals.get(row.name, 0.0) + (row.number or 0.0)
    return totals


def same_end(old: Times, new: Times, count: int) -> int:
    """How many of the `new` times come no later than the first `count` of the `old`."""
    if old.dtype != new.dtype or count > len(old):
        return count
    return int(np.searchsorted(new, old[count - 1], side="right"))


def _selection(source: Source) -> Selection:
    """With the guesses that were made, so that a newer file is read the same way."""
    return source.series.origin.selection if source.series.origin else source.selection


def _renewed(setup: Setup, old: Source, new: Source) -> Setup:
    """An automatic split is pinned to its date, and a typed one follows its date if the file has lost rows."""
    from core.workspace.analyses.portfolio.backtest import pinned_book

    if new is old or old not in setup.sources:
        return setup
    if setup.source is old:
        setup = replace(pinned(setup), holdout=_same_split(setup.holdout, old.series.times, new.series.times))
    if not (setup.portfolio.holdings.rows or setup.page == "portfolio"):
        return setup.replacing({old: new})
    after = pinned_book(setup).replacing({old: new})
    if (book := after.portfolio).holdout.train:
        with suppress(InputError):
            times = (read_portfolio(PortfolioInputs.of(each), Job()).times for each in (setup, after))
            return replace(after, portfolio=replace(book, holdout=_same_split(book.holdout, *times)))
    return after


def _same_split(holdout: Holdout, old: Times, new: Times) -> Holdout:
    return replace(holdout, train=same_end(old, new, holdout.train) or holdout.train) if holdout.train else holdout


def _chosen_columns(setup: Setup, source: Source) -> list[str | None]:
    """The further columns of the source's table that any page of the set-up has been told to use."""
    beta, space = setup.beta.columns, setup.state_space
    columns: list[str | None] = [pick.column for pick in beta.picks if (pick.file or setup.source) is source]
    if setup.source is source:
        columns += [setup.compare.truth_column, setup.returns.variance_column]
        named = setup.volatility.specification().settings
        for setting in find_model(setup.volatility.model).declared_settings:
            columns += setting.headings(named.get(setting.name, ""))
        model = find_model(space.model)
        # Equations would take the name of a lost column for a parameter.
        with suppress(InputError):
            settings = resolve(model.declared_settings, space.specification().settings)
            columns += [need.column for need in model.needs(settings, TableOffer(source.series))]
    return columns


def _difference(old: Series, new: Series) -> str:
    if old.times.dtype != new.times.dtype:
        return "its times are of another kind now"
    common, revised = overlap(old, new)
    counts = {"added": len(new) - common, "revised": len(revised), "removed": len(old) - common}
    found = [f"{counted(count, 'observation')} {what}" for what, count in counts.items() if count]
    return ", ".join(found) or "the file has changed, but this series has not"


def _other_columns(old: Table, new: Table, path: Path) -> list[Message]:
    """A column that was only guessed, such as a high or a low, changes the automatic model as it comes or goes."""
    kinds = {
        "lacks": [name for name in old.column_names if name not in new.column_names],
        "adds": [name for name in new.column_names if name not in old.column_names],
    }
    told = " and ".join(f"{kind} {listed(names)}" for kind, names in kinds.items() if names)
    return [Message("other-columns", f"{path.name} has other columns than the saved data: it {told}.")] * bool(told)


def _other_history(old: Series, new: Series, subject: str) -> list[Message]:
    was, now = rhythm(old.times), rhythm(new.times)
    if old.times.dtype != new.times.dtype or not 0.5 < now.periods_per_year / was.periods_per_year < 1.9:
        text = f"{subject} has another frequency: {now.basis}, where the saved data are {was.basis}."
        return [Message("other-frequency", f"{text} Horizons and limits now refer to other periods.")]
    found = []
    if new.times[-1] < old.times[-1]:
        ends = f"{TimeLabels(new.times)[-1]}, earlier than the saved data, which end at {TimeLabels(old.times)[-1]}"
        found.append(Message("stale", f"{subject} ends at {ends}."))
    return found + revision_warnings(old, new, subject)


def revision_warnings(old: Series, new: Series, subject: str) -> list[Message]:
    """One if values differ, or times came or went, within the span that both series cover."""
    if old.times.dtype != new.times.dtype:
        return []
    odd = np.setxor1d(old.times, new.times, assume_unique=True)
    odd = odd[(odd >= max(old.times[0], new.times[0])) & (odd <= min(old.times[-1], new.times[-1]))]
    if not len(revised := np.union1d(overlap(old, new)[1], odd)):
        return []
    labels = TimeLabels(revised)
    when = f"at {labels[0]}" if len(revised) == 1 else f"from {labels[0]} to {labels[-1]}"
    text = f"The history of {subject} was revised: {counted(len(revised), 'observation')} {when}."
    return [Message("revised", f"{text} Earlier figures and breaches may differ from those already reported.")]
