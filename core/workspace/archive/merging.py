"""Saving to a file that another window or a command has saved to meanwhile, so that neither's work is lost."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from core.errors import InputError
from core.job import Job
from core.workspace.archive import Overtaken, Saved
from core.workspace.archive.digests import Digests
from core.workspace.archive.storage import load, save
from core.workspace.project.project import LONGEST_NAME, MOST_SETUPS, Project


@dataclass(frozen=True)
class Merged:
    renamed: dict[str, str]
    """The new names of those of my set-ups that now stand beside another of their old name."""

    @property
    def sentences(self) -> list[str]:
        return [f'Your "{old}" is now "{new}", beside the other "{old}".' for old, new in self.renamed.items()]


def holds_news(path: Path, theirs: Project, *known: Project | None) -> bool:
    """Whether the set-ups are other than those of each known project. Further fits or a turned page are no news."""
    digests = Digests(path.parent)
    return all(each is None or digests.of_setups(each) != digests.of_setups(theirs) for each in known)


def has_lost(path: Path, mine: Project, names: Collection[str], job: Job) -> bool:
    """Whether the file lacks any of my set-ups of these names. One that was only renamed is not lost."""
    try:
        theirs = load(path, job).project
    except InputError:
        return True
    digests = Digests(path.parent)
    my, their = digests.of_setups(mine), digests.of_setups(theirs).values()
    return any(my[name.casefold()] not in their for name in mine.names if name in names)


def save_merged(path: Path, mine: Saved, job: Job, base: Project | None, dear: Collection[str] | None = None) -> Merged:
    """`base` is what the file held when I last read or wrote it, if that is known.

    A window names the set-ups that are `dear` to its user. These, and any that the file has lost, are kept even if
    they are as in `base`. A command keeps only what it has changed.
    """
    while True:
        theirs, digests = load(path, job), Digests(path.parent)
        project, renamed = _merged(base, mine.project, theirs.project, digests, dear)
        if len(project.setups) > MOST_SETUPS:
            raise InputError(
                f"Both versions of {path.name} make more than {MOST_SETUPS} set-ups. Save to another name."
            )
        try:
            both = Saved(project, {**theirs.fits, **mine.fits})
            save(path, both, job, theirs.revision, digests.of_data)
            return Merged(renamed)
        except Overtaken:
            continue


def _merged(
    base: Project | None, mine: Project, theirs: Project, digests: Digests, dear: Collection[str] | None
) -> tuple[Project, dict[str, str]]:
    """A set-up that only one side changed takes that change. If both did, mine is added under another name."""
    before, my, their = digests.of_setups(base) if base else {}, digests.of_setups(mine), digests.of_setups(theirs)
    kept = {
        key: setup
        for key, setup in zip(their, theirs.setups, strict=True)
        if key in my or their[key] != before.get(key)
    }
    renamed, in_use = {}, mine.setup.name.casefold()
    for key, setup in zip(my, mine.setups, strict=True):
        if their.get(key) in (my[key], before.get(key)):
            kept[key] = setup
        elif my[key] == before.get(key) and (dear is None or (setup.name not in dear and key in their)):
            continue
        elif twins := [name for name in kept if name not in my and their.get(name) == my[key]]:
            in_use = twins[0] if setup is mine.setup else in_use
        elif key not in their:
            kept[key] = setup
        else:
            name = _free_name(setup.name, "command" if dear is None else "mine", {*kept, *my})
            kept[name.casefold()], renamed[setup.name] = replace(setup, name=name), name
            in_use = name.casefold() if setup is mine.setup else in_use
    kept = kept or {in_use: mine.setup}
    now, then = ((each.title, each.comment, each.reported) for each in (mine, base or Project()))
    author = theirs if now == then else mine
    current = list(kept).index(in_use) if in_use in kept else 0
    return replace(author, setups=tuple(kept.values()), current=current), renamed


def _free_name(name: str, whose: str, taken: set[str]) -> str:
    marks = (f" ({whose} {number})" if number > 1 else f" ({whose})" for number in count(1))
    names = (name[: LONGEST_NAME - len(mark)] + mark for mark in marks)
    return next(each for each in names if each.casefold() not in taken)
