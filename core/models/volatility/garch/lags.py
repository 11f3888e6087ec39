"""What the processes with p lags of news and q lags of memory share."""

import numpy as np

from core.arrays import Vector
from core.estimation.parameters import Parameter
from core.messages import Message
from core.models.settings import Setting

LONGEST_LAG = 9
NEWS_LAGS = Setting("p", "News lags p", "How many alphas: past shocks.", 1, (), 1, LONGEST_LAG)
MEMORY_LAGS = Setting("q", "Memory lags q", "How many betas: past variances.", 1, (), 0, LONGEST_LAG)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
Range = tuple[float, float]


def subscript(number: int) -> str:
    return str(number).translate(_SUBSCRIPTS)


def lag_weights(name: str, symbol: str, label: str, of: str, count: int, span: Range, limits: Range) -> list[Parameter]:
    return [
        Parameter(
            f"{name}{lag}",
            symbol + subscript(lag),
            f"{label}, lag {lag}" if count > 1 else label,
            f"The weight of the {of} {'one period' if lag == 1 else f'{lag} periods'} earlier.",
            span,
            *limits,
        )
        for lag in range(1, count + 1)
    ]


def largest_root(*weights: Vector) -> float:
    """The rate at which x_t = sum_i w_i x_{t-i} fades, where w adds up the `weights` lag by lag."""
    total = np.zeros(max(1, *map(len, weights)))
    for each in weights:
        total[: len(each)] += each
    return float(abs(total[0]) if len(total) == 1 else np.abs(np.roots([1, *-total])).max())


def spread(total: float, count: int, lag: int) -> list[float]:
    """`total` as `count` weights: all at one `lag`, or with 0 shared among them."""
    return [total * (k + 1 == lag) if lag else total / count for k in range(count)]


def no_clustering(which: str = "every alpha") -> Message:
    finding = f"With {which} at 0 the variance ignores the returns"
    return Message("no-clustering", f"{finding}: no clustering is modelled.", finding=finding)
