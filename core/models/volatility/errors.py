"""The distributions that the `errors` setting offers. A new one needs its class and one line in `ERRORS`."""

from typing import NamedTuple

from core.distributions.base import Distribution
from core.distributions.normal import Normal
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


class ErrorFamily(NamedTuple):
    """A distribution, with its parameters in the order of its fields and the values from which a search starts."""

    distribution: type[Distribution]
    parameters: tuple[Parameter, ...] = ()
    starts: tuple[float, ...] = ()


ERRORS = {"normal": ErrorFamily(Normal), "t": ErrorFamily(StudentT, (NU,), (8.0,))}


def errors_setting(meaning: str) -> Setting:
    labels = tuple(family.distribution.title for family in ERRORS.values())
    return Setting("errors", "Errors", meaning, "normal", choices=tuple(ERRORS), labels=labels)
