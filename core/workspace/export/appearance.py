"""How a workbook shows its headings and numbers. A format never changes what a cell holds, or what a program reads."""

import re

import numpy as np

_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)+|[a-z]{3,}")
_SPELLED = {
    "aic": "AIC",
    "atm": "ATM",
    "bic": "BIC",
    "cdf": "CDF",
    "kupiec": "Kupiec",
    "loglik": "log-likelihood",
    "mse": "MSE",
    "ols": "OLS",
    "qlike": "QLIKE",
    "rmse": "RMSE",
    "stderr": "standard error",
}
_SHARES = re.compile(r"level|(.*_)?(volatility|coverage|probability|share)(_.*)?")
_LABELS = re.compile(r"time|year|step|seed|(.*_)?(time|row)")
_BY_SIZE = ((100, "#,##0.00"), (0.1, "0.0000"), (1e-3, "0.000000"), (0, "0.000E+00"))
_WIDEST_SPAN = 1e5
"""A column whose sizes differ more holds several kinds of number, and is left to the spreadsheet."""


def readable(heading: str) -> str:
    """A name such as value_at_risk in words. Any other heading is the user's, and stays."""
    if not _NAME.fullmatch(heading) or ("_" not in heading and heading not in _SPELLED):
        return heading
    words = " ".join(_SPELLED.get(word, word) for word in heading.split("_"))
    return re.sub(r" p$", ", p-value", words[0].upper() + words[1:])


def heading_format(heading: str) -> str:
    """Shows the words in place of the name."""
    return "" if (words := readable(heading)) == heading else f'General;General;General;"{words}"'


def number_format(heading: str, values: np.ndarray) -> str:
    """Empty for text, and for numbers that are best left as they are."""
    if values.dtype.kind not in "iuf" or _LABELS.fullmatch(heading):
        return ""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)].astype(float))
    if not len(sizes):
        return ""
    if heading.endswith(("_p", "_p_value")):
        return "0.0000"
    small, typical, large = np.quantile(sizes, [0.05, 0.5, 0.95])
    if _SHARES.fullmatch(heading) and large < (1 if heading == "level" else 10) and small >= 5e-4:
        return "0.0#%" if heading == "level" and len(np.unique(sizes)) <= 10 else "0.00%" if heading != "level" else ""
    if (sizes == np.rint(sizes)).all() and large < 1e15:
        return "#,##0"
    if large / _WIDEST_SPAN > small or large >= 1e15 or heading in ("value", "stderr", "lower", "upper"):
        return ""
    return next(shown for least, shown in _BY_SIZE if typical >= least)


def number_width(values: np.ndarray) -> int:
    """The characters that a formatted number may take. In a narrower column Excel would show only hashes."""
    return len(f"{np.abs(values[np.isfinite(values)]).max(initial=0):,.0f}") + 8 if values.dtype.kind in "iuf" else 0
