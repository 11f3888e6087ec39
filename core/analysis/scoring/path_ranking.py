"""A ranking by mean loss over independent paths, with the uncertainty of each mean and of each gap."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import Mask, Vector


@dataclass(frozen=True)
class Standing:
    key: str
    mean: float
    stderr: float
    gap: float
    """How far the mean is above the best one."""
    gap_stderr: float
    """From the differences path by path, in which the luck that both shared cancels."""
    wins: int
    """The paths on which this loss was the lowest."""
    critical: float
    """The number of standard errors on each side of a 95% interval, from Student's t."""

    @property
    def reach(self) -> float:
        return self.critical * self.stderr

    @property
    def gap_reach(self) -> float:
        return self.critical * self.gap_stderr

    @property
    def clearly_behind(self) -> bool:
        return self.gap > self.gap_reach


def _stderr(values: Vector) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def rank(losses: Mapping[str, Vector]) -> tuple[Standing, ...]:
    """Best first. Every entry has one loss for each of the same two or more paths."""
    from scipy.special import stdtrit

    if not losses:
        return ()
    order = sorted(losses, key=lambda key: float(losses[key].mean()))
    best, lowest = losses[order[0]], np.min(list(losses.values()), axis=0)
    critical = float(stdtrit(len(best) - 1, 0.975))
    return tuple(
        Standing(
            key,
            float(losses[key].mean()),
            _stderr(losses[key]),
            float((losses[key] - best).mean()),
            _stderr(losses[key] - best),
            int((losses[key] == lowest).sum()),
            critical,
        )
        for key in order
    )


def common_paths(worked: Mask) -> tuple[Mask, Mask]:
    """Which contestants to rank, and on which paths, given a (paths, contestants) table of the fits that worked.

    The least reliable contestants are left out until the rest share half of the paths, and at least two.
    """
    ranked = np.ones(worked.shape[1], dtype=bool)
    for worst in np.argsort(worked.sum(axis=0), kind="stable"):
        shared = np.asarray(worked[:, ranked].all(axis=1))
        if shared.sum() >= max(2, len(worked) / 2):
            return ranked, shared
        ranked[worst] = False
    return ranked, np.zeros(len(worked), dtype=bool)
