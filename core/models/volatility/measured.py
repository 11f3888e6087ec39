"""What a model that reads a realised measure checks of it."""

import numpy as np

from core.arrays import Vector
from core.errors import InputError
from core.messages import Message
from core.models.volatility.base import VolatilityModel
from core.wording import counted

_STALE = 10
"""So many last periods without a measure earn a warning."""


def measure_of(model: VolatilityModel) -> Vector:
    """At the model's steps, with NaN for a gap. A measure covers its own session, so it is not spread over a halt."""
    if (column := model.panel.column("measure")) is None:
        raise InputError(f"{model.series.name} comes without a realised measure, which {model.name} needs.")
    values = model.at_steps(column.series.values)
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


def why_no_regression(model: VolatilityModel, measure: Vector, fewest: int) -> str:
    """Why the training sample's measures cannot be fitted, or nothing."""
    sample = measure[: model.train][~np.isnan(measure[: model.train])]
    name = model.series.name if model.train == len(measure) else f"The training sample of {model.series.name}"
    if len(sample) < fewest:
        return f"{name} has only {counted(len(sample), 'measure')}, and {model.name} needs at least {fewest}."
    if np.ptp(sample) < 1e-6 * sample.max():
        return f"All {len(sample):,} measures are {sample[0]:.6g}, so they say nothing of how volatility moves."
    return ""


def ended_warnings(measure: Vector, effect: str) -> tuple[Message, ...]:
    if (missing := int(np.argmax(~np.isnan(measure[::-1])))) < _STALE:
        return ()
    finding = f"The measure ends {missing:,} periods before the returns"
    text = f"{finding}, so {effect}. Choose a model that needs closes alone."
    return (Message("observations-ended", text, finding=finding),)
