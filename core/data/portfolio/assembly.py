"""From holdings and the securities on offer to a portfolio."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.data.portfolio.calendar import common_times, returns_at
from core.data.portfolio.histories import Histories, series_warnings
from core.data.portfolio.holdings import Holding, Holdings, add_up_to, net_and_gross
from core.data.portfolio.portfolio import Portfolio
from core.data.portfolio.securities import Directory, Security
from core.data.reading.quoting import listed, quoted
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.wording import counted, decimals

_CASH = ("cash", "kasse", "liquidity")
_NAMED = 8


@dataclass(frozen=True, eq=False)
class Matching:
    """The security of each row of the holdings, or what is wrong with the row. Cash has neither."""

    securities: Mapping[int, Security]
    faults: Mapping[int, str]

    @classmethod
    def of(cls, holdings: Holdings, directory: Directory, job: Job) -> "Matching":
        securities: dict[int, Security] = {}
        faults: dict[int, str] = {}
        for row, holding in enumerate(holdings.rows):
            job.progress(row, len(holdings.rows))
            try:
                # Looking for near matches is slow, and a wrong file would call for hundreds.
                if security := _security(holding, holdings, directory, hinted=len(faults) < 50):
                    securities[row] = security
            except InputError as fault:
                faults[row] = str(fault)
        return cls(securities, faults)

    def rows_by_security(self) -> dict[Security, list[int]]:
        rows: dict[Security, list[int]] = {}
        for row, security in self.securities.items():
            rows.setdefault(security, []).append(row)
        return rows


def _security(holding: Holding, holdings: Holdings, directory: Directory, hinted: bool) -> Security | None:
    if not holding.name:
        raise InputError("It has no name.")
    security = directory.find(holding.name)
    if security is None and holding.name.casefold() not in _CASH:
        raise InputError(f"It has no prices. {directory.hint(holding.name) if hinted else ''}".strip())
    if security is not None:
        security.series()
    if holding.number is None:
        raise InputError("It has no number.")
    if security and holding.number and holdings.measure == "quantities" and security.last_price is None:
        raise InputError(f"A quantity needs a price, and {security.origin.table.name} has returns. Give values.")
    return security


def equal_weights(directory: Directory, job: Job) -> Holdings:
    """In every series that can be held. A warning names the others, which are ambiguous or faulty."""
    if not (names := list(dict.fromkeys(each.name for each in directory.securities))):
        raise InputError("The portfolio has no prices. Open a file of prices or returns.")
    every = Holdings.equal(names)
    if not (faults := Matching.of(every, directory, job).faults):
        return every
    if len(faults) == len(names):
        raise InputError(_refusal(every, faults))
    faulty = [names[row] for row in faults]
    warning = Message(
        "left-out", f"Left out {listed(faulty)}. {_refusal(every, dict(list(faults.items())[:1]))}", faulty
    )
    return replace(Holdings.equal([name for name in names if name not in faulty]), warnings=(warning,))


def assemble(
    holdings: Holdings, directory: Directory, job: Job, size: float | None = None, also: Sequence[str] = ()
) -> Portfolio:
    """`size` is the money that weights are shares of. The assets named in `also` come last, with no value."""
    warnings = []
    if not holdings.rows:
        holdings = equal_weights(directory, job)
        count = len(holdings.rows)
        what = f"equal weights in {count:,} series" if count > 1 else f"all in {quoted(holdings.rows[0].name)}"
        warnings.append(Message("equal-weights", f"No holdings are given, so the book is {what}."))
    warnings += holdings.warnings
    held = len(holdings.rows)
    holdings = replace(holdings, rows=(*holdings.rows, *(Holding(name, 0.0) for name in also)))
    matching = Matching.of(holdings, directory, job)
    if matching.faults:
        raise InputError(_refusal(holdings, matching.faults))
    if not (groups := matching.rows_by_security()):
        raise InputError("The book holds only cash, which has no risk to measure.")

    notes, names = list(holdings.notes), tuple(holdings.rows[rows[0]].name for rows in groups.values())
    values = np.array([sum(holdings.rows[row].number or 0.0 for row in rows) for rows in groups.values()], float)
    if holdings.measure == "quantities":
        values *= [security.last_price or 0.0 for security in groups]
        notes.append("Each quantity is valued at its asset's last price.")
    elif holdings.measure == "weights":
        whole, warning = weights_whole(holdings.numbers)
        values = values / whole * (size or 1.0)
        notes += ["The weights add up to 1, so they were taken as decimals."] * bool(whole == 1)
        warnings += [warning] if warning else []
    if repeated := [name for name, rows in zip(names, groups.values(), strict=True) if rows[1:] and rows[1] < held]:
        text = f"The holdings name {listed(repeated)} more than once. The rows of each were added together."
        warnings.append(Message("repeated-name", text, repeated, "repeated"))
    if len(matching.securities) < len(holdings.rows):
        notes.append("Cash has no risk, and was left out.")

    series = tuple(security.series() for security in groups)
    times, calendar_notes = common_times(names, series)
    files = list(dict.fromkeys(each.source for each in series))
    source = ", ".join(files) if len(files) <= 3 else f"{files[0]} and {len(files) - 1:,} more files"
    in_money = holdings.measure != "weights" or bool(size)
    book = Portfolio(names, values, in_money, times, *returns_at(times, series, job), series, source)
    histories = Histories(book)
    return replace(
        book,
        notes=(*notes, *_match_notes(names, list(groups), directory), *calendar_notes, *histories.notes()),
        warnings=(*warnings, *histories.warnings(), *series_warnings(book)),
    )


def weights_whole(weights: Sequence[float]) -> tuple[float, Message | None]:
    """What stands for the whole book, which is 100 or 1, and a warning unless they add up to it or net to zero."""
    net, gross = net_and_gross(weights)
    if add_up_to(weights, 1):
        return 1.0, None
    if add_up_to(weights, 100) or (abs(net) <= 0.005 * gross and gross > 10):
        return 100.0, None
    sums = f"{decimals(net, 1)}%" + (f" net and {decimals(gross, 1)}% gross" if gross != net else "")
    text = (
        f"The weights add up to {sums}, where a whole book has 100% net, 100% gross or 0% net. They are used as "
        "they stand, as if the rest were cash."
    )
    return 100.0, Message("weights", text)


def _refusal(holdings: Holdings, faults: Mapping[int, str]) -> str:
    first = list(faults)[: _NAMED if len(faults) <= _NAMED else 3]
    lines = [holdings.told(row, faults[row]) for row in first]
    if rest := [holdings.rows[row].name for row in faults if row not in first]:
        lines.append(f"The others are {listed(rest, 30)}.")
    count = f"{counted(len(faults), 'holding')} cannot be measured. " * (len(faults) > 1)
    return count + " ".join(lines)


def _match_notes(names: Sequence[str], securities: Sequence[Security], directory: Directory) -> list[str]:
    """The matches that a reader might not expect."""
    offered = set(directory.securities)
    taken = [
        f"{quoted(name)} is {security.place}"
        for name, security in zip(names, securities, strict=True)
        if security not in offered or name.casefold() not in map(str.casefold, security.aliases)
    ]
    more = f"; and {len(taken) - _NAMED:,} more" * (len(taken) > _NAMED)
    return [f"{'; '.join(taken[:_NAMED])}{more}."] * bool(taken)
