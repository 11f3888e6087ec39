"""The headline of a beta study, and the facts that a report gives of its data."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.analysis.significance import LEVEL
from core.analysis.summary import Summary
from core.data.factors.headings import telling_name
from core.data.reading.quoting import quoted
from core.data.series.calendar import TimeLabels, has_dates, rhythm
from core.data.series.riskfree import UNIT_LABELS
from core.data.series.selection import BECOME_RETURNS
from core.data.series.series import Series
from core.wording import counted, decimals, number, p_clause, shortened
from core.workspace.analyses.beta.attribution import ReturnAttribution
from core.workspace.analyses.beta.columns import Joined
from core.workspace.analyses.beta.exposures import Exposure
from core.workspace.findings.findings import Facts
from core.workspace.project.beta_choices import Pick
from core.workspace.project.source import Source

_READ_AS = {"prices": "prices", "returns": "decimal returns", "percent": "percent returns", "levels": "levels"}
_MOST_IN_HEADLINE = 3


def beta_writer(size: float) -> Callable[[float], str]:
    """For betas of which the largest has this size."""
    return (lambda value: decimals(value, 2)) if 0.1 <= size < 1e4 else lambda value: number(value, 3)


def sum_writer(asset: Series) -> Callable[[float], str]:
    """For sums of returns, with so many decimals that parts are seen to add up."""
    scale, sign = (1, "") if asset.meaning == "levels" else (100, "%")
    places = max(2, 2 - math.floor(math.log10(scale * float(np.abs(asset.values).sum()) or 1.0)))
    return lambda value: decimals(round(scale * value, places) + 0.0, places) + sign


def market_summary(asset: str, market: Exposure, when: str) -> Summary:
    (beta, lower, upper), path, known = market.latest, market.track.smoothed.beta, market.baselines
    write = beta_writer(float(np.abs(path).max()))
    sentences = [
        f"It lies between {write(lower)} and {write(upper)} with {market.coverage:.0%} probability.",
        f"{known.drift.verdict}.",
    ]
    if write(path.min()) != write(path.max()):
        sentences.append(
            f"With hindsight it began at {write(path[0])} and ranged from {write(path.min())} to {write(path.max())}."
        )
    elif known.drift.significant and not market.track.regression.reverting:
        sentences.append("The line is flat at these values; a mean-reverting beta can follow changes that pass.")
    if not math.isnan(known.ols.beta):
        sentences.append(f"OLS over all the returns gives {write(known.ols.beta)}.")
    pair = f"{shortened(asset, 20)} on {shortened(telling_name(market.series), 20)}"
    return Summary(f"Beta is {write(beta)} for {pair} at {when}", " ".join(sentences))


def factors_summary(
    asset: str, exposures: Sequence[Exposure], when: str, attribution: ReturnAttribution, in_excess: bool
) -> Summary:
    write = beta_writer(max(abs(each.latest[0]) for each in exposures))
    strongest = sorted(exposures, key=lambda each: -abs(each.latest[0]) * each.series.values.std())[:_MOST_IN_HEADLINE]
    betas = ", ".join(f"{shortened(each.name, 12)} {write(each.latest[0])}" for each in exposures if each in strongest)
    kind = "Betas" if len(strongest) == len(exposures) else "Main betas"
    amount = sum_writer(attribution.asset)
    alpha, *factors, residual = attribution.parts.sum(axis=1)
    moves = [
        f"{each.name} went from {write(each.first)} to {write(each.latest[0])}"
        for each in _drifting(exposures)[:_MOST_IN_HEADLINE]
        if write(each.first) != write(each.latest[0])
    ]
    sentences = [
        f"{drift_verdict(exposures)}.",
        f"Since {TimeLabels(attribution.asset.times)[0]}, {_and(moves)}." if moves else "",
        f"The {'excess ' * in_excess}returns add up to {amount(attribution.asset.values.sum())}, of which the "
        f"factors give {amount(sum(factors))}, alpha {amount(alpha)} and the residual {amount(residual)}.",
    ]
    return Summary(f"{kind} of {shortened(asset, 20)}, {when}: {betas}", " ".join(filter(None, sentences)))


def _drifting(exposures: Sequence[Exposure]) -> list[Exposure]:
    """The level of the test is shared among the factors, so that many of them do not make one seem to drift."""
    tested = [each for each in exposures if not math.isnan(each.baselines.drift.p_value)]
    return [each for each in tested if each.baselines.drift.p_value < LEVEL / len(tested)]


def drift_verdict(exposures: Sequence[Exposure]) -> str:
    if all(math.isnan(each.baselines.drift.p_value) for each in exposures):
        return "These data cannot show whether the betas drift"
    if drifting := [f"{each.name} ({p_clause(each.baselines.drift.p_value)})" for each in _drifting(exposures)]:
        return f"The beta on {drifting[0]} drifts" if len(drifting) == 1 else f"The betas on {_and(drifting)} drift"
    return f"There is no clear evidence that any of the {len(exposures)} betas drifts"


def subject_of(asset: Series, exposures: Sequence[Exposure]) -> str:
    by_file: dict[str, list[str]] = {}
    for each in exposures:
        by_file.setdefault(each.series.source, []).append(each.series.name)
    return f"{asset.source}: {asset.name}, on " + "; ".join(f"{file}: {', '.join(n)}" for file, n in by_file.items())


def column_facts(series: Series) -> str:
    return f"{quoted(series.name)} of {series.source}, read as {_READ_AS[_as_read(series)]}"


def _as_read(series: Series) -> str:
    return (series.origin and series.origin.selection.meaning) or series.meaning


def column_treatments(asset: Series, exposures: Sequence[Exposure], joined: Joined, train: int) -> Facts:
    """Every column with its file and what was done to it, and the returns that were fitted."""
    rate, unit = joined.columns.riskfree, joined.columns.riskfree_unit

    def treated(series: Series, in_excess: bool) -> str:
        text = column_facts(series)
        if _as_read(series) == "prices":
            text += f" and turned into {'log' if series.meaning == 'prices' else 'simple'} returns"
        if not isinstance(rate, Pick):
            return text
        done = "already in excess or long-short, so the rate was not" if in_excess else "the rate was"
        return f"{text}; {done} taken off"

    facts = [("Asset", treated(asset, False))]
    for each, in_excess in zip(exposures, joined.in_excess, strict=True):
        facts.append((f"Factor {each.name}" if len(exposures) > 1 else "Market", treated(each.series, in_excess)))
    if isinstance(rate, Pick) and joined.rate_table is not None:
        written = UNIT_LABELS[unit or "same"].lower()
        facts.append(("Risk-free rate", f"{quoted(rate.column)} of {joined.rate_table.name}, read as: {written}"))
    else:
        facts.append(("Risk-free rate", "None was taken off"))
    return [*facts, ("Fitted to", _span(asset, train))]


def file_facts(source: Source, asset: Series, exposures: Sequence[Exposure], joined: Joined, train: int) -> Facts:
    """What was taken from one file."""
    role = "a factor" if len(exposures) > 1 else "the market"
    used = [
        f"{quoted(series.name)} as {noun}, read as {_READ_AS[_as_read(series)]}"
        for noun, series in (("the asset", asset), *((role, e.series) for e in exposures))
        if series.origin and series.origin.table is source.table
    ]
    if isinstance(rate := joined.columns.riskfree, Pick) and joined.rate_table is source.table:
        used.append(f"{quoted(rate.column)} as the risk-free rate")
    if not used:
        return [("Columns used", "None")]
    notes = "\n".join(source.series.notes).replace(BECOME_RETURNS, "")  # The settings say which returns they become.
    return [("Columns used", "\n".join(used)), ("Fitted to", _span(asset, train)), ("Import notes", notes)]


def _span(asset: Series, train: int) -> str:
    labels, span = TimeLabels(asset.times), counted(train, "return")
    if has_dates(asset.times):
        span += f", one a {rhythm(asset.times).period}, from {labels[0]} to {labels[train - 1]}"
    return span + f". The filter runs on to {labels[-1]}" * bool(train < len(asset))


def _and(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]
