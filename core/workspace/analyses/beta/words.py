"""A beta study's alpha in an analyst's words."""

from core.analysis.summary import Summary
from core.wording import number, percent
from core.workspace.analyses.beta.study import BetaStudy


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
