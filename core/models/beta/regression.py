"""The drifting regression as the filters take it. The state is (alpha, beta), and an absent alpha is known to be 0."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.filters.linear.garch_regression import NoiseModel
from core.filters.linear.passes import LinearSystem
from core.models.beta.parameters import CONSTANT, GARCH_STATE
from core.models.settings import Value

_SAME = 1e-5
"""A diffuse start that ends on a smaller share of the market's usual move loses its digits to rounding."""


class Start(NamedTuple):
    """The k steps that begin with something wholly unknown. They depend on the market alone."""

    predicted: Stack  # (k, 2, 2): the infinite part of the covariance
    filtered: Stack  # (k, 2, 2): the same after the update
    gains: Matrix  # (k, 3): F_inf and the limiting gains, or zeros where the step resolves nothing


def level_opening(x: Vector, alpha: bool, train: int) -> Vector:
    """The market, with opening returns that barely differ from its first (without alpha, from 0) set to that."""
    known, levelled = x[0] if alpha else 0.0, x.copy()
    gaps = np.abs(x[:train] - known)
    levelled[: np.argmax(gaps > _SAME * math.sqrt(np.mean(gaps * gaps)))] = known
    return levelled


def diffuse_start(x: Vector, alpha: bool, beta: bool) -> Start:
    """In closed form, for the states that are diffuse. The market must vary enough to resolve them."""
    if not beta:
        k = int(alpha)
        return Start(np.tile(np.diag([1.0, 0.0]), (k, 1, 1)), np.zeros((k, 2, 2)), np.tile([1.0, 1.0, 0.0], (k, 1)))
    known = x[0] if alpha else 0.0
    last = int(np.argmax(x != known))
    gap, length = x[last] - known, 1 + known * known
    unknown = np.array([-known, 1.0])
    predicted = np.tile(np.outer(unknown, unknown) / length, (last + 1, 1, 1))
    filtered, gains = predicted.copy(), np.zeros((last + 1, 3))
    filtered[last], gains[last] = 0.0, (gap * gap / length, *(unknown / gap))
    if alpha:
        predicted[0], gains[0] = np.eye(2), (length, 1 / length, known / length)
    return Start(predicted, filtered, gains)


class DriftingRegression:
    """The excess returns y of the asset and x of the market, and the form that the settings give the model."""

    def __init__(self, y: Vector, x: Vector, settings: Mapping[str, Value]) -> None:
        self.y, self.x = np.array(y, dtype=float), np.array(x, dtype=float)
        self.has_alpha, self.reverting = settings["alpha"] != "none", settings["beta"] == "mean-reverting"
        self.garch, self.in_state = settings["noise"] != CONSTANT, settings["noise"] == GARCH_STATE
        self.start = diffuse_start(self.x, self.has_alpha, not self.reverting)
        self.design = np.column_stack([np.ones(len(x)), x])
        self._shape = LinearSystem(
            d=np.zeros((1, 1)),
            Z=self.design.reshape(-1, 1, 2),
            H=np.zeros((1, 1, 1)),
            c=np.zeros((1, 2)),
            T=np.eye(2)[None],
            R=np.eye(2)[None],
            Q=np.zeros((1, 2, 2)),
            a1=np.zeros(2),
            P1=np.zeros((2, 2)),
            P_inf=np.diag([float(self.has_alpha), float(not self.reverting)]),
        )

    def model(self, values: Mapping[str, float]) -> NoiseModel:
        var_obs, var_beta = values["var_obs"], values["var_beta"]
        phi, mean = values.get("phi", 1.0), values.get("mean_beta", 0.0)
        persistence = max(values.get("garch_persistence", 0.0), 0.0)
        a = persistence * values.get("garch_share", 0.0)
        return NoiseModel(
            var_obs,
            values.get("var_alpha", 0.0),
            var_beta,
            phi,
            c=(1 - phi) * mean,
            first_beta=mean,
            first_variance=var_beta / (1 - phi * phi) if self.reverting else 0.0,
            omega=(1 - persistence) * (var_beta if self.in_state else var_obs),
            a=a,
            b=persistence - a,
            in_state=self.in_state,
        )

    def system(self, model: NoiseModel, path: Vector | None = None) -> LinearSystem:
        """For the general engine, with the GARCH noise's variance following `path` if there is one."""
        H, Q = np.array([[[model.var_obs]]]), np.array([[[model.var_alpha, 0.0], [0.0, model.var_beta]]])
        if path is not None and self.in_state:
            Q = np.repeat(Q, len(path), axis=0)
            Q[:, 1, 1] = path
        elif path is not None:
            H = path.reshape(-1, 1, 1).copy()
        system = self._shape._replace(H=H, Q=Q)
        if not self.reverting:
            return system
        return system._replace(
            c=np.array([[0.0, model.c]]),
            T=np.array([[[1.0, 0.0], [0.0, model.phi]]]),
            a1=np.array([0.0, model.first_beta]),
            P1=np.array([[0.0, 0.0], [0.0, model.first_variance]]),
        )

    def resolves(self, t: int) -> bool:
        """Whether step t is spent on fixing something that was wholly unknown."""
        return t < len(self.start.gains) and bool(self.start.gains[t, 0] > 0)


class LeastSquares(NamedTuple):
    """The constant regression, which gives the search its units."""

    beta: float
    variance: float
    """Of the residuals."""
    market: float
    """The market's mean square."""

    @classmethod
    def of(cls, y: Vector, x: Vector, alpha: bool) -> "LeastSquares":
        market = float(np.mean(x * x))
        if alpha:
            y, x = y - y.mean(), x - x.mean()
        beta = float(np.sum(x * y) / np.sum(x * x))
        return cls(beta, float(np.mean((y - beta * x) ** 2)), market)

    @property
    def beta_size(self) -> float:
        """The change in beta that moves the asset as much as its own noise does."""
        return math.sqrt(self.variance / self.market)
