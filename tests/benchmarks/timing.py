import statistics
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    task: str
    peer: str
    ours: float
    theirs: float
    target: float
    """The least acceptable value of their time divided by ours."""


def _batch(call, count):
    start = time.perf_counter()
    for _ in range(count):
        call()
    return (time.perf_counter() - start) / count


def compare(task, peer, ours, theirs, target, rounds=7):
    """Median seconds a call, after a warm-up. The two take turns, so a busy machine slows both alike."""
    calls = (ours, theirs)
    for call in calls:
        call()
    counts = [max(1, round(0.1 / _batch(call, 1))) for call in calls]
    times = [[_batch(call, count) for call, count in zip(calls, counts, strict=True)] for _ in range(rounds)]
    return Comparison(task, peer, *map(statistics.median, zip(*times, strict=True)), target)
