"""The rows of an option file, sorted into dates, expiries and roots."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices
from core.data.options.rows import Rows
from core.data.options.terms import YEAR

_SAME_EXPIRY = 0.5
"""Days. The time to expiry runs down during a session, in smaller steps than lie between two expiries."""
_NEAR_DAYS = 14


@dataclass(frozen=True, eq=False)
class ExpiryRows:
    """The options of one date, expiry and root."""

    expiry: str
    """ISO 8601; "91 days" in a file without dates; "" if nothing is known."""
    root: str
    days: float
    rows: Indices
    priced: int
    """How many of the rows have a bid or a price."""


def listings(rows: Rows) -> dict[str, dict[str, ExpiryRows]]:
    """By date and label, both ascending. A label is the expiry, with the root where two share it."""
    roots = np.unique(rows.root, return_inverse=True)[1]
    is_priced = np.where(np.isnan(rows.bid) | ~(rows.bid > 0).any(), rows.price, rows.bid) > 0
    book = {}
    for day in _groups(rows.date.view(np.int64), np.arange(len(rows))):
        date = rows.date[day[0]]
        found = [
            ExpiryRows(expiry, str(rows.root[own[0]]), rows.years[own[0]] * YEAR, own, int(is_priced[own].sum()))
            for expiry, members in _expiries(rows, day, date)
            for own in _groups(roots[members], members)
        ]
        shared = Counter(each.expiry for each in found)
        book["" if np.isnat(date) else str(date)] = {
            f"{each.expiry} {each.root}".strip() if shared[each.expiry] > 1 else each.expiry: each for each in found
        }
    return book


def default_label(listed: dict[str, ExpiryRows], undated_first: bool) -> str:
    """The nearest expiry that is two weeks away or more and has half as many prices as the best quoted.

    Where the days are unknown it is the first or the last of those so well quoted.
    """
    live = {label: each for label, each in listed.items() if not each.days <= 0} or listed
    most = max(each.priced for each in live.values())
    quoted = [label for label, each in live.items() if each.priced >= most / 2]
    if undated_first and np.isnan(live[quoted[0]].days):
        return quoted[0]
    return next((label for label in quoted if live[label].days >= _NEAR_DAYS), quoted[-1])


def _groups(keys: Indices, members: Indices) -> list[Indices]:
    order = np.argsort(keys, kind="stable")
    return np.split(members[order], np.flatnonzero(keys[order][1:] != keys[order][:-1]) + 1)


def _expiries(rows: Rows, day: Indices, date: np.datetime64) -> Iterator[tuple[str, Indices]]:
    expiry, days = rows.expiry[day], rows.years[day] * YEAR
    if not np.isnat(expiry[0]):
        yield from ((str(rows.expiry[members[0]]), members) for members in _groups(expiry.view(np.int64), day))
    elif np.isnan(days[0]):
        yield "", day
    else:
        terms = np.unique(days)
        ends = terms[np.r_[np.diff(terms) > _SAME_EXPIRY, True]]
        whole = np.rint(ends[np.searchsorted(ends, days)]).astype(np.int64)
        for count, members in zip(np.unique(whole).tolist(), _groups(whole, day), strict=True):
            yield f"{count} days" if np.isnat(date) else str(date + np.timedelta64(count, "D")), members
