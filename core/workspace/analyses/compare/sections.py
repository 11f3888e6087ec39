"""A comparison as people read it: the overlay, the ranked table, the test of every pair, and the lead over time."""

import math
from collections.abc import Sequence

from core.analysis.scoring.confidence_set import COVERAGE, ConfidenceSet
from core.analysis.scoring.diebold_mariano import Difference
from core.analysis.scoring.scores import APART, CLASSES, LOG_SCORE, QLIKE, Score
from core.analysis.significance import LEVEL
from core.messages import Message
from core.wording import decimals, number, p_value
from core.workspace.analyses.compare.comparison import Comparison
from core.workspace.analyses.compare.standings import ROW, Standings
from core.workspace.analyses.compare.truth import SCALED
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.findings.blocks import Cell, Group, ResultTable, Row, Text
from core.workspace.findings.charts import AxisLabel, TimeChart
from core.workspace.findings.findings import Section, View
from core.workspace.findings.layers import Entry, Split, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick

_DASH = "–"
_CRITERIA = ("aic", "bic")
_CRITERION = "The fit to the training sample, with a penalty for each parameter. Lower is better."
_TEST = (
    "The Diebold-Mariano test against the leader: the chance of so large a gap between two equally good models. "
    "It makes no allowance for the number of models tried."
)
_NO_TEST = "An infinite loss cannot be tested."
_PAIRS = (
    f"Diebold-Mariano p-values. At the {LEVEL:.0%} level, ▲ the row beats the column and ▼ it loses. "
    "Among many pairs, a few will pass by chance."
)
_SET = (
    f"The {COVERAGE:.0%} model confidence set holds the models that cannot be told from the best. "
    "It allows for the number of models tried."
)
_KEY = (
    "Lower is better, except for the log score. Among the best: the test period does not rule the model out as "
    "the best."
)
_LEAD = "A line falls while its model forecasts better than the benchmark, and rises while it does worse."
_TOO_FEW = Text("This needs two models with a score.", "muted")


def _entry(contestant: Contestant) -> Entry:
    return Entry(contestant.key, contestant.label, contestant.key, contestant.meaning)


def overlay(standings: Standings, split: Split | None, status: str) -> TimeChart:
    """`status` stands in the middle while there is no line to draw."""
    comparison, units, traces = standings.comparison, standings.comparison.units, []
    if standings.true_volatility is not None:
        truth = comparison.truth
        origin = f"Column {truth.column}" if truth else "The mean squared return over the horizon"
        entry = Entry("truth", "Truth" if truth else "Outcome", "data", f"{origin}, as annual volatility.")
        # The spikes of a realised variance would flatten every other line.
        steady = truth is None or truth.units is not SCALED or comparison.horizon > 1
        traces.append(Trace(entry, 0, standings.true_volatility, text=units.amount, sets_scale=steady))
    for key, line in standings.volatilities.items():
        traces.append(Trace(_entry(comparison.contestants[key]), 0, line, text=units.amount))
    pane = AxisLabel("Annual volatility", percent_tick if units.relative else plain_tick, floor=0)
    title = f"{standings.estimate.title()} volatility"
    title += f" over the next {units.duration(comparison.horizon)}" * bool(comparison.horizon > 1)
    return TimeChart(title, comparison.series.times, [pane], traces, split, placeholder="" if traces else status)


def details(standings: Standings) -> list[Section]:
    note = Text(_KEY if standings.estimate == "predicted" else f"{CLASSES[standings.estimate]} {APART}", "muted")
    return [
        Section(
            "ranking", "Ranking", lambda view, job: [Group(1, _ranking(standings, view), note)], reaches="terminal"
        ),
        Section("pairs", "Pairwise tests", lambda view, job: [_pairs(standings)]),
        Section("lead", "Lead over time", lambda view, job: [_lead(standings, view)]),
    ]


def _ranking(standings: Standings, view: View) -> ResultTable:
    comparison, shown = standings.comparison, standings.usable_scores or [standings.score]
    ranked = standings.ranking.order if standings.ranking else list(standings.volatilities)
    rows = [_scored_row(standings, key, shown) for key in ranked]
    unranked = [key for key in comparison.contestants if key not in comparison.variances("predicted")]
    for key in unranked:
        run = comparison.runs.get(key)
        remark = Cell(f"Failed: {run.problem}", colour="error") if run else Cell(view.waiting, colour="muted")
        rows.append(["", _name(comparison, key), *[""] * (len(shown) + 4), remark])
    scores = [Cell(("▾ " if score is standings.score else "") + score.label, score.meaning) for score in shown]
    criteria = [Cell(name.upper(), _CRITERION) for name in _CRITERIA]
    headers: Row = ["Rank", "Model", *scores, Cell("p", _TEST), Cell("Among the best", _SET), *criteria, "Remark"]
    p, chosen, listed = 2 + len(scores), standings.chosen(view.picks), [*ranked, *unranked]
    return ResultTable(
        "Ranking",
        headers,
        rows,
        (0, *range(2, p + 1), p + 2, p + 3),
        prose=True,
        picks=[{ROW: key} for key in listed],
        chosen=listed.index(chosen.key) if chosen and chosen.key in listed else None,
    )


def _pairs(standings: Standings) -> Group:
    if standings.ranking is None or len(standings.ranking.order) < 2:
        return Group(1, _TOO_FEW)
    comparison, order, tests = standings.comparison, standings.ranking.order, standings.ranking.tests
    label = comparison.label

    def cell(row: str, column: str) -> Cell:
        return Cell("") if row == column else _pair(tests[row, column], label(row), label(column))

    rows = [[_name(comparison, row), *(cell(row, column) for column in order)] for row in order]
    table = ResultTable("Pairwise tests", [standings.score.label, *map(label, order)], rows, range(1, len(order) + 1))
    return Group(1, table, Text(_PAIRS, "muted"))


def _lead(standings: Standings, view: View) -> Group:
    """Its time axis covers the test period alone."""
    if (ranking := standings.ranking) is None or len(ranking.order) < 2:
        return Group(1, _TOO_FEW)
    comparison, train = standings.comparison, standings.comparison.train
    labels = [comparison.contestants[key].label for key in ranking.order]
    switch = view.switch("Benchmark", "The model whose loss is taken off the others'", labels)
    behind = standings.behind()
    benchmark = behind[ranking.order[switch.place]]
    traces = [Trace(_entry(comparison.contestants[k]), 0, (behind.pop(k) - benchmark)[train:]) for k in ranking.order]
    title, pane = f"Cumulative loss against {switch.label}", AxisLabel(f"{standings.score.label} gap")
    chart = TimeChart(title, comparison.series.times[train:], [pane], traces, switches=(switch,))
    return Group(1, chart, Text(_LEAD, "muted"))


def _name(comparison: Comparison, key: str) -> Cell:
    contestant, run = comparison.contestants[key], comparison.runs.get(key)
    meaning = f"{contestant.meaning} {run.reason}".strip() if run else contestant.meaning
    return Cell(comparison.label(key), meaning, swatch=contestant.key)


def _scored_row(standings: Standings, key: str, shown: Sequence[Score]) -> Row:
    comparison, ranking, run = standings.comparison, standings.ranking, standings.comparison.runs[key]
    row: list[str | Cell] = [str(ranking.place(key)) if ranking else _DASH, _name(comparison, key)]
    row += [_score(standings, key, score) for score in shown]
    if ranking is None:
        row += [_DASH, ""]
    else:
        leads = key == ranking.order[0]
        row += [
            "" if leads else _against_leader(ranking.tests[key, ranking.order[0]]),
            _membership(standings.best, key),
        ]
    row += [
        decimals(run.criteria[name], 1) if run.criteria else Cell(_DASH, run.why_no_criteria, "muted")
        for name in _CRITERIA
    ]
    shared = comparison.shared_warnings
    remarks = [text for text in (Message("unsound", run.problem), *run.warnings) if text and text not in shared]
    plain = Cell("" if run.picked else run.reason, colour="muted")
    return [*row, _remark(remarks, "error" if run.problem else "warning") if remarks else plain]


def _remark(remarks: list[Message], colour: str) -> Cell:
    """The first finding. Its explanation and the other findings are in the tooltip."""
    first = remarks[0]
    return Cell(f"{first.finding}." if first.finding else first, "\n".join(remarks), colour)


def _score(standings: Standings, key: str, score: Score) -> Cell:
    comparison = standings.comparison
    if obstacle := comparison.obstacle(standings.estimate, score):
        return Cell(_DASH, obstacle, "muted")
    value = comparison.scores[standings.estimate, score][key]
    if math.isinf(value):
        return Cell(number(value), "At some time the model gave a variance of zero or infinity.", "warning")
    return Cell(decimals(value, 4) if score in (QLIKE, LOG_SCORE) and abs(value) < 1e4 else number(value))


def _figures(test: Difference) -> str:
    return (
        f"The mean losses differ by {number(abs(test.mean))}, with a standard error of {number(test.stderr)} "
        f"(Newey-West, {test.lags} lags). The statistic is {decimals(test.statistic)}."
    )


def _against_leader(test: Difference) -> Cell:
    return Cell(_DASH, _NO_TEST, "muted") if math.isnan(test.p_value) else Cell(p_value(test.p_value), _figures(test))


def _membership(best: ConfidenceSet | None, key: str) -> Cell:
    if best is None:
        return Cell("")
    if math.isnan(p := best.p_values[key]):
        return Cell(_DASH, "The test period is too short to rule out any model.", "muted")
    meaning = f"{_SET} This model's p-value is {p_value(p)}."
    return Cell("Yes", meaning, "good") if key in best else Cell("No", meaning, "muted")


def _pair(test: Difference, row: str, column: str) -> Cell:
    if math.isnan(test.p_value):
        return Cell(_DASH, _NO_TEST, "muted")
    better = test.mean < 0
    sign, colour, relation = ("▲", "good", "beats") if better else ("▼", "error", "loses to")
    if not test.significant:
        return Cell(p_value(test.p_value), f"{row} cannot be told from {column}. {_figures(test)}", "muted")
    return Cell(f"{sign} {p_value(test.p_value)}", f"{row} {relation} {column}. {_figures(test)}", colour)
