"""A realised measure of each period's variance: finding its column, checking it, and telling it from a volatility."""

import numpy as np

from core.arrays import Vector
from core.data.reading.parsing import vocabulary as known
from core.data.reading.quoting import quoted
from core.data.series.calendar import rhythm
from core.data.series.companions.side_column import Remarks, SeriesRows, origin_of
from core.data.series.panel import Column, Need
from core.data.series.series import Series
from core.errors import InputError

_FIELDS = known.CLOSE | known.PRICE | known.ADJUSTED | known.RETURN
_MOSTLY = 0.2
"""A column with a larger share of negative values is something else than a measure with a few errors."""
_DECISIVE = 2.0
"""The standard errors by which one reading must lead for the numbers to overrule a heading."""
_NEAR = np.log(2)
_FEW_GAPS = 0.02


def names_measure(heading: str) -> bool:
    found = {word for word in known.words(heading) if not word.isdigit()}
    spread = known.VARIANCE | known.VOLATILITY | {"kernel", "measure"}
    return bool(found & known.ESTIMATORS or (found & known.REALISED and (len(found) == 1 or found & spread)))


def guess_measure(series: Series) -> str | None:
    """The first column that is named like a realised measure, and not like that of another security."""
    if series.origin is None:
        return None
    table, own = series.origin.table, str(series.origin.selection.column)
    measures = table.once("measures", lambda: list(filter(names_measure, table.of_kind("number"))))
    if not measures or own in measures:
        return None
    words, others = known.words(own), set(table.of_kind("number")) - {own, *measures}
    foreign = {word for name in others for word in known.words(name)} - words
    mine = [name for name in measures if not known.words(name) & foreign]
    if shared := [name for name in mine if known.words(name) & (words - _FIELDS)]:
        return shared[0]
    return mine[0] if mine and (words & _FIELDS or others <= {series.origin.selection.time_column}) else None


def read_measure(series: Series, need: Need, remarks: Remarks) -> list[Column]:
    """The measure of each return as a variance, on the file's own scale, with NaN for a gap."""
    column = need.column or guess_measure(series)
    if column is None and need.optional:
        return []
    origin = origin_of(series, "a realised measure")
    if column is None:
        raise InputError(
            f"Found no realised variance for {series.name} in {origin.table.name}. "
            "Name its column (measure=), or choose a model that needs none."
        )
    column, rows = origin.table.find(column), SeriesRows.of(series, origin)
    name, used = quoted(column), rows.used
    values = np.where(used, rows.numbers(column), np.nan)
    negative, sound = values < 0, values > 0
    if negative.sum() > _MOSTLY * np.count_nonzero(negative | sound):
        raise InputError(f"Column {name} is negative in {rows.named(negative)}: it is no variance and no volatility.")
    if not sound.any():
        raise InputError(f"Column {name} has no value above zero on the rows of {series.name}.")
    if negative.any():
        remarks.warn(
            "measure-negative", f"Column {name} is negative in {rows.named(negative)}. That is taken as a gap."
        )
    if (absent := used & ~sound & ~negative).any():
        text = f"Column {name} is empty or zero in {rows.named(absent)}. Those are gaps."
        if absent.sum() > _FEW_GAPS * used.sum():
            remarks.warn("measure-gaps", text)
        else:
            remarks.notes.append(text)
    values = np.where(sound, values, np.nan)
    if not need.column:
        remarks.notes.append(f"Took the realised measure from column {name}.")
    own = column == origin.selection.column
    pairs, yearly = (values[sound], rows.moves[sound]), rhythm(rows.times).periods_per_year
    with np.errstate(all="ignore"):  # Numbers too large to square are the model's to refuse.
        lead = 0.0 if own else _lead_by_growth(*pairs) + _lead_by_size(*pairs, yearly)
    variance = rows.gathered(np.add, values**2 if _is_volatility(column, need.unit, lead, remarks) else values)
    return [Column("measure", column, Series(column, series.times, variance, "levels"), "level", False)]


def _is_volatility(column: str, stated: str, lead: float, remarks: Remarks) -> bool:
    """`stated` is "variance", "volatility", or anything else for a guess."""
    shown = "volatility" if lead > 0 else "variance"
    growth = f"the squared returns grow with {'its square' if lead > 0 else 'it, and not with its square'}"
    if stated in ("variance", "volatility"):
        if abs(lead) > _DECISIVE and shown != stated:
            remarks.warn(
                "measure-units",
                f"Column {quoted(column)} is read as a {stated}, but it behaves like a {shown}: {growth}. "
                f"If so, say that it is a {shown} (measure_is={shown}).",
            )
        return stated == "volatility"
    words = known.words(column)
    named = "volatility" if words & (known.VOLATILITY | {"rvol"}) else "variance" if words & known.VARIANCE else ""
    # Most measures are variances, so the numbers must say clearly that one is not.
    reading = shown if abs(lead) > _DECISIVE or (not named and lead > _DECISIVE / 2) else named or "variance"
    text = f"Took {quoted(column)} to hold a {reading}{', and squared it' * (reading == 'volatility')}"
    if reading != (named or "variance"):
        remarks.warn("measure-units", f"{text}: {growth}. If it is none, say so (measure_is=).")
    else:
        remarks.notes.append(f"{text}.")
    return reading == "volatility"


def _lead_by_size(measure: Vector, returns: Vector, periods_per_year: float) -> float:
    """Some evidence for a volatility if only its square has the returns' size in usual units, and the reverse."""
    if not returns.any():
        return 0.0
    usual = np.log(np.outer([1, 100**2], [1, periods_per_year]) * np.mean(returns**2))
    as_variance, as_volatility = (np.abs(np.log(np.mean(measure**power)) - usual).min() < _NEAR for power in (1, 2))
    return 0.75 * _DECISIVE * (int(as_volatility) - int(as_variance))


def _lead_by_growth(measure: Vector, returns: Vector) -> float:
    """A t-statistic that is positive for a volatility and negative for a variance.

    The size of a return grows with a volatility to the power 1, and with a variance to the power 1/2, so the power
    3/4 is tested. The neighbouring measures are the instrument, since a measure's own noise would lower the power.
    """
    if len(measure) < 10:
        return 0.0
    logs = np.log(measure) - np.log(measure).mean()
    instrument = logs[:-2] + logs[2:]
    ratios = (np.abs(returns - np.median(returns)) * np.exp(-0.75 * logs))[1:-1]
    ratios = np.minimum(ratios, 6 * ratios.mean())
    terms = (instrument - instrument.mean()) * (ratios - ratios.mean())
    return float(terms.sum() / np.sqrt(terms @ terms)) if terms.any() else 0.0
