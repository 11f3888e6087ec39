"""The Bayesian `sv` fit against R's stochvol on the S&P 500 sample, in CPU seconds for 1,000 effective draws."""

import shutil
import subprocess
import sys
import time

import core
from tests.benchmarks.timing import Comparison
from tests.support.data import sample

_STOCHVOL = """
y <- scan(file("stdin"), quiet = TRUE)
if (!requireNamespace("stochvol", quietly = TRUE)) quit()
set.seed(1)
spent <- system.time(fit <- stochvol::svsample(y, quiet = TRUE, keeptime = "last"))
draws <- stochvol::para(fit)[, c("mu", "phi", "sigma")]
cat(spent[["user.self"]] + spent[["sys.self"]], min(coda::effectiveSize(draws)))
"""


def _ours(series):
    """From returns to the posterior and the bands that mix over it."""
    start = time.process_time()
    result = core.fit("sv", series, settings={"estimation": "bayes"})
    return 1000 * (time.process_time() - start) / result.to_dict()["derived"]["effective_draws"]


def _theirs(series):
    """With its default priors and 10,000 draws, but keeping no paths. It is judged by its slowest parameter."""
    if not (rscript := shutil.which("Rscript")):
        return None
    returns = "\n".join(map(str, series.values - series.values.mean()))
    done = subprocess.run([rscript, "-e", _STOCHVOL], input=returns, capture_output=True, text=True, check=True)
    if not done.stdout:
        return None
    seconds, effective = map(float, done.stdout.split())
    return 1000 * seconds / effective


def run():
    series = sample()
    core.fit("sv", series.values[:300], settings={"estimation": "bayes", "draws": 100})  # loads the kernels
    ours, theirs = _ours(series), _theirs(series)
    if theirs is None:
        absent = "The peer is absent: it needs Rscript on PATH, with the package stochvol."
        print(f"The Bayesian `sv` fit makes {1000 / ours:.0f} effective draws a second. {absent}", file=sys.stderr)
    else:
        yield Comparison("Bayesian `sv`, 1,000 effective draws", "R stochvol", ours, theirs, 10)
