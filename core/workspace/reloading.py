"""Reading a project's source files again, with all its choices kept."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from core.data.options.book import OptionBook
from core.data.reading.reader import read_table
from core.data.reading.table import Table
from core.data.series.roles import TableOffer
from core.data.series.selection import to_series
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.models.catalogue import find_model
from core.models.settings import resolve
from core.wording import counted
from core.workspace.archive.paths import existing
from core.workspace.project.beta_choices import Pick
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source, same_cells


class Reloading:
    """The project on today's files, and a sentence about each.

    Data that did not change or cannot be read stay the very same objects, so their fits are kept.
    """

    def __init__(self, project: Project, job: Job) -> None:
        self.project = project
        self.changes: list[str] = []
        self.problems: list[str] = []
        self._job = job
        self._tables: dict[tuple[Table, Path], Table] = {}

    def reread(self, sources: Sequence[Source | OptionSource]) -> Self:
        """Each from its own file."""
        files = [(source, source.path) for source in sources if source.path is not None]
        if not files:
            self.changes.append("None of the data came from a file, so there is nothing to reload.")
        for number, (source, remembered) in enumerate(files):
            self._job.progress(number, len(files))
            if (path := existing(remembered)) is None:
                self.problems.append(f"{remembered} is missing, so its saved data were kept.")
                continue
            try:
                self.read(source, path)
            except InputError as error:
                self.problems.append(f"{path.name} could not be reloaded, so its saved data were kept. {error}")
        self.changes, self.problems = list(dict.fromkeys(self.changes)), list(dict.fromkeys(self.problems))
        return self

    def read(self, old: Source | OptionSource, path: Path) -> None:
        """Put the file at `path` in the place of a source, in every set-up that uses it."""
        if isinstance(old, OptionSource):
            options = self._options(old, path)
            setups = [
                replace(each, density=replace(each.density, source=options)) if each.density.source is old else each
                for each in self.project.setups
            ]
        else:
            swaps = {old: self._source(old, path)}
            setups = [each.replacing(swaps) for each in self.project.setups]
        self.project = replace(self.project, setups=tuple(setups))

    def _table(self, old: Table, path: Path) -> Table:
        if (old, path) not in self._tables:
            new = read_table(path, reading=replace(old.reading, sheet=old.sheet))
            self._tables[old, path] = old if same_cells(old, new) else new
        return self._tables[old, path]

    def _source(self, old: Source, path: Path) -> Source:
        subject = f"{old.series.name} in {path.name}"
        if (table := self._table(old.table, path)) is old.table:
            self.changes.append(f"{subject} has not changed.")
            return old
        selection = old.series.origin.selection if old.series.origin else old.selection
        series = to_series(table, selection)
        for setup in self.project.setups:
            for column in _chosen_columns(setup, old):
                if column in old.table.column_names:
                    table.find(column)  # for its refusal
        self.changes.append(f"{subject}: {_difference(old.series, series)}.")
        return replace(old, table=table, selection=selection, series=series, path=path)

    def _options(self, old: OptionSource, path: Path) -> OptionSource:
        before = old.book.table
        if (table := self._table(before, path)) is before:
            self.changes.append(f"{path.name} has not changed.")
            return old
        book = OptionBook(table, old.book.columns)
        self.changes.append(f"{path.name} has changed: it has {counted(len(table), 'row')}, and had {len(before):,}.")
        return OptionSource(book, path)


def _chosen_columns(setup: Setup, source: Source) -> list[str | None]:
    """The further columns of the source's table that any page of the set-up has been told to use."""
    beta, space = setup.beta.columns, setup.state_space
    picks = [each for each in (beta.asset, beta.market, beta.riskfree) if isinstance(each, Pick)]
    columns: list[str | None] = [pick.column for pick in picks if (pick.file or setup.source) is source]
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
    common, in_old, in_new = np.intersect1d(old.times, new.times, assume_unique=True, return_indices=True)
    revised = ~np.isclose(old.values[in_old], new.values[in_new], rtol=1e-12, atol=1e-14)
    counts = {"added": len(new) - len(common), "revised": int(revised.sum()), "removed": len(old) - len(common)}
    found = [f"{counted(count, 'observation')} {what}" for what, count in counts.items() if count]
    return ", ".join(found) or "the file has changed, but this series has not"
