"""A beta study in an analyst's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from core.analysis.summary import Summary
from core.data.series.calendar import TimeLabels
from core.wording import decimals, number, percent

if TYPE_CHECKING:
    from core.workspace.analyses.beta.study import BetaStudy


def summary(study: BetaStudy) -> Summary:
    line, (lower, upper) = study.betas["filtered"]
    path, ols = study.track.smoothed.beta, study.baselines.ols.beta
    write = (lambda value: decimals(value, 2)) if 0.1 <= np.abs(path).max() < 1e4 else lambda v: number(v, 3)
    when = TimeLabels(study.series.times)[-1]
    sentences = [
        f"At {when} it lies between {write(lower[-1])} and {write(upper[-1])} with {study.coverage:.0%} probability."
    ]
    if write(path.min()) != write(path.max()):
        sentences.append(f"With hindsight it ranged from {write(path.min())} to {write(path.max())}.")
    elif study.baselines.drift.significant and study.model.settings["beta"] == "random-walk":
        sentences.append("The line is flat at these values; a mean-reverting beta can follow changes that pass.")
    if not math.isnan(ols):
        sentences.append(f"OLS over all the returns gives {write(ols)}.")
    return Summary(f"Beta is {write(line[-1])} now. {study.baselines.drift.verdict}", " ".join(sentences))


def alpha_summary(study: BetaStudy) -> Summary:
    line, (lower, upper) = study.yearly_alphas["filtered"]
    write = number if study.series.meaning == "levels" else percent
    sentences = [f"It lies between {write(lower[-1])} and {write(upper[-1])} with {study.coverage:.0%} probability,"]
    if lower[-1] <= 0 <= upper[-1]:
        sentences.append("so it cannot be told from zero.")
    else:
        sentences.append(f"so the asset earns {'more' if line[-1] > 0 else 'less'} than its beta accounts for.")
    if study.year != 1:
        sentences.append(f"A year is {study.year:g} times one period's alpha.")
    if not study.pairing.has_riskfree and study.series.meaning != "levels":
        sentences.append("No risk-free rate was taken off, so this is Jensen's alpha only if both are excess returns.")
    return Summary(f"Alpha is {write(line[-1])} {study.alpha_unit} now", " ".join(sentences))


def explained(study: BetaStudy, warning: str) -> str:
    """A drift variance at zero is a finding about the asset, so the search's remark on it says which."""
    named = warning.partition(" ended at ")[0] if " ended at " in warning else ""
    still = [name for name in ("alpha", "beta") if f"var_{name}" in named and study.fitted.values[f"var_{name}"] == 0]
    finding = f"The best fit keeps {' and '.join(still)} constant"
    if still and named == " and ".join(f"var_{name}" for name in still):
        return f"{finding}. A drift variance of 0 is an answer, not a fault, but it has no standard error."
    return f"{finding}: {warning}" if still else warning
