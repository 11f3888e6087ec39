"""A surface in the analyst's words. A `Statement` is a headline and its detail."""

import math
from collections.abc import Sequence

from core.analysis.surface.calendar import CalendarBreak
from core.analysis.surface.surface import Surface
from core.wording import counted, shortened
from core.workspace.analyses.density.words import RISK_NEUTRAL
from core.workspace.analyses.surface.charts import NOTHING_FITTED
from core.workspace.analyses.surface.figures import (
    AT_THE_MONEY,
    CHANCES,
    FORWARD,
    MODEL_FREE,
    QUANTILES,
    RISK_REVERSAL,
    SurfaceFigure,
)
from core.workspace.analyses.surface.forecast import OwnForecast, compared
from core.workspace.analyses.surface.study import Maturity, SurfaceStudy

Statement = tuple[str, str]


def _short_subject(study: SurfaceStudy) -> str:
    """A long file name would push the answer out of the headline."""
    return study.subject.replace(study.underlying, shortened(study.underlying, 26), 1)


def dates_done(surface: Surface) -> str:
    return f"{len(surface.days):,} of {counted(surface.total_dates, 'quote date')}"


def _term(maturity: Maturity) -> str:
    return maturity.name if maturity.constant else f"the {counted(maturity.days, 'day')} to expiry"


def _moved(study: SurfaceStudy, figure: SurfaceFigure, pair: tuple[Maturity, Maturity]) -> str:
    """Such as "rose from 18.0% to 19.2%"."""
    values = [figure.of(each.measures) for each in pair]
    before, now = (study.notation.value(figure.unit, each) for each in values)
    return (
        f"stayed at {now}" if before == now else f"{'rose' if values[1] > values[0] else 'fell'} from {before} to {now}"
    )


def priced_in(study: SurfaceStudy) -> Statement:
    if (leading := study.leading) is None:
        return f"{_short_subject(study)}: no result", f"{NOTHING_FITTED} The table gives the reasons."
    notation, measures = study.notation, leading.measures
    low, high = (notation.figure(QUANTILES[level], measures) for level in (0.05, 0.95))
    sentences = [] if study.surface.complete else [f"So far {dates_done(study.surface)} are fitted."]
    if not leading.constant and len(study.expiries) > 1:
        sentences.append(f"No two expiries lie around {study.horizon} days, so this is the nearest.")
    volatility = f"At-the-money volatility for {_term(leading)} is {notation.figure(AT_THE_MONEY, measures)}"
    if study.earlier and (pair := study.leading_pair) and pair[1].name == leading.name:
        volatility += f", against {notation.figure(AT_THE_MONEY, pair[0].measures)} on {study.earlier.date}"
    sentences.append(f"{volatility}.")
    if not notation.signed:
        fall, rise = (notation.figure(CHANCES[move], measures) for move in (-0.1, 0.1))
        start = notation.value("price", measures.moves_from)
        sentences.append(f"From {start}, the chance of ending at least 10% lower is {fall}, and 10% higher {rise}.")
    headline = f"{_short_subject(study)}: a 90% chance of {low} to {high} {leading.when}"
    return headline, " ".join([*sentences, RISK_NEUTRAL])


def changed(study: SurfaceStudy) -> Statement:
    assert study.earlier is not None and study.leading_pair is not None
    pair, notation = study.leading_pair, study.notation
    now = pair[1]
    term = f"{now.days:g}-day volatility" if now.constant else f"volatility to {now.name}"
    headline = f"From {study.earlier.date} to {study.day.date}, {term} {_moved(study, AT_THE_MONEY, pair)}"
    ranges = [" to ".join(notation.figure(QUANTILES[level], each.measures) for level in (0.05, 0.95)) for each in pair]
    sentences = [f"The forward {_moved(study, FORWARD, pair)}.", f"The 90% range was {ranges[0]}, and is {ranges[1]}."]
    for name, figure in (("chance of ending 10% lower", CHANCES[-0.1]), ("risk reversal", RISK_REVERSAL)):
        if all(math.isfinite(figure.of(each.measures)) for each in pair):
            sentences.append(f"The {name} {_moved(study, figure, pair)}.")
    for before, each in study.pairs:
        if not each.constant:
            sentences.append(f"The expiry {each.name} has come {counted(before.days - each.days, 'day')} nearer.")
    return headline, " ".join(sentences)


def moves(study: SurfaceStudy) -> Statement:
    assert study.leading is not None
    notation, measures = study.notation, study.leading.measures
    chance = {move: notation.figure(figure, measures) for move, figure in CHANCES.items()}
    start = "forward" if study.day.spot is None else f"spot of {notation.value('price', study.day.spot)}"
    return (
        f"For {_term(study.leading)}, a 10% fall has a chance of {chance[-0.1]}, and a 10% rise of {chance[0.1]}",
        f"A 20% fall has {chance[-0.2]}, and a 20% rise {chance[0.2]}. Each is the chance of ending at least so far "
        f"from the {start}, and not of touching that level on the way. {RISK_NEUTRAL}",
    )


def skew(study: SurfaceStudy) -> Statement:
    assert study.leading is not None
    notation, leading = study.notation, study.leading
    reversal = RISK_REVERSAL.of(leading.measures)
    gap = notation.change("volatility", 0, abs(reversal)).removeprefix("+")
    dearer, cheaper = ("puts", "calls") if reversal < 0 else ("calls", "puts")
    headline = f"For {_term(leading)}, the volatility of 25-delta {dearer} is {gap} above that of {cheaper}"
    if gap == notation.change("volatility", 0, 0):
        headline = f"For {_term(leading)}, 25-delta puts and calls have the same volatility"
    elif not math.isfinite(reversal):
        headline = f"Implied volatility of {study.subject}"
    ends = [
        f"{notation.figure(AT_THE_MONEY, each.measures)} for {counted(each.days, 'day')}"
        for each in (study.expiries[0], study.expiries[-1])
    ]
    blank = "Nothing is drawn beyond the quoted strikes."
    blank += " The highest values share the map's top colour." * (len(study.expiries) > 1)
    return headline, f"At the money, volatility is {' and '.join(dict.fromkeys(ends))}. {blank}"


def constant(study: SurfaceStudy) -> Statement:
    """Of a date with a constant maturity, or a history with some."""
    notation, found = study.notation, study.day.constant
    method = "A constant maturity lies between two expiries, so it can be compared from day to day."
    if not found:
        return f"No two expiries of {study.subject} lie around 30, 90 or 180 days", method
    listed = ", ".join(f"{notation.figure(AT_THE_MONEY, each.measures)} for {each.days} days" for each in found)
    sentences = [
        f"The {each.days}-day index by the VIX method is {notation.value('number', each.volatility_index)}, and the "
        f"density's own model-free volatility is {notation.figure(MODEL_FREE, each.measures)}."
        for each in found
        if math.isfinite(each.volatility_index)
    ]
    return f"At-the-money volatility is {listed}", " ".join([*sentences[:1], method])


def against_forecast(study: SurfaceStudy, forecast: OwnForecast) -> Statement:
    nearest = min(compared(study, forecast), key=lambda each: abs(each.days - study.horizon))
    notation = study.notation
    implied, own = notation.figure(AT_THE_MONEY, nearest.measures), forecast.volatility(nearest.days)
    headline = (
        f"For {_term(nearest)}, options imply a volatility of {implied}, and the forecast is "
        f"{notation.value('volatility', own)}"
    )
    return headline, f"{forecast.basis} Implied volatility includes the price of risk, so it is usually the higher."


def arbitrage(study: SurfaceStudy) -> Statement:
    """The headline is of the quote date."""

    def outcome(breaks: Sequence[CalendarBreak]) -> str:
        repaired = sum(each.repaired for each in breaks)
        counts = f"{repaired:,} repaired, {len(breaks) - repaired:,} flagged"
        return f"{counted(len(breaks), 'case')} of calendar arbitrage: {counts}" if breaks else "no calendar arbitrage"

    days, found = study.surface.days, outcome(study.day.breaks)
    sentences = [
        *[f"Together, the {len(days):,} quote dates have {outcome([each for day in days for each in day.breaks])}."]
        * (len(days) > 1),
        "Total variance must not fall from one expiry to the next, at any moneyness that both quote.",
        "No density is negative anywhere, so there is no butterfly arbitrage.",
    ]
    return f"{study.day.date or 'The surface'} has {found}", " ".join(sentences)


def fitted(surface: Surface) -> str:
    """How much was fitted, and how well."""
    rows, dates = surface.rows, len(surface.days)
    done = sum(row.slice is not None for row in rows)
    count = counted(done, "chain") if done == len(rows) else f"{done:,} of {len(rows):,} chains"
    inside = f" {surface.inside:.1%} of the fitted prices lie between bid and ask." * math.isfinite(surface.inside)
    return f"{count} fitted{f', on {dates:,} dates' * bool(dates > 1)}.{inside}"
