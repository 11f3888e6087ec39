"""What was filled in the assets' histories, and which of them are stale, short or broken."""

from collections.abc import Mapping

import numpy as np

from core.arrays import Mask
from core.data.portfolio.portfolio import Portfolio
from core.data.reading.quoting import listed, quoted
from core.data.series.calendar import TimeLabels, rhythm
from core.data.series.stale import find_halts, last_move
from core.errors import InputError
from core.messages import Message
from core.wording import counted

_LONGEST_HOLIDAY = 3
"""Trading days that an asset may lag behind the others before it is stale."""
_LONGEST_GAP = 10
_NAMED = 8


class Histories:
    def __init__(self, book: Portfolio) -> None:
        self._book, self._labels, self._rhythm = book, TimeLabels(book.times), rhythm(book.times)
        self._step = self._rhythm.period.removeprefix("trading ")
        bounds = np.array([np.searchsorted(book.times, each.times[[0, -1]]) for each in book.series])
        self._first, self._last = bounds[:, 0], np.minimum(bounds[:, 1], len(book.times) - 1)
        self._start = int(self._first.max())
        if self._start > self._last.min():
            late, early = int(self._first.argmax()), int(self._last.argmin())
            raise InputError(
                f"The prices of {quoted(book.names[early])} end on {self._labels[self._last[early]]}, before those "
                f"of {quoted(book.names[late])} begin, so the book has no common history. Give newer prices, or "
                "remove one of them."
            )

    def notes(self) -> list[str]:
        counts = self._book.filled.sum(axis=0)
        most = {self._book.names[at]: f"{counts[at]:,}" for at in np.argsort(-counts, kind="stable") if counts[at]}
        text = (
            f"Filled {counted(counts.sum(), 'missing price')} with the last one before: {_each(most)}. "
            f"The return is then zero, and the move comes on the asset's next {self._step}."
        )
        begins = f"Every asset has returns from {self._labels[self._start]}."
        return [text] * bool(most) + [begins] * bool(self._start)

    def warnings(self) -> list[Message]:
        found = (*self._behind(), self._frozen(), self._short(), self._gaps(), self._too_many())
        return [each for each in found if each is not None]

    def _behind(self) -> list[Message | None]:
        book, end = self._book, len(self._book.times) - 1
        allowed = round(_LONGEST_HOLIDAY * self._rhythm.periods_per_year / 252)
        stale: dict[str, str] = {}
        late: dict[str, str] = {}
        for at in np.flatnonzero(self._last < end):
            (stale if end - self._last[at] > allowed else late)[book.names[at]] = self._labels[self._last[at]]
        last = self._labels[end]
        cost = "The last price is carried forward, which understates the risk. Give newer prices."
        return [
            _warning("stale", stale, f"Prices end before {last} for {_each(stale)}. {cost}", "prices end early"),
            _warning("gaps", late, f"There is no price on {last} for {_each(late)}. The last one stands in.", "late"),
        ]

    def _frozen(self) -> Message | None:
        since = {
            name: last_move(each, halts[-1])
            for name, each in zip(self._book.names, self._book.series, strict=True)
            if each.values[-1] == 0 and (halts := find_halts(each.values, len(each))) and halts[-1].stop == len(each)
        }
        text = f"Prices have stopped moving for {_each(since)}, which understates the risk."
        return _warning("stale", since, text, "price has stopped moving")

    def _short(self) -> Message | None:
        book, rows = self._book, len(self._book.times)
        matters = max(_LONGEST_GAP, 0.02 * rows)
        order = np.argsort(-self._first, kind="stable")
        late = {book.names[at]: self._labels[self._first[at]] for at in order if self._first[at] > matters}
        if not late:
            return None
        text = (
            f"Prices begin late for {_each(late)}. The book's common history therefore has "
            f"{rows - self._start:,} of the {counted(rows, self._step)}"
        )
        if (gain := self._start - self._first[order[1]]) > matters:
            text += f"; without {quoted(book.names[order[0]])} it would have {gain:,} more"
        return _warning("short-history", late, f"{text}.", "short history")

    def _gaps(self) -> Message | None:
        book, gaps = self._book, {}
        for at in np.flatnonzero(book.filled.any(axis=0)):
            inside = book.filled[self._first[at] : self._last[at], at]
            length, begin = _longest_run(inside)
            if length > _LONGEST_GAP:
                gaps[book.names[at]] = f"{counted(length, self._step)} from {self._labels[self._first[at] + begin]}"
            elif inside.sum() > max(_LONGEST_GAP, 0.2 * len(inside)):
                gaps[book.names[at]] = f"{inside.mean():.0%} of the {self._step}s"
        text = f"Prices are missing for {_each(gaps)}. They count as unchanged, which weakens the correlations."
        return _warning("gaps", gaps, text, "prices are missing")

    def _too_many(self) -> Message | None:
        assets, rows = len(self._book.names), len(self._book.times) - self._start
        text = (
            f"The book has {assets:,} assets and only {counted(rows, self._step)} of common history, so their "
            "correlations cannot all be estimated, and some mixes of them will seem to have no risk."
        )
        return Message("more-assets-than-days", text) if assets >= max(rows, 2) else None


def series_warnings(book: Portfolio) -> list[Message]:
    """The importer's warnings, once for each kind, with the assets that they concern."""
    found: dict[str, dict[str, Message]] = {}
    for name, series in zip(book.names, book.series, strict=True):
        for warning in series.warnings:
            found.setdefault(warning.code, {})[name] = warning
    return [
        Message(code, f"{listed(list(each), _NAMED)}: {next(iter(each.values()))}", each)
        for code, each in found.items()
    ]


def _longest_run(mask: Mask) -> tuple[int, int]:
    """Its length and where it begins."""
    starts, stops = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).T
    return (int((stops - starts).max()), int(starts[(stops - starts).argmax()])) if len(starts) else (0, 0)


def _each(facts: Mapping[str, str]) -> str:
    shown = ", ".join(f"{quoted(name)} ({fact})" for name, fact in list(facts.items())[:_NAMED])
    return shown if len(facts) <= _NAMED else f"{shown} and {len(facts) - _NAMED:,} more"


def _warning(code: str, subjects: Mapping[str, str], text: str, finding: str) -> Message | None:
    return Message(code, text, subjects, finding) if subjects else None
