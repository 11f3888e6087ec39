"""A comparison as the tables that the exports write."""

from itertools import combinations
from typing import Any

import pandas as pd

from core.analysis.scoring.scores import CLASSES, SCORES, Score
from core.job import Job
from core.workspace.analyses.compare.comparison import Comparison

_SCORE_COLUMNS = [
    *("estimate", "rank", "model", *(score.key for score in SCORES), "ranked_by", "p_against_leader", "aic", "bic"),
    *("against", "truth_units", "truth_factor", "train", "refit_every", "scored", "status", "note"),
]
_TEST_COLUMNS = ["estimate", "score", "better", "worse", "loss_difference", "stderr", "statistic", "p_value", "lags"]


def scores_table(comparison: Comparison, ranked_by: Score) -> pd.DataFrame:
    """A row for each class of estimate of each contestant. A class that cannot have `ranked_by` goes by QLIKE."""
    truth, rows = comparison.truth, []
    terms = {"against": truth.column if truth else "squared returns", "train": comparison.train}
    terms |= {"truth_units": truth.units.label, "truth_factor": truth.factor} if truth else {}
    terms |= {"refit_every": comparison.holdout.refit_every, "scored": comparison.count}
    for estimate in CLASSES:
        score = SCORES[0] if comparison.obstacle(estimate, ranked_by) else ranked_by
        if (ranking := comparison.ranking(estimate, score, Job())) is None:
            continue
        for key in ranking.order:
            run, test = comparison.runs[key], ranking.tests.get((key, ranking.order[0]))
            row: dict[str, Any] = {"estimate": estimate, "rank": ranking.place(key), "model": comparison.label(key)}
            row |= {each.key: comparison.scores[estimate, each].get(key) for each in SCORES}
            row |= {"ranked_by": score.key, "p_against_leader": test.p_value if test else None}
            notes = dict.fromkeys(filter(None, (run.problem, *run.warnings, *comparison.warnings)))
            rows.append({**row, **run.criteria, **terms, "status": run.status, "note": " ".join(notes)})
    for key, contestant in comparison.contestants.items():
        if key not in comparison.runs:
            rows.append({"model": contestant.label, "status": "cancelled"})
        elif not (run := comparison.runs[key]).variances:
            rows.append({"model": contestant.label, "status": run.status, "note": run.problem})
    return pd.DataFrame(rows, columns=_SCORE_COLUMNS)


def pair_table(comparison: Comparison) -> pd.DataFrame:
    """The Diebold-Mariano test of each pair, for every class of estimate and score."""
    rows = []
    for estimate, score in comparison.scores:
        if (ranking := comparison.ranking(estimate, score, Job())) is None:
            continue
        for pair in combinations(ranking.order, 2):
            test = ranking.tests[pair]
            figures = test.mean, test.stderr, test.statistic, test.p_value, test.lags
            rows.append((estimate, score.key, *map(comparison.label, pair), *figures))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def series_table(comparison: Comparison) -> pd.DataFrame:
    """One row an observation. Variances are per observation, in the squared units of the returns."""
    series, train = comparison.series, comparison.train
    columns: dict[str, Any] = {"time": series.times, "return": series.values}
    columns["sample"] = ["training"] * train + ["test"] * (len(series) - train)
    columns["scored"] = comparison.steps.astype(int)
    if comparison.truth is not None:
        columns["variance_truth"] = comparison.truth.variance
    for key, run in comparison.runs.items():
        columns |= {f"{key}_variance_{estimate}": variance for estimate, variance in run.variances.items()}
        if run.variances:
            columns[f"{key}_log_density"] = run.log_densities
    return pd.DataFrame(columns)
