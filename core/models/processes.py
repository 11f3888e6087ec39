"""The processes that can be simulated. Each describes itself, and the Simulate page is generated from that."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from core.data.simulation.garch import garch, persistence
from core.data.simulation.heston import heston
from core.data.simulation.log_variance import mean_log_variance, stochastic_volatility
from core.data.simulation.path import DT, SimulatedPath
from core.data.simulation.variance_gamma import variance_gamma
from core.distributions.student_t import StudentT
from core.errors import InputError
from core.estimation.parameters import Parameter, Scale
from core.models.volatility.log_variance import PHI, SIGMA_ETA
from core.wording import counted, number, percent

Values = Mapping[str, float]


@dataclass(frozen=True)
class Interpretation:
    """What a set of parameter values means."""

    text: str
    check: str = ""
    """The outcome of a condition that the values ought to meet."""
    passed: bool = True


@dataclass(frozen=True, eq=False)
class Process:
    key: str
    title: str
    description: str
    defaults: Mapping[Parameter, float]
    draw: Callable[..., SimulatedPath]
    """(steps, random, **values) -> path."""
    read: Callable[[Values], Interpretation]

    def values(self, chosen: Values) -> dict[str, float]:
        """Every parameter's value: the checked choice, or else the default."""
        names = [parameter.name for parameter in self.defaults]
        if unknown := [name for name in chosen if name not in names]:
            raise InputError(f"{self.title} has no parameter called {unknown[0]!r}. It has {', '.join(names)}.")
        return {p.name: p.checked(chosen.get(p.name, default)) for p, default in self.defaults.items()}


def _reverting(variance: float, kept: float) -> str:
    fading = f", and half of a shock fades in {counted(math.log(0.5) / math.log(kept), 'day')}" if kept > 0 else ""
    return f"The long-run level is {percent(math.sqrt(variance))}{fading}."


def _read_heston(v: Values) -> Interpretation:
    pull, noise = 2 * v["kappa"] * v["theta"], v["sigma"] ** 2
    text = _reverting(v["theta"], math.exp(-v["kappa"] * DT))
    if pull >= noise * (1 - 1e-12):
        check = f"The Feller condition holds: 2κθ = {pull:.4g} ≥ σ² = {noise:.4g}, so the variance never reaches zero."
        return Interpretation(text, check)
    check = (
        f"The Feller condition fails: 2κθ = {pull:.4g} < σ² = {noise:.4g}, so the variance can touch zero. "
        "The path is still valid. To avoid this, lower σ or raise κ or θ."
    )
    return Interpretation(text, check, passed=False)


def _read_sv(v: Values) -> Interpretation:
    mu = mean_log_variance(v["volatility"], v["phi"], v["sigma_eta"])
    return Interpretation(
        f"{_reverting(v['volatility'] ** 2, v['phi'])} In the fitted model's terms, μ = {number(mu)}."
    )


def _read_garch(v: Values) -> Interpretation:
    kept, variance = persistence(v["alpha"], v["gamma"], v["beta"]), v["volatility"] ** 2
    omega = variance * DT * (1 - kept)
    return Interpretation(f"{_reverting(variance, kept)} In the fitted model's terms, ω = {number(omega)}.")


def _read_variance_gamma(v: Values) -> Interpretation:
    volatility = math.sqrt(v["sigma"] ** 2 + v["theta"] ** 2 * v["kappa"])
    return Interpretation(
        f"The long-run level is {percent(volatility)}. Each day's variance is drawn afresh, "
        "so tails are fat but nothing clusters, and no tracker can predict it."
    )


def _with_student_t(draw: Callable[..., SimulatedPath]) -> Callable[..., SimulatedPath]:
    return lambda steps, random, nu, **values: draw(steps, random, errors=StudentT(nu), **values)


def _positive(name: str, symbol: str, label: str, meaning: str, span: tuple[float, float], upper: float) -> Parameter:
    """On a log scale, and allowed down to a tenth of its slider's least value."""
    return Parameter(name, symbol, label, meaning, span, span[0] / 10, upper, Scale.LOG)


_DRIFT = Parameter("drift", "m", "Drift", "The log return expected in a year, as a decimal.", (-0.3, 0.3), -1.0, 1.0)
_VOLATILITY = _positive("volatility", "s", "Long-run volatility", "Annual, as a decimal: 0.2 is 20%.", (0.03, 1.0), 3.0)
_RHO = Parameter(
    "rho",
    "ρ",
    "Leverage",
    "The correlation of returns with shocks to variance. Below zero, falls raise volatility.",
    (-0.95, 0.95),
    -1.0,
    1.0,
)
_NU = Parameter(
    "nu", "ν", "Degrees of freedom", "Of the Student-t errors. Fewer mean fatter tails.", (3, 50), 2.1, 1000, Scale.LOG
)
_HESTON = {
    _positive("theta", "θ", "Long-run variance", "Annual: 0.04 is a volatility of 20%.", (0.0025, 0.64), 9.0): 0.04,
    _positive("kappa", "κ", "Mean reversion", "How fast the variance returns to θ, a year.", (0.2, 30.0), 100.0): 5.0,
    _positive("sigma", "σ", "Volatility of variance", "The size of the shocks to variance.", (0.05, 2.0), 5.0): 0.6,
    _RHO: -0.1,
    _positive("v0", "v₀", "Starting variance", "The annual variance on the first day.", (0.0025, 0.64), 9.0): 0.04,
    replace(_DRIFT, name="mu", symbol="μ", meaning="The growth rate of the expected price, a year."): 0.1,
}
_SV = {
    _VOLATILITY: 0.2,
    replace(PHI, span=(0.5, 0.998), lower=0.0, upper=0.9995): 0.98,
    replace(SIGMA_ETA, span=(0.02, 0.6), upper=2.0): 0.15,
    _RHO: -0.5,
    _DRIFT: 0.05,
}
_GARCH = {
    _VOLATILITY: 0.2,
    Parameter("alpha", "α", "Reaction", "The weight of the last squared return.", (0.0, 0.3), 0.0, 1.0): 0.08,
    Parameter("beta", "β", "Memory", "The weight of the last variance.", (0.5, 0.99), 0.0, 1.0): 0.9,
    Parameter("gamma", "γ", "Leverage", "The extra weight of a fall, as in GJR-GARCH.", (0.0, 0.3), 0.0, 1.0): 0.0,
    _DRIFT: 0.05,
}
_VARIANCE_GAMMA = {
    _positive("sigma", "σ", "Volatility", "Of the Brownian motion, a year: 0.2 is 20%.", (0.03, 1.0), 3.0): 0.205,
    _positive("kappa", "κ", "Clock variance", "Larger values give fatter tails.", (0.0002, 0.02), 0.04): 0.00345,
    Parameter("theta", "θ", "Skew", "The drift per unit of clock time.", (-1.0, 1.0), -5.0, 5.0): -0.0555,
    replace(_DRIFT, symbol="c", meaning="The drift per year of calendar time, to which θ adds."): 0.13,
}
_LOG_VARIANCE, _FEEDBACK = "Log variance follows an autoregression", "Yesterday's return sets today's variance"
PROCESSES = (
    Process("heston", "Heston", "The variance is a mean-reverting square-root process.", _HESTON, heston, _read_heston),
    Process("sv", "Stochastic volatility", f"{_LOG_VARIANCE}.", _SV, stochastic_volatility, _read_sv),
    Process(
        "sv-t",
        "Stochastic volatility, t",
        f"{_LOG_VARIANCE}, and errors are Student-t.",
        {**_SV, _NU: 8.0},
        _with_student_t(stochastic_volatility),
        _read_sv,
    ),
    Process("garch", "GARCH", f"{_FEEDBACK}.", _GARCH, garch, _read_garch),
    Process(
        "garch-t",
        "GARCH, t",
        f"{_FEEDBACK}, and errors are Student-t.",
        {**_GARCH, _NU: 8.0},
        _with_student_t(garch),
        _read_garch,
    ),
    Process(
        "variance-gamma",
        "Variance Gamma",
        "A Brownian motion on a random clock.",
        _VARIANCE_GAMMA,
        variance_gamma,
        _read_variance_gamma,
    ),
)


def find_process(key: str) -> Process:
    for process in PROCESSES:
        if process.key == key:
            return process
    raise InputError(f"There is no process called {key!r}. They are: {', '.join(p.key for p in PROCESSES)}.")
