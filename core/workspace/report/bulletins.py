"""The morning's news in a report: the date, the change since the period before, and the new breaches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.risk.figures import level_text
from core.data.series.calendar import TimeLabels
from core.workspace.findings.blocks import Cell, ResultTable, Row
from core.workspace.findings.bulletin import Breach, Bulletin
from core.workspace.findings.findings import Findings

Since = np.datetime64 | np.int64 | None
"""Breaches after this time are new. None means those of the last period alone."""
ALARMS = ("stale", "backtest-failed", "limit-broken", "calendar-arbitrage", "unsound-expiries")
"""The codes of the warnings that need a decision."""
_HEADERS = "Set-up", "Series", "As of", "Level", "VaR", "Change", "Shortfall", "Limit", "New breaches", "Backtest"
_MOST_NAMED = 5


@dataclass(frozen=True)
class Item:
    """One page of one set-up."""

    setup: str
    title: str
    findings: Findings[object] | None
    problem: str = ""
    """Why it has no findings."""
    since: Since = None

    @property
    def bulletin(self) -> Bulletin | None:
        return self.findings.bulletin if self.findings else None


def _when(breach: Breach) -> str:
    return TimeLabels(np.array([breach.time]))[0]


def new_breaches(bulletin: Bulletin, since: Since) -> tuple[Breach, ...]:
    if since is None or any(breach.time.dtype.kind != since.dtype.kind for breach in bulletin.breaches[:1]):
        latest = bulletin.breaches[-20:]
        return tuple(breach for breach in latest if bulletin.as_of.startswith(_when(breach)))
    return tuple(breach for breach in bulletin.breaches if np.greater(breach.time, since))


def change(bulletin: Bulletin) -> str:
    if bulletin.previous is None or not np.isfinite(moved := bulletin.value_at_risk - bulletin.previous):
        return "–"
    return f"{'+' if moved >= 0 else '−'}{bulletin.write(abs(moved))}"


def _limit(bulletin: Bulletin) -> Cell:
    if bulletin.limit is None:
        return Cell("–")
    broken = bool(bulletin.value_at_risk > bulletin.limit)
    return Cell(bulletin.write(bulletin.limit) + ", broken" * broken, colour="error" if broken else "text")


def _verdict(bulletin: Bulletin) -> Cell:
    colour = {True: "warning" if bulletin.doubted else "good", False: "error", None: "muted"}[bulletin.passed]
    usual = {True: "Passed", False: "Failed", None: "Not tested"}[bulletin.passed]
    told = bulletin.verdict.partition(". ")[0]
    return Cell(told if told.startswith(usual) else usual, bulletin.verdict, colour)


def bulletin_table(items: Sequence[Item]) -> ResultTable:
    """A row for each item that has a bulletin."""
    rows: list[Row] = []
    for item in items:
        if found := item.bulletin:
            count = len(new_breaches(found, item.since))
            figures = found.write(found.value_at_risk), change(found), found.write(found.expected_shortfall)
            breaches = Cell(str(count), colour="error" if count else "text")
            rows.append(
                (
                    item.setup,
                    found.name or found.subject,
                    found.as_of,
                    found.figure,
                    *figures,
                    _limit(found),
                    breaches,
                    _verdict(found),
                )
            )
    return ResultTable("Value at risk", _HEADERS, rows, range(4, 9), whole=True)


def breach_sentence(bulletin: Bulletin, since: Since) -> str:
    """Empty if there is no new breach."""
    if not (breaches := new_breaches(bulletin, since)):
        return ""
    named = "; ".join(
        f"{_when(each)}, a loss of {bulletin.write(each.loss)} against the backtest's {level_text(each.level)} "
        f"VaR of {bulletin.write(each.value_at_risk)}{f' over {each.horizon} periods' * bool(each.horizon > 1)}"
        for each in breaches[-_MOST_NAMED:]
    )
    latest = f", the latest {_MOST_NAMED} of them" * (len(breaches) > _MOST_NAMED)
    return f"{len(breaches):,} new breach{'es' * (len(breaches) > 1)}{latest}: {named}."
