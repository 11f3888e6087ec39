"""The project: named set-ups, one of which is in use. It is one immutable value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from core import registry
from core.errors import InputError
from core.workspace.project.density_choices import DensityChoices, OptionSource
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source, same_cells

if TYPE_CHECKING:
    from core.data.reading.table import Table

MOST_SETUPS = 200
LONGEST_NAME = 60


def checked_name(name: str) -> str:
    """A name is listed one a line, and typed after --setup."""
    name = name.strip()
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise InputError(f"A set-up's name must be 1 to {LONGEST_NAME} characters on one line.")
    return name


@dataclass(frozen=True)
class Project:
    setups: tuple[Setup, ...] = (Setup(),)
    current: int = 0
    title: str = ""
    """Of the committee report, as is the `comment`."""
    comment: str = ""
    reported: tuple[tuple[str, str], ...] = ()
    """The pages that were ticked for it, each as a set-up's name and an analysis' key."""

    @property
    def reported_pages(self) -> list[tuple[str, str]]:
        """Until some are ticked, the page in front of each set-up."""
        ticked = [(name, key) for name, key in self.reported if name in self.names and registry.analysis_entry(key)]
        return ticked or [(setup.name, setup.page) for setup in self.setups]

    @property
    def setup(self) -> Setup:
        return self.setups[self.current]

    @property
    def names(self) -> list[str]:
        return [setup.name for setup in self.setups]

    @property
    def sources(self) -> tuple[Source | OptionSource, ...]:
        """The data of every set-up, once each."""
        found = (source for setup in self.setups for source in (*setup.sources, setup.density.source))
        return tuple(dict.fromkeys(source for source in found if source is not None))

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for setup in self.setups for path in setup.paths))

    def place_of(self, name: str) -> int | None:
        """Names that differ only in case are the same name."""
        wanted = name.strip().casefold()
        return next((place for place, each in enumerate(self.names) if each.casefold() == wanted), None)

    def switched_to(self, name: str) -> Project:
        if (place := self.place_of(name)) is None:
            known = ", ".join(f'"{each}"' for each in self.names)
            raise InputError(f'There is no set-up called "{name}". The set-ups are: {known}.')
        return replace(self, current=place)

    def with_setup(self, setup: Setup) -> Project:
        """In place of the one in use."""
        return replace(self, setups=(*self.setups[: self.current], setup, *self.setups[self.current + 1 :]))

    def put(self, setup: Setup) -> Project:
        """Add a set-up, or replace the one of its name, and use it."""
        if (place := self.place_of(checked_name(setup.name))) is not None:
            return replace(self, current=place).with_setup(setup)
        if len(self.setups) >= MOST_SETUPS:
            raise InputError(f"A project holds at most {MOST_SETUPS} set-ups. Delete one, or start another project.")
        return replace(self, setups=(*self.setups, setup), current=len(self.setups))

    def added(self) -> Project:
        """A new set-up has the data of the one in use, and the default choices."""
        now = self.setup
        fresh = Setup(self._unused("Set-up", len(self.setups) + 1), now.source, now.loaded, page=now.page)
        return self.put(replace(fresh, density=DensityChoices(source=now.density.source)))

    def duplicated(self) -> Project:
        stem = f"{self.setup.name[: LONGEST_NAME - 10]} copy"
        return self.put(replace(self.setup, name=stem if self.place_of(stem) is None else self._unused(stem, 2)))

    def renamed(self, name: str) -> Project:
        name = checked_name(name)
        if self.place_of(name) not in (None, self.current):
            raise InputError(f'There is already a set-up called "{name}". Choose another name.')
        reported = tuple((name if old == self.setup.name else old, key) for old, key in self.reported)
        return replace(self, reported=reported).with_setup(replace(self.setup, name=name))

    def deleted(self) -> Project:
        """Without the set-up in use. The one before it takes over."""
        if len(self.setups) == 1:
            raise InputError("A project needs one set-up. Add another before you delete this one.")
        others = self.setups[: self.current] + self.setups[self.current + 1 :]
        return replace(self, setups=others, current=max(self.current - 1, 0))

    def _unused(self, stem: str, first: int) -> str:
        return next(name for number in count(first) if self.place_of(name := f"{stem} {number}") is None)

    def known_table(self, table: Table, path: Path) -> Table:
        """The table that the project already holds from this file, if its cells are the same. Or else `table`."""
        held = (each.table for each in self.sources if each.path and each.path.name == path.name)
        return next((known for known in dict.fromkeys(held) if same_cells(known, table)), table)
