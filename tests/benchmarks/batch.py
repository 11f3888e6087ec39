"""A batch of 500 series of 5,000 days against loops over statsmodels and arch, on one thread.

Both sides start from returns in memory, which share their dates as the columns of a table do. A peer is timed on the
first 10 series, and its time multiplied by 50.
"""

from dataclasses import replace
from functools import partial

from arch import arch_model

from core.job import Job
from core.workspace.analyses.batch.plan import BatchRecipe
from core.workspace.analyses.batch.running import fit_all
from tests.benchmarks.timing import compare
from tests.support.data import StatsmodelsSv, dated, sv_returns

COUNT, DAYS, SUBSET = 500, 5000, 10
PEERS = (
    ("sv-qml", "statsmodels", lambda returns: StatsmodelsSv(returns).fit(disp=False), 50),
    ("garch", "arch", lambda returns: arch_model(100 * returns).fit(disp="off").std_err, 20),
)


def batch(series, model):
    rows, readers = [], {str(n): lambda each=each: each for n, each in enumerate(series)}
    fit_all(readers, BatchRecipe(model), Job(), rows.append, threads=1)
    assert sum(row.sound for row in rows) == len(series)


def run():
    series = [dated(sv_returns(DAYS, seed, phi=0.98, sigma=0.15)[0]) for seed in range(COUNT)]
    for model, peer, fit, target in PEERS:
        ours, task = partial(batch, series, model), f"`{model}` batch of {COUNT}"
        row = compare(task, f"{peer} loop", ours, lambda fit=fit: [fit(s.values) for s in series[:SUBSET]], target, 3)
        yield replace(row, theirs=row.theirs * COUNT / SUBSET)
