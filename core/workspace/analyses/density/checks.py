"""How well the density fits the market: prices and smile, residuals, arbitrage, the day, and the dropped quotes."""

import math
from collections import Counter

import numpy as np

from core.analysis.significance import Check
from core.arrays import Indices, Mask, Vector
from core.data.options.quotes import Dropped
from core.job import Job
from core.models.density.run import DensityRun
from core.models.explain.walk import Stage
from core.wording import counted, number, p_value
from core.workspace.analyses.density.answers import DIVERGED
from core.workspace.analyses.density.scene import day_field
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.density.words import level
from core.workspace.findings.blocks import Arrangement, Cell, Group, Hint, ResultTable, Row, Text
from core.workspace.findings.charts import AxisLabel, FieldChart, XYChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Entry, Field, Layer, Points, Rule, Trace

_MOST_DOTS = 2000
_MOST_LISTED = 500
_ALL = "All reasons"
_LATER_RUNS = (
    "A later run starts where the one before ended. It has seen the quotes, so its errors are not out of sample."
)
_FORWARD = Entry("forward", "Forward", "text", "The forward price at each trade.")
ESTIMATES = "Filtered uses the trades up to each time, and smoothed the whole day. At the last trade they agree."


def thinned(count: int) -> Indices:
    return np.arange(0, count, -(-count // _MOST_DOTS) or 1)


def dots(strike: Vector, values: Vector, is_call: Mask, size: float) -> list[Layer]:
    shown = thinned(len(strike))
    shown = shown[np.isfinite(values[shown])]
    kinds = ("smoothed", shown[is_call[shown]], "Calls"), ("alert", shown[~is_call[shown]], "Puts")
    opacity = 0.6 if len(shown) < 400 else 0.35
    return [Points(role, strike[own], values[own], label, size, opacity) for role, own, label in kinds if len(own)]


def _p_cell(test: Check) -> str | Cell:
    if np.isnan(test.p_value):
        return "–"
    return Cell(p_value(test.p_value), test.reading, "text" if test.passed else "warning")


def market(study: DensityStudy) -> Arrangement:
    """The smile takes the place of the main chart."""
    if study.sweep.diverged:
        return DIVERGED
    fit, shown = study.repricing, thinned(len(study.quotes))
    fitted = Points("text", fit.strike[shown], fit.fitted[shown], "Fitted", 2.5)
    prices = [*dots(fit.strike, fit.market, fit.is_call, 7), fitted]
    return [Group(1, XYChart("Market and fitted prices", AxisLabel("Strike"), AxisLabel("Price"), prices))]


def residuals(study: DensityStudy) -> Arrangement:
    if study.sweep.diverged:
        return DIVERGED
    found = study.residuals
    errors = dots(found.strike, found.values, study.quotes.is_call[found.steps], 5)
    rows = [(test.name, number(test.statistic), _p_cell(test)) for test in found.checks]
    seen = ["This run had seen the quotes before, so these errors are in sample."] * bool(study.run.reported)
    table = ResultTable("Tests of the residuals", ("Test", "Statistic", "p-value"), rows, (1, 2))
    return [
        Group(62, XYChart(found.label, AxisLabel("Strike"), AxisLabel("Error"), [*errors, Rule("muted", 0)])),
        Group(38, table, Text("\n".join([*(test.reading for test in found.checks), *seen]))),
    ]


def arbitrage(study: DensityStudy) -> Arrangement:
    met, broken = Cell("met", "", "good"), Cell("broken", "", "error")
    conditions = [(c.name, c.text, met if c.met else broken, c.reading) for c in study.arbitrage.conditions]
    table = ResultTable("Arbitrage", ("Condition", "Value", "Verdict", "Reading"), conditions, (1,))
    return [Group(1, table, _runs(study.run))]


def _runs(run: DensityRun) -> ResultTable:
    rows, note = [], _LATER_RUNS if len(run.sweeps) > 1 else ""
    for place, sweep in enumerate(run.sweeps):
        remarks = [] if run.quotes.is_chain else ["in sample" if place else "out of sample"]
        remarks += ["diverged"] * sweep.diverged + ["shown"] * bool(place == run.reported)
        figures = map(number, (sweep.var_price, sweep.var_state, sweep.total_mass))
        texts = str(place + 1), *figures, str(sweep.negative_masses), number(sweep.rmse, 3), ", ".join(remarks)
        rows.append([Cell(text, note, "error" if sweep.diverged else "text") for text in texts])
    headers = ("Run", "Price variance", "State variance", "Total mass", "Negative masses", "One-step RMSE")
    return ResultTable("Runs", [*headers, Cell("Note", note)], rows, range(len(headers)))


def day(study: DensityStudy, view: View, job: Job) -> Arrangement:
    meaning = "The density, or how it differed from the one after the last trade"
    subject = view.switch("Subject", meaning, ("Density", "Minus the last density"))
    estimate = view.switch("Estimate", ESTIMATES, ("Filtered", "Smoothed"))
    values, (low, high), peak = day_field(study, estimate.place == 1, subject.place == 1)
    chart = FieldChart(
        "Density through the day (red is below zero)",
        study.times,
        [AxisLabel("Price at expiry")],
        [Trace(_FORWARD, 0, study.quotes.forward, Stage.PREDICT, text=level)],
        field=Field(values, low, high, peak),
        meaning="Click to step from there.",
        switches=(subject, estimate),
    )
    return [Group(1, chart)]


def dropped(study: DensityStudy, view: View) -> Arrangement:
    if not (quotes := study.quotes.dropped):
        return [Group(1, Text("No quote of this date and expiry was dropped.", "muted"))]
    counts = Counter(quote.reason for quote in quotes).most_common()
    counts = [(_ALL, len(quotes)), *counts] if len(counts) > 1 else counts
    switch = view.switch("Reason", "", (reason for reason, _ in counts))
    listed = [quote for quote in quotes if switch.label in (_ALL, quote.reason)]
    reasons = ResultTable(
        "Reasons for dropping quotes",
        ("Quotes", "Reason"),
        [(f"{count:,}", reason) for reason, count in counts],
        (0,),
        picks=[{switch.name: reason} for reason in switch.labels],
        chosen=switch.place,
    )
    headers = ("Row", "Type", "Strike", "Price", "Bid", "Ask", "Reason")
    table = ResultTable("Dropped quotes", headers, list(map(_row, listed[:_MOST_LISTED])), (0, 2, 3, 4, 5))
    cut = f" The first {_MOST_LISTED} of {counted(len(listed), 'quote')} are listed." * (len(listed) > _MOST_LISTED)
    hint = Hint(f"Rows and prices are the file's. Click a reason to list its quotes.{cut}")
    return [Group(38, reasons, hint), Group(62, table)]


def _row(quote: Dropped) -> Row:
    amounts = (quote.strike, quote.price, quote.bid, quote.ask)
    texts = ["–" if math.isnan(amount) else f"{amount:,.8g}" for amount in amounts]
    return (str(quote.line), "Call" if quote.is_call else "Put", *texts, quote.reason)
