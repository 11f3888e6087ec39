"""The distributions that the `errors` setting offers. A new one needs its class and one line in `ERRORS`."""

from typing import NamedTuple

from core.distributions.base import Distribution
from core.distributions.ged import Ged
from core.distributions.normal import Normal
from core.distributions.skewed_t import SkewedT
from core.distributions.student_t import StudentT
from core.estimation.parameters import Parameter, Scale
from core.models.settings import Setting

NU = Parameter(
    "nu",
    "ν",
    "Degrees of freedom",
    "The tails of the Student-t errors: the fewer, the fatter. Above 30 they are close to normal.",
    span=(2.5, 60.0),
    lower=2.05,
    upper=500.0,
    scale=Scale.LOG,
)
SKEW = Parameter(
    "skew",
    "λ",
    "Skew",
    "The asymmetry of the errors. Below 0, large falls are likelier than large rises. At 0 they are Student-t.",
    span=(-0.6, 0.6),
    lower=-0.95,
    upper=0.95,
    scale=Scale.ATANH,
)
GED_SHAPE = Parameter(
    "nu",
    "ν",
    "Tail shape",
    "The tails of the GED errors: the lower, the fatter. 2 is the normal distribution, and 1 is Laplace's.",
    span=(1.01, 3.0),
    lower=1.01,  # Below 1, the likelihood has a peak wherever the mean equals a return.
    upper=5.0,
    scale=Scale.LOG,
)


class ErrorFamily(NamedTuple):
    """A distribution, with its parameters in the order of its fields and the values from which a search starts."""

    distribution: type[Distribution]
    parameters: tuple[Parameter, ...] = ()
    starts: tuple[float, ...] = ()
    smooth: bool = True
    """Whether the curvature of the log density is bounded."""


ERRORS = {
    "normal": ErrorFamily(Normal),
    "t": ErrorFamily(StudentT, (NU,), (8.0,)),
    "skew-t": ErrorFamily(SkewedT, (NU, SKEW), (8.0, 0.0)),
    "ged": ErrorFamily(Ged, (GED_SHAPE,), (1.4,), smooth=False),
}


def errors_setting(meaning: str) -> Setting:
    labels = tuple(family.distribution.title for family in ERRORS.values())
    return Setting("errors", "Errors", meaning, "normal", choices=tuple(ERRORS), labels=labels)
