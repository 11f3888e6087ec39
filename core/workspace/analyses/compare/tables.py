"""A comparison as the tables that the exports write."""

from collections.abc import Collection
from itertools import combinations
from typing import Any

import pandas as pd

from core.analysis.scoring.scores import CLASSES, QLIKE, QUANTILE_LOSS, SCORES, TAIL, Score
from core.job import Job
from core.workspace.analyses.compare.comparison import Comparison

MODELS_SHEET = "Models"
_SCORE_COLUMNS = [
    *("estimate", "rank", "model", "qlike", "mse", "log_score", "ranked_by", "p_against_leader", "aic", "bic"),
    *("against", "truth_units", "truth_factor", "train", "refit_every", "scored", "status", "note"),
    *("quantile_loss", "quantile_level", "in_confidence_set", "confidence_set_p", "horizon", "key", "picked"),
]
_MODEL_COLUMNS = [
    *("model", "qlike", "mse", "quantile_loss", "in_confidence_set", "confidence_set_p", "rank", "ranked_by"),
    *("log_score", "horizon", "quantile_level", "against", "train", "scored", "label", "picked", "status", "note"),
]
_TEST_COLUMNS = ["estimate", "score", "better", "worse", "loss_difference", "stderr", "statistic", "p_value", "lags"]


def models_table(comparison: Comparison, ranked_by: Score) -> pd.DataFrame:
    """A row for the forecasts of each contestant, under the name that the command line takes."""
    rows = {row["key"]: row for row in _score_rows(comparison, ranked_by, ["predicted"])}
    for key in comparison.contestants.keys() - rows.keys():
        rows[key] = {
            "model": comparison.label(key),
            "status": "unscored",
            "note": comparison.obstacle("predicted", QLIKE),
        }
    for key, row in rows.items():
        row |= {"label": row["model"], "model": key, "in_confidence_set": row.get("in_confidence_set", False)}
        row["mse"] = comparison.forecast_mse(key) if "rank" in row else None
    table = pd.DataFrame([rows[key] for key in comparison.listed], columns=_MODEL_COLUMNS)
    return table.astype(dict.fromkeys(("rank", "horizon", "train", "scored"), "Int64"))


def scores_table(comparison: Comparison, ranked_by: Score) -> pd.DataFrame:
    """A row for each class of estimate of each contestant. A class that cannot have `ranked_by` goes by QLIKE."""
    return pd.DataFrame(_score_rows(comparison, ranked_by, CLASSES), columns=_SCORE_COLUMNS)


def _score_rows(comparison: Comparison, ranked_by: Score, classes: Collection[str]) -> list[dict[str, Any]]:
    truth, rows = comparison.truth, []
    terms = {"against": truth.column if truth else "squared returns", "train": comparison.train}
    terms |= {"truth_units": truth.units.label, "truth_factor": truth.factor} if truth else {}
    terms |= {"refit_every": comparison.holdout.refit_every, "scored": comparison.count}
    terms |= {"horizon": comparison.horizon, "quantile_level": TAIL}
    for estimate in classes:
        score = QLIKE if comparison.obstacle(estimate, ranked_by) else ranked_by
        if (ranking := comparison.ranking(estimate, score, Job())) is None:
            continue
        best = comparison.confidence_set(estimate, score)
        for key in ranking.order:
            run, test = comparison.runs[key], ranking.tests.get((key, ranking.order[0]))
            row: dict[str, Any] = {"estimate": estimate, "rank": ranking.place(key), "key": key}
            row |= {"model": comparison.contestants[key].label, "picked": run.picked or None}
            row |= {"in_confidence_set": key in best, "confidence_set_p": best.p_values[key]}
            row |= {each.key: comparison.scores[estimate, each].get(key) for each in SCORES}
            row |= {"ranked_by": score.key, "p_against_leader": test.p_value if test else None}
            notes = dict.fromkeys(filter(None, (run.problem, *run.warnings, *comparison.warnings)))
            rows.append({**row, **run.criteria, **terms, "status": run.status, "note": " ".join(notes)})
    for key, contestant in comparison.contestants.items():
        if key not in comparison.runs:
            rows.append({"model": contestant.label, "key": key, "status": "cancelled"})
        elif not (run := comparison.runs[key]).variances:
            rows.append({"model": contestant.label, "key": key, "status": run.status, "note": run.problem})
    return rows


def pair_table(comparison: Comparison, of_quantiles: bool = False) -> pd.DataFrame:
    """The Diebold-Mariano test of each pair, by the quantile loss or else by every other score."""
    rows = []
    for estimate, score in comparison.scores:
        if (score is QUANTILE_LOSS) != of_quantiles:
            continue
        if (ranking := comparison.ranking(estimate, score, Job())) is None:
            continue
        for pair in combinations(ranking.order, 2):
            test = ranking.tests[pair]
            figures = test.mean, test.stderr, test.statistic, test.p_value, test.lags
            rows.append((estimate, score.key, *map(comparison.label, pair), *figures))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def series_table(comparison: Comparison) -> pd.DataFrame:
    """One row an observation. Variances are per observation, in the squared units of the returns.

    Beyond one period, a variance is the mean over the horizon that begins at its time.
    """
    series, train = comparison.series, comparison.train
    columns: dict[str, Any] = {"time": series.times, "return": series.values}
    columns["sample"] = ["training"] * train + ["test"] * (len(series) - train)
    columns["scored"] = comparison.steps.astype(int)
    if comparison.true_variance is not None:
        columns["variance_truth"] = comparison.true_variance
    for key, run in comparison.runs.items():
        columns |= {f"{key}_variance_{estimate}": variance for estimate, variance in run.variances.items()}
        if run.variances:
            columns[f"{key}_log_density"] = run.log_densities
    columns["return_over_horizon"] = comparison.outcomes
    columns |= {f"{key}_quantile": run.quantiles for key, run in comparison.runs.items() if run.variances}
    return pd.DataFrame(columns)
