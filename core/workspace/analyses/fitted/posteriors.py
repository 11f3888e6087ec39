"""The section that draws each parameter's posterior against its prior."""

import numpy as np

from core.arrays import Vector
from core.estimation.parameters import Parameter
from core.estimation.posterior import Posterior
from core.estimation.priors import HasPriors, Prior
from core.job import Job
from core.wording import number
from core.workspace.findings.blocks import Arrangement, Group, Text
from core.workspace.findings.charts import AxisLabel, XYChart
from core.workspace.findings.findings import Section, View
from core.workspace.findings.layers import Layer, Line, Ribbon, Rule
from core.workspace.fitting.study import Study

_POINTS = 200
_MEANING = (
    "The posterior density, with its 95% credible interval shaded, and the prior's, dashed, on the same scale. Where "
    "the prior is flat beside the posterior, the data decide the estimate."
)


def posterior_section(study: Study, posterior: Posterior) -> Section:
    def make(view: View, job: Job) -> Arrangement:
        assert isinstance(study.model, HasPriors)
        if study.fit.status == "not-converged":
            return [Group(1, Text("Too few draws carry any weight to show the posterior.", "muted"))]
        priors, parameters = study.model.priors(), study.model.parameters
        free = [i for i, p in enumerate(parameters) if not study.fit.estimates[p.name].fixed]
        return [
            Group(1, _chart(study, priors[parameters[i].name], posterior.draws[:, i], first=i == free[0])) for i in free
        ]

    return Section("posterior", "Posterior", make, doing="Smoothing the draws…")


def posterior_density(parameter: Parameter, draws: Vector) -> tuple[Vector, Vector]:
    """Values and a kernel estimate of the density there, made on the parameter's own scale to respect its limits."""
    from scipy.stats import gaussian_kde, iqr

    x = np.array([parameter.to_coordinate(value) for value in draws])
    width = 1.3 * min(x.std(), iqr(x) / 1.35) * len(x) ** -0.2
    x = x.mean() + (x - x.mean()) * np.sqrt(1 - width**2 / x.var())  # The kernels add back the variance taken here.
    low, high = np.quantile(x, (0.003, 0.997))
    places = np.linspace(low - 2 * width, high + 2 * width, _POINTS)
    values = np.array([parameter.from_coordinate(at) for at in places])
    return values, gaussian_kde(x, width / x.std())(places) / np.array([parameter.slope(value) for value in values])


def _chart(study: Study, prior: Prior, draws: Vector, first: bool) -> XYChart:
    parameter = prior.parameter
    interval = study.fit.estimates[parameter.name].interval
    assert interval is not None
    x, density = posterior_density(parameter, draws)
    credible = np.linspace(*interval, _POINTS)
    layers: list[Layer | Rule] = [
        Ribbon("filtered", credible, np.zeros(_POINTS), top=np.interp(credible, x, density)),
        Line("filtered", x, density, "Posterior"),
        Line("predicted", x, np.exp(prior.log_density(x)), "Prior", dashed=True),
    ]
    if parameter.name in study.tuned:
        layers.append(Rule("warning", study.tuned[parameter.name], "your value", vertical=True, place=0.12))
    return XYChart(
        f"{parameter.symbol}: {number(interval[0], 3)} to {number(interval[1], 3)}",
        AxisLabel(parameter.label + " (prior dashed)" * first),
        AxisLabel("Density" if first else ""),
        layers,
        y=(0.0, 1.1 * float(density.max())),
        legend=False,
        meaning=f"{_MEANING} The prior is {prior.text}.",
    )
