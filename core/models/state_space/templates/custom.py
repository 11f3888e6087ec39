"""The model whose equations the user types."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Matrix
from core.data.series.panel import Need, Offer
from core.errors import FitError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.estimation.search import Fit
from core.job import Job
from core.models.settings import Setting, Value
from core.models.state_space.base import COMMON_SETTINGS, Example, StateSpaceModel
from core.models.state_space.engine import FILTER
from core.models.state_space.language import EquationError, ParameterSpec, parse
from core.models.state_space.parameters import ALMOST_ONE, Variance, correlation, variance
from core.models.state_space.sample import needs_of
from core.models.state_space.sizing import first_guess, limits, sizes, swept

DEFAULT_EQUATIONS = """\
# y is the open series. A left side that is no data column is a state.
y = level + eps
level = level[t-1] + eta

# Noises, with their variances. Any other name is a parameter to estimate.
eps ~ normal(var_obs)
eta ~ normal(var_level)
"""


class Custom(StateSpaceModel):
    name = "custom"
    title = "Your own model"
    description = "State and observation equations that you write, with named parameters and the file's columns."
    declared_settings = (
        Setting(
            "equations",
            "Equations",
            "The model, one statement a line. On the command line, name the file that holds them.",
            DEFAULT_EQUATIONS,
        ),
        FILTER,
        *COMMON_SETTINGS,
    )
    example = Example({})

    @classmethod
    def equations(cls, settings: Mapping[str, Value]) -> str:
        return str(settings.get("equations", DEFAULT_EQUATIONS))

    @classmethod
    def columns_named(cls, settings: Mapping[str, Value]) -> tuple[str, ...]:
        """Without the data, only a name in quotes is known to be a column."""
        found = re.findall(r'#.*|"((?:[^"\n]|"")+)"', cls.equations(settings))
        return tuple(dict.fromkeys(name.replace('""', '"') for name in found if name))

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        """As far as they can be told without the data's columns: none, if the equations need those to make sense."""
        try:
            program = parse(cls.equations(settings), cls.columns_named(settings))
        except EquationError:
            return ()
        return tuple(_described(spec, 1.0) for spec in program.parameters)

    @classmethod
    def needs(cls, settings: Mapping[str, Value], offer: Offer) -> tuple[Need, ...]:
        text = cls.equations(settings)
        program = parse(text, equation_columns(offer, text))
        return needs_of(program.observed, program.inputs, str(settings["values"]))

    def _describe(self, settings: Mapping[str, Value], y: Matrix, inputs: Matrix) -> tuple[Parameter, ...]:
        found = sizes(self.program, y, inputs)
        return tuple(_described(spec, float(size)) for spec, size in zip(self.program.parameters, found, strict=True))

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        """A parameter whose sign makes no difference, such as a standard deviation, is reported as positive."""
        fit, likelihood = super().fit(fixed, job), self.likelihood(job)
        for i, (spec, parameter) in enumerate(zip(self.program.parameters, self.parameters, strict=True)):
            estimate, mirrored = fit.estimates[spec.name], fit.values.copy()
            mirrored[i] *= -1
            is_open = not (estimate.fixed or estimate.at_limit) and (spec.start or 0) >= 0
            if is_open and 0 < mirrored[i] < parameter.upper and abs(likelihood(mirrored) - fit.loglik) < 1e-10:
                interval = estimate.interval and (-estimate.interval[1], -estimate.interval[0])
                estimate = replace(estimate, value=-estimate.value, interval=interval)
                fit = replace(fit, values=mirrored, estimates={**fit.estimates, spec.name: estimate})
        return fit

    def _starts(self) -> list[Matrix]:
        """The declared values if there are any, and then the usual mixes of variances with the others guessed."""
        pairs = list(zip(self.program.parameters, self.parameters, strict=True))
        guess = np.array([first_guess(spec, parameter.size) for spec, parameter in pairs])
        is_variance = np.array([isinstance(p, Variance) for p in self.parameters], dtype=bool)
        families = [guess[None]] if any(spec.start is not None for spec, _ in pairs) else []
        # Coefficients of a half each may add up to an explosive state, and small ones do not.
        modest = np.array([first_guess(spec, parameter.size / 20) for spec, parameter in pairs])
        for family in super()._starts():
            families.append(np.concatenate([np.where(is_variance, family, others) for others in (guess, modest)]))
        lower, upper = [p.lower for p in self.parameters], [p.upper for p in self.parameters]
        return [np.clip(family, lower, upper) for family in families]

    def _search_starts(self, likelihood: Likelihood, held: Mapping[int, float], job: Job) -> list[Matrix]:
        """Each family's best, swept. The first is also kept as it is, since a sweep can lead to a lower peak."""
        best = [likelihood.best(family, held) for family in likelihood.starts]
        starts = [best[0], *(swept(likelihood, start, held, job.silent()) for start in best)]
        if not any(math.isfinite(likelihood(start)) for start in starts):
            problem = self.program.problem(self.in_program_order(best[0]), self._inputs)
            raise FitError(
                f"No starting point gave a finite likelihood. {problem or 'The equations may leave their domain.'} "
                "Suggest values with lines like: parameter phi = 0.5 in (-1, 1)"
            )
        return [start[None] for start in starts]


def equation_columns(offer: Offer, text: str) -> tuple[str, ...]:
    """The columns that `text` may name. Beside an equation for y, the open column's name is free for a state."""
    own, left_sides = offer.own, re.findall(r"^\s*(\w+)\s*=", text, re.MULTILINE)
    is_taken = "y" in left_sides and own in left_sides
    return (*offer.others, *([] if own is None or is_taken else [own]))


def _described(spec: ParameterSpec, size: float) -> Parameter:
    name, (lower, upper) = spec.name, limits(spec)
    if spec.role == "correlation":
        usual = correlation(name, name, "Correlation", "A correlation between two noises in your equations.")
        lower, upper = max(lower, -ALMOST_ONE), min(upper, ALMOST_ONE)
    elif spec.role == "variance":
        usual = variance(name, name, "Variance", "A variance in your equations.", size)
    else:
        size = min(size, upper - lower) or size
        centre = first_guess(spec, 0.0)
        span = centre - 2 * size, centre + 2 * size
        usual = Parameter(name, name, "Parameter", "A parameter of your equations.", span, size=size)
    span = max(usual.span[0], lower), min(usual.span[1], upper)
    if span[0] >= span[1]:
        span = (lower or upper * 1e-6, upper) if math.isfinite(upper) else (lower, lower * 1e6)
    return replace(usual, lower=lower, upper=upper, span=span)
