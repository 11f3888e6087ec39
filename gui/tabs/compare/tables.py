"""The ranked table, and the test of every pair."""

import math
from collections.abc import Sequence

from core.analysis.scoring.diebold_mariano import Difference
from core.analysis.scoring.scores import LOG_SCORE, QLIKE, SCORES, Score
from core.wording import decimals, number, p_value
from core.workspace.analyses.compare.comparison import Comparison
from core.workspace.analyses.compare.standings import Standings
from gui.widgets.prose_table import ProseTable
from gui.widgets.table_view import Cell, Row, TableView

_DASH = "–"
_CRITERIA = ("aic", "bic")
_CRITERION = "The fit to the training sample, with a penalty for each parameter. Lower is better."
_TEST = (
    "The Diebold-Mariano test against the leader: the chance of so large a gap between two equally good models. "
    "It makes no allowance for the number of models tried."
)
_NO_TEST = "An infinite loss cannot be tested."


class RankingTable(ProseTable):
    def __init__(self) -> None:
        super().__init__("Ranking")
        self._name_columns(SCORES, QLIKE)

    def _name_columns(self, shown: Sequence[Score], ranked_by: Score) -> None:
        scores = [Cell(("▾ " if score is ranked_by else "") + score.label, score.meaning) for score in shown]
        criteria = [Cell(name.upper(), _CRITERION) for name in _CRITERIA]
        headers: Row = ["Rank", "Model", *scores, Cell("p", _TEST), "Against the leader", *criteria, "Remark"]
        p = 2 + len(scores)
        self.set_headers(headers, numeric=(0, *range(2, p + 1), p + 2, p + 3))

    def show_standings(self, standings: Standings | None, waiting: str) -> None:
        """`waiting` is the remark on a contestant that has not been fitted."""
        if standings is None:
            self.show_rows(())
            return
        comparison = standings.comparison
        ranked = standings.ranking.order if standings.ranking else list(standings.volatilities)
        shown = standings.usable_scores or [standings.score]
        rows = [_scored_row(standings, key, shown) for key in ranked]
        for key in comparison.contestants:
            run = comparison.runs.get(key)
            if run is None or not run.variances:
                remark = Cell(f"Failed: {run.problem}", colour="error") if run else Cell(waiting, colour="muted")
                rows.append(["", _name(comparison, key), *[""] * (len(shown) + 4), remark])
        self._name_columns(shown, standings.score)
        self.show_rows(rows)


class PairTable(TableView):
    def __init__(self) -> None:
        super().__init__("Pairwise tests")
        self.horizontalHeader().setStretchLastSection(False)

    def show_standings(self, standings: Standings | None) -> None:
        if standings is None or standings.ranking is None or len(standings.ranking.order) < 2:
            self.set_headers(["Model"])
            self.show_rows([[Cell("This needs two models with a score.", colour="muted")]])
            return
        comparison, order, tests = standings.comparison, standings.ranking.order, standings.ranking.tests
        label = comparison.label
        self.set_headers([standings.score.label, *map(label, order)], numeric=range(1, len(order) + 1))

        def cell(row: str, column: str) -> Cell:
            return Cell("") if row == column else _pair(tests[row, column], label(row), label(column))

        self.show_rows([[_name(comparison, row), *(cell(row, column) for column in order)] for row in order])


def _name(comparison: Comparison, key: str) -> Cell:
    return Cell(comparison.label(key), comparison.contestants[key].meaning, swatch=key)


def _scored_row(standings: Standings, key: str, shown: Sequence[Score]) -> Row:
    comparison, ranking, run = standings.comparison, standings.ranking, standings.comparison.runs[key]
    row: list[str | Cell] = [str(ranking.place(key)) if ranking else _DASH, _name(comparison, key)]
    row += [_score(standings, key, score) for score in shown]
    if ranking is None:
        row += [_DASH, ""]
    elif key == ranking.order[0]:
        row += ["", Cell("The leader", colour="good")]
    else:
        row += _against_leader(ranking.tests[key, ranking.order[0]])
    row += [
        decimals(run.criteria[name], 1) if run.criteria else Cell(_DASH, run.why_no_criteria, "muted")
        for name in _CRITERIA
    ]
    shared = comparison.shared_warnings
    remarks = [text for text in (run.problem, *run.warnings) if text and text not in shared]
    return [*row, _remark(remarks, "error" if run.problem else "warning") if remarks else ""]


def _remark(remarks: list[str], colour: str) -> Cell:
    """The first finding. Its explanation and the other findings are in the tooltip."""
    finding, explained, _ = remarks[0].partition(": ")
    return Cell(f"{finding}." if explained else finding, "\n".join(remarks), colour)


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


def _against_leader(test: Difference) -> Row:
    if math.isnan(test.p_value):
        return [Cell(_DASH, _NO_TEST, "muted"), ""]
    reading = Cell("Significantly worse", colour="muted") if test.significant else Cell("Could be chance")
    return [Cell(p_value(test.p_value), _figures(test)), reading]


def _pair(test: Difference, row: str, column: str) -> Cell:
    if math.isnan(test.p_value):
        return Cell(_DASH, _NO_TEST, "muted")
    better = test.mean < 0
    sign, colour, relation = ("▲", "good", "beats") if better else ("▼", "error", "loses to")
    if not test.significant:
        return Cell(p_value(test.p_value), f"{row} cannot be told from {column}. {_figures(test)}", "muted")
    return Cell(f"{sign} {p_value(test.p_value)}", f"{row} {relation} {column}. {_figures(test)}", colour)
