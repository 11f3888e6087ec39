"""What the editor shows beside the holdings: each row's trouble, and what they come to."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.data.portfolio.assembly import Matching, weights_whole
from core.data.portfolio.holdings import Holdings
from core.data.portfolio.securities import Directory, Security
from core.data.series.calendar import format_times
from core.job import Job
from core.wording import counted, decimals, number


@dataclass(frozen=True, eq=False)
class HoldingsReview:
    """The mappings are by row."""

    holdings: Holdings
    faults: Mapping[int, str]
    cautions: Mapping[int, str]
    facts: Mapping[int, str]
    """Where its prices come from."""
    summary: str
    offered: tuple[str, ...]
    """The names that have prices."""


def review(holdings: Holdings, directory: Directory, job: Job) -> HoldingsReview:
    matching = Matching.of(holdings, directory, job)
    groups = matching.rows_by_security()
    cautions = {
        row: f"It is in {counted(len(rows), 'row')}, which are added together."
        for rows in groups.values()
        for row in rows
        if len(rows) > 1
    }
    facts = {row: _history(security) for security, rows in groups.items() for row in rows}
    offered = tuple(dict.fromkeys(each.name for each in directory.securities))
    return HoldingsReview(holdings, matching.faults, cautions, facts, _summary(holdings, matching, offered), offered)


def _history(security: Security) -> str:
    times = security.series().times
    first, last = format_times(times[[0, -1]])
    return f"{security.place}: {counted(len(times), 'return')}, from {first} to {last}."


def _summary(holdings: Holdings, matching: Matching, offered: tuple[str, ...]) -> str:
    if not holdings.rows:
        return f"With no holdings, the {len(offered):,} series have equal weights." if offered[1:] else ""
    count, amounts = counted(len(holdings.rows), "holding"), holdings.numbers
    if holdings.measure == "quantities":
        if matching.faults:
            return f"{count}."
        priced = matching.securities.items()
        amounts = [(holdings.rows[row].number or 0.0) * (each.last_price or 0.0) for row, each in priced]

    def written(amount: float) -> str:
        if holdings.measure == "weights":
            return f"{decimals(100 * amount / weights_whole(amounts)[0], 1)}%"
        return decimals(amount, 0) if abs(amount) >= 100 or amount == round(amount) else number(amount)

    long, short = sum(each for each in amounts if each > 0), -sum(each for each in amounts if each < 0)
    sides = f"long {written(long)}, short {written(short)}, net " if short else "in all "
    return f"{count}: {sides}{written(long - short)}."
