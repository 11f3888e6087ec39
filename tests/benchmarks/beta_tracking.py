"""How closely each filter follows a simulated beta, and how often its 90% band holds it."""

import numpy as np
import pandas as pd

from core.job import Job
from core.models.beta.model import Beta
from core.models.beta.parameters import CONSTANT, GARCH_OBSERVATION, GARCH_STATE, METHODS
from core.models.beta.simulation import find_beta_process

_SETTLING, _Z90 = 20, 1.6449


def scores(noise, seeds, steps, paths=1000):
    """One row for each seed and filter, each fitted to its own path."""
    rows = []
    for seed in range(seeds):
        path = find_beta_process(noise).simulate(steps, seed)
        for method in (CONSTANT, *METHODS):
            garch = {} if method == CONSTANT else {"noise": noise, "method": method, "paths": paths}
            model = Beta(path.panel, {"alpha": "constant"} | garch)
            track, row = model.run(model.fit({}, Job()).values, Job()), {"seed": seed, "method": method}
            for stage, belief in (("filtered", track.filtered), ("smoothed", track.smoothed)):
                miss, spread = (belief.beta - path.beta)[_SETTLING:], np.sqrt(belief.beta_variance[_SETTLING:])
                row[f"{stage}_rmse"] = np.sqrt(np.mean(miss**2))
                row[f"{stage}_covered"] = np.mean(np.abs(miss) < _Z90 * spread)
            rows.append(row)
    return pd.DataFrame(rows).set_index(["method", "seed"])


if __name__ == "__main__":
    for noise in (GARCH_OBSERVATION, GARCH_STATE):
        table = scores(noise, 40, 2500)
        ratios = table.filtered_rmse.div(table.filtered_rmse[CONSTANT], level="seed").groupby("method")
        covered = table.filtered_covered.groupby("method")
        summary = table.groupby("method").mean()
        summary = summary.assign(ratio=ratios.mean(), stderr=ratios.sem(), better=ratios.agg(lambda r: (r < 1).sum()))
        print(noise, summary.assign(least=covered.min(), most=covered.max()).round(4).to_string(), sep="\n")
