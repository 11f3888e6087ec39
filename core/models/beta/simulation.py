"""Returns whose true beta is known, and the numerical example of Habibi (2017)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from core.arrays import Times, Vector
from core.data.series.panel import OPEN_SERIES, Column, Panel
from core.data.series.series import Series
from core.data.simulation.garch import garch
from core.data.simulation.path import DAYS_A_YEAR, DT
from core.errors import InputError
from core.estimation.parameters import Parameter, Scale
from core.models.beta.parameters import (
    CONSTANT,
    GARCH_OBSERVATION,
    GARCH_PERSISTENCE,
    GARCH_SHARE,
    GARCH_STATE,
    MEAN_BETA,
    PHI,
)
from core.models.processes import Interpretation, Process, Values
from core.models.settings import Value
from core.wording import counted, number, percent

ASSET, MARKET, RISKFREE, TRUE_BETA, TRUE_VARIANCE = "asset", "market", "riskfree", "true_beta", "true_noise_variance"
_FIRST_DAY = np.datetime64("2000-01-03")
_PREMIUM = 0.05
"""The market's excess return, a year."""
_UNIT = 0.01
"""The daily volatility at which the GARCH simulator is asked for a path, which is then rescaled."""


@dataclass(frozen=True, eq=False)
class BetaPath:
    """Daily decimal returns, before the risk-free return of the same day is subtracted, and what was hidden."""

    asset: Vector
    market: Vector
    riskfree: Vector | None = None
    beta: Vector | None = None
    noise_variance: Vector | None = None
    """Of the GARCH noise, if there is one."""

    @cached_property
    def dates(self) -> Times:
        return np.busday_offset(_FIRST_DAY, np.arange(len(self.asset))).astype("datetime64[us]")

    @cached_property
    def panel(self) -> Panel:
        rate = 0.0 if self.riskfree is None else self.riskfree
        asset, market = Series(ASSET, self.dates, self.asset - rate), Series(MARKET, self.dates, self.market - rate)
        return Panel((Column.as_read("return", OPEN_SERIES, asset), Column.as_read("market", MARKET, market)))

    def frame(self) -> pd.DataFrame:
        columns = {ASSET: self.asset, MARKET: self.market, RISKFREE: self.riskfree}
        columns |= {TRUE_BETA: self.beta, TRUE_VARIANCE: self.noise_variance}
        return pd.DataFrame({"date": self.dates} | {name: v for name, v in columns.items() if v is not None})


def _noise(steps: int, random: np.random.Generator, persistence: float, share: float) -> tuple[Vector, Vector]:
    """GARCH noise of long-run variance 1, and its variances."""
    a = persistence * share
    path = garch(steps, random, drift=0.0, volatility=_UNIT / math.sqrt(DT), alpha=a, gamma=0.0, beta=persistence - a)
    return path.returns / _UNIT, path.variances * DT / _UNIT**2


def drifting_beta(
    steps: int,
    random: np.random.Generator,
    *,
    noise: str,
    mean_beta: float,
    beta_shock: float,
    phi: float,
    alpha: float,
    own_volatility: float,
    market_volatility: float,
    riskfree: float,
    garch_persistence: float = 0.0,
    garch_share: float = 0.0,
) -> BetaPath:
    """Beta starts at `mean_beta`. Rates and volatilities are annual, and `beta_shock` is daily."""
    for_market, for_beta, for_asset = random.spawn(3)
    in_state = noise == GARCH_STATE
    u, q = _noise(steps, for_beta, garch_persistence * in_state, garch_share)
    zeta, h = _noise(steps, for_asset, garch_persistence * (noise == GARCH_OBSERVATION), garch_share)
    gaps = np.zeros(steps)
    for t in range(1, steps):
        gaps[t] = phi * gaps[t - 1] + beta_shock * u[t]
    beta, own = mean_beta + gaps, own_volatility * math.sqrt(DT)
    excess = _PREMIUM * DT + market_volatility * math.sqrt(DT) * for_market.standard_normal(steps)
    rate = np.full(steps, riskfree * DT)
    variances = None if noise == CONSTANT else beta_shock**2 * q if in_state else own**2 * h
    return BetaPath(rate + alpha * DT + beta * excess + own * zeta, rate + excess, rate, beta, variances)


def _read(v: Values) -> Interpretation:
    shock, phi = v["beta_shock"], v["phi"]
    if shock == 0:
        motion = f"Beta stays at {number(v['mean_beta'], 3)}."
    elif phi == 1:
        motion = f"Beta is a random walk that moves by about {number(shock * math.sqrt(DAYS_A_YEAR), 2)} in a year."
    else:
        fading = f", and half of a shock fades in {counted(math.log(0.5) / math.log(phi), 'day')}" if phi > 0 else ""
        motion = f"Beta strays by about {number(shock / math.sqrt(1 - phi * phi), 2)} from its level{fading}."
    explained = (v["mean_beta"] * v["market_volatility"]) ** 2
    share = percent(explained / (explained + v["own_volatility"] ** 2))
    return Interpretation(f"{motion} At that starting level the market explains {share} of the asset's variance.")


@dataclass(frozen=True, eq=False)
class BetaProcess(Process):
    """Its key is the model's `noise` setting that matches it."""

    draw: Callable[..., BetaPath]  # type: ignore[assignment]

    def simulate(self, steps: int, seed: int, chosen: Values | None = None) -> BetaPath:
        return self.draw(steps, np.random.default_rng(seed), **self.values(chosen or {}))


def _volatility(name: str, symbol: str, label: str, subject: str) -> Parameter:
    meaning = f"Of {subject}: annual, as a decimal, so 0.2 is 20%."
    return Parameter(name, symbol, label, meaning, (0.01, 1.0), 0.001, 3.0, Scale.LOG)


_SHOCK = Parameter("beta_shock", "σ", "Shock to beta", "The standard deviation of a day's shock.", (0.0, 0.2), 0.0, 1.0)
_PHI = replace(
    PHI,
    meaning=f"{PHI.meaning} At 1, beta is a random walk.",
    span=(0.9, 1.0),
    lower=0.0,
    upper=1.0,
    scale=Scale.LINEAR,
)
_OWN = _volatility("own_volatility", "s", "Own volatility", "the return that the market does not explain")
_PLAIN = {
    replace(MEAN_BETA, label="Level of beta", meaning="Where beta starts, and returns to.", lower=-10, upper=10): 1.0,
    _SHOCK: 0.015,
    _PHI: 1.0,
    Parameter("alpha", "α", "Alpha", "The constant extra return, a year, as a decimal.", (-0.2, 0.2), -1.0, 1.0): 0.02,
    _OWN: 0.15,
    _volatility("market_volatility", "m", "Market volatility", "the market's return"): 0.18,
    Parameter("riskfree", "f", "Risk-free rate", "A year, as a decimal.", (0.0, 0.1), -0.1, 1.0): 0.03,
}
_CLUSTERS = {GARCH_PERSISTENCE: 0.98, GARCH_SHARE: 0.15}
BETA_PROCESSES = tuple(
    BetaProcess(noise, title, description, defaults, partial(drifting_beta, noise=noise), _read)
    for noise, title, description, defaults in (
        (CONSTANT, "Constant noise", "Beta drifts, and both noises keep their variance.", _PLAIN),
        (
            GARCH_STATE,
            "GARCH in beta",
            "Beta has quiet spells and restless ones, in an asset that follows the market closely.",
            _PLAIN | {_SHOCK: 0.05, _OWN: 0.015} | _CLUSTERS | {GARCH_SHARE: 0.2},
        ),
        (
            GARCH_OBSERVATION,
            "GARCH in the return",
            "The asset's own return has calm spells and turbulent ones.",
            _PLAIN | _CLUSTERS,
        ),
    )
)


def find_beta_process(key: str) -> BetaProcess:
    for process in BETA_PROCESSES:
        if process.key == key:
            return process
    raise InputError(f"There is no process called {key!r}. They are: {', '.join(p.key for p in BETA_PROCESSES)}.")


@dataclass(frozen=True, eq=False)
class Preset:
    """Data, and the model's settings and fixed values for them."""

    title: str
    description: str
    path: BetaPath
    settings: Mapping[str, Value]
    fixed: Mapping[str, float]


def paper_example(steps: int = 200, seed: int = 1) -> Preset:
    """Section 2.4: A = B = 0.1 and v = 0.2, where B is both the market's return and the noise's deviation."""
    return Preset(
        "Habibi's example",
        "Standard normal noise, filtered with A = B = 0.1 and v = 0.2. The estimates oscillate around zero.",
        BetaPath(np.random.default_rng(seed).standard_normal(steps), np.full(steps, 0.1)),
        {"alpha": "none", "beta": "mean-reverting", "noise": CONSTANT},
        {"var_obs": 0.01, "var_beta": 0.04, "phi": 0.1, "mean_beta": 0.0},
    )
