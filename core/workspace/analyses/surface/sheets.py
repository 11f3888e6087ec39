"""The surface as tables of numbers, as JSON, and as warnings."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.analysis.surface.calendar import CalendarBreak
from core.analysis.surface.measures import MOVES, QUANTILE_LEVELS, Measures
from core.analysis.surface.surface import REMARKS, RUN_OUT, Surface, SurfaceRow
from core.messages import Message
from core.wording import counted
from core.workspace.export.tables import records
from core.workspace.findings.findings import Sheets

_QUANTILES = [f"q{100 * level:02.0f}" for level in QUANTILE_LEVELS]
_CHANCES = [f"chance_{'down' if move < 0 else 'up'}_{100 * abs(move):.0f}" for move in MOVES]
_SHAPE = ["model_free_volatility", "skewness", "risk_reversal_25", "butterfly_25", "q05", "q50", "q95"]
_FURTHER = ["kurtosis", "q01", "q25", "q75", "q99", *_CHANCES, "moves_from"]
_ROW_COLUMNS = [
    *("date", "expiry", "days", "forward", "rate", "atm_volatility", *_SHAPE, "status", *_FURTHER),
    *("lowest_strike", "highest_strike", "quotes", "inside_bid_ask", "rmse", "carried", "detail"),
]
_CONSTANT_COLUMNS = [
    *("date", "days", "atm_volatility", "volatility_index", *_SHAPE, "forward", *_FURTHER),
    *("near_expiry", "next_expiry", "status"),
]
_TERM_COLUMNS = ["date", "expiry", "years", "forward", "central_strike", "variance", "strikes", "lowest", "highest"]
_DENSITY_TAIL, _DENSITY_POINTS = 0.001, 101
_GRAVE = ("not-converged", "poor-fit")
"""The warnings that count with a refusal, as faults for `--strict`."""
_NAMED = 3


def surface_sheets(surface: Surface) -> Sheets:
    tables = {
        "Surface": _rows,
        "Constant maturity": _constant,
        "Calendar arbitrage": _breaks,
        "Index terms": _terms,
        "Constant densities": _densities,
    }
    return {title: partial(make, surface) for title, make in tables.items()}


def surface_record(surface: Surface) -> dict[str, Any]:
    return {
        "as_of": surface.days[-1].date or None,
        "inside_bid_ask": None if math.isnan(surface.inside) else surface.inside,
        "surface": records(_rows(surface)),
        "constant_maturity": records(_constant(surface)),
        "calendar_arbitrage": records(_breaks(surface)),
        "index_terms": records(_terms(surface)),
    }


def _figures(measures: Measures) -> dict[str, float]:
    figures = {each.name: getattr(measures, each.name) for each in fields(measures)}
    return figures | dict(zip([*_QUANTILES, *_CHANCES], [*measures.quantiles, *measures.chances], strict=True))


def _rows(surface: Surface) -> pd.DataFrame:
    def cells(row: SurfaceRow) -> dict[str, Any]:
        lowest, highest = row.slice.strikes if row.slice else (math.nan, math.nan)
        own = {name: getattr(row, name) for name in ("days", "rate", "status", "quotes", "rmse", "carried")}
        own |= {"date": row.date or None, "expiry": row.expiry or None, "inside_bid_ask": row.inside}
        own |= {"lowest_strike": lowest, "highest_strike": highest}
        return _figures(row.measures) | own | {"detail": " ".join((row.problem, *row.warnings)).strip()}

    return pd.DataFrame(map(cells, surface.rows), columns=_ROW_COLUMNS)


def _constant(surface: Surface) -> pd.DataFrame:
    rows = []
    for day in surface.days:
        doubtful = {row.expiry for row in day.rows if not row.sound}
        for each in day.constant:
            named = " and ".join(sorted(doubtful & {each.near, each.next}))
            own = {"date": day.date or None, "days": each.days, "volatility_index": each.volatility_index}
            own |= {"near_expiry": each.near, "next_expiry": each.next}
            status = "; ".join(filter(None, (named and f"see the status of {named}", each.index_doubt))) or "ok"
            rows.append(_figures(each.measures) | own | {"status": status})
    return pd.DataFrame(rows, columns=_CONSTANT_COLUMNS)


def _breaks(surface: Surface) -> pd.DataFrame:
    rows = ({"date": day.date or None, **asdict(each)} for day in surface.days for each in day.breaks)
    return pd.DataFrame(rows, columns=["date", *(each.name for each in fields(CalendarBreak))])


def _terms(surface: Surface) -> pd.DataFrame:
    rows = ({"date": row.date or None, "expiry": row.expiry, **asdict(row.term)} for row in surface.rows if row.term)
    return pd.DataFrame(rows, columns=_TERM_COLUMNS)


def _densities(surface: Surface) -> pd.DataFrame:
    parts = []
    for day in surface.days:
        for each in day.constant:
            low, high = each.slice.quantiles([_DENSITY_TAIL, 1 - _DENSITY_TAIL])
            prices = np.linspace(low, high, _DENSITY_POINTS)
            curves = {"price": prices, "density": each.slice.density(prices), "cdf": each.slice.cdf(prices)}
            parts.append(pd.DataFrame({"date": day.date or None, "days": each.days, **curves}))
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=["date", "days", "price", "density", "cdf"])
    )


def surface_warnings(surface: Surface) -> tuple[Message, ...]:
    """Those about the whole file, and then one for each kind of trouble in the rows."""
    found = list(dict.fromkeys(each for day in surface.days for each in day.warnings))
    if refused := [row for row in surface.rows if row.refusal and row.refusal.code not in RUN_OUT]:
        text = f"{_count(refused)} could not be fitted: {_named(surface, refused, _with_reason)}. The rest stands."
        found.append(Message("unsound-expiries", text))
    for code, (example, rows) in _by_code(surface).items():
        if code not in REMARKS:
            lead = "" if len(rows) == 1 else "For example: "
            found.append(
                Message(
                    "unsound-expiries" if code in _GRAVE else code,
                    f"Check {_count(rows)}: {_named(surface, rows)}. {lead}{example}",
                )
            )
    if doubted := [(day, each) for day in surface.days for each in day.constant if each.index_doubt]:
        (day, last), others = doubted[-1], len(doubted) - 1
        place = f"For {last.days} days{f' on {day.date}' * bool(surface.total_dates > 1)}"
        more = f" In all, {others + 1:,} of its values are far off." * bool(others)
        found.append(Message("index-off", f"{place}, {last.index_doubt}.{more}"))
    return tuple(found)


def surface_notes(surface: Surface) -> tuple[str, ...]:
    """What was assumed or changed, and needs no action."""
    notes, kinds = list(surface.days[-1].notes), _by_code(surface)
    if past := [row for row in surface.rows if row.refusal and row.refusal.code in RUN_OUT]:
        notes.append(f"No time is left to {_count(past)}: {_named(surface, past)}.")
    for code, text in (
        ("two-roots", "Roots are never mixed, so one of them is used in {}: {}."),
        ("calendar-repaired", "Calendar arbitrage was repaired, within the quotes, in {}: {}."),
        ("mass-beyond-strikes", "Much of the mass lies beyond the strikes in {}, where its shape is assumed: {}."),
    ):
        if code in kinds:
            notes.append(text.format(_count(kinds[code][1]), _named(surface, kinds[code][1])))
    if "normal-volatility" in kinds:
        notes.append(kinds["normal-volatility"][0])
    return tuple(notes)


def _by_code(surface: Surface) -> dict[str, tuple[Message, list[SurfaceRow]]]:
    """The last warning of each kind, and all the rows that have one."""
    rows, last = defaultdict[str, list[SurfaceRow]](list), {}
    for row in surface.rows:
        for code, warning in {each.code: each for each in row.warnings}.items():
            rows[code].append(row)
            last[code] = warning
    return {code: (last[code], rows[code]) for code in rows}


def _count(rows: Sequence[SurfaceRow]) -> str:
    return counted(len(rows), "expiry").replace("expirys", "expiries")


def _with_reason(row: SurfaceRow) -> str:
    return f" ({row.refusal.finding.rstrip('.')})" if row.refusal else ""


def _named(surface: Surface, rows: Sequence[SurfaceRow], more: Callable[[SurfaceRow], str] = lambda row: "") -> str:
    """The last few."""
    names: Iterable[str] = (
        f"{row.expiry or 'the only one'}{f' on {row.date}' * bool(surface.total_dates > 1)}{more(row)}"
        for row in rows[-_NAMED:]
    )
    return ", ".join(names) + f" and {len(rows) - _NAMED:,} earlier" * (len(rows) > _NAMED)
