"""The thesis's filters against dense NumPy, their growth with the strikes, and stepping through a huge day.

`python -m tests.benchmarks.density` prints the huge day's time for a step and its peak memory.
"""

import time
from functools import partial

import numpy as np

from core.data.options.simulation import simulate_day
from core.job import Job
from core.models.density.explain.walk import TradeWalk
from core.models.density.thesis.model import SpdExtended, SpdLinear
from tests.benchmarks.timing import compare
from tests.support.thesis import dense_runs, fitted


def one_pass(model, trades, strikes):
    bound = model(simulate_day(trades=trades, strikes=strikes), {"use": "both"})
    return bound.quotes, partial(bound.likelihood(Job()), np.array([bound.quotes.as_calls.var(ddof=1), 1.0]))


def run():
    for model in (SpdLinear, SpdExtended):
        for strikes in (22, 100):
            quotes, ours = one_pass(model, 2000, strikes)
            theirs = partial(dense_runs, quotes.strike, quotes.as_calls, model.extended)
            yield compare(f"`{model.name}`, 2,000 trades on {strikes} strikes", "dense NumPy", ours, theirs, 30)
        # Twice the strikes cost 4 times as much if the cost grows as their square, and 8 times if as their cube.
        small, large = (one_pass(model, 4000, strikes)[1] for strikes in (100, 200))
        four_small = partial(lambda call: [call() for _ in range(4)], small)
        yield compare(f"`{model.name}`, 200 strikes", "4 passes on 100 strikes", large, four_small, 0.8)


def huge_day():
    import resource  # Unix only, unlike the rest of this module.

    book = simulate_day(trades=100_000, strikes=200)
    for model in (SpdLinear, SpdExtended):
        start = time.process_time()
        bound, _, result = fitted(model, book, use="both")
        ready = time.process_time()
        TradeWalk(bound, result, 0.9)
        result.density(0.9, 0, smoothed=True)
        print(f"{model.name}: fit and run {ready - start:.1f} s, smoother {time.process_time() - ready:.1f} s")
        steps = np.random.default_rng(0).integers(len(result.quotes), size=100).tolist()
        for name, ask in (("step", result.update), ("smoothed step", lambda t, c, r=result: r.density(c, t, True))):
            times = []
            for step in steps:
                start = time.thread_time()
                ask(step, 0.9)
                times.append(1000 * (time.thread_time() - start))
            print(f"  {name}: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    huge_day()
