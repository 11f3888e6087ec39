"""The parameters of a dynamic factor model: their names, their equations, and their places in its matrices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from core.arrays import Mask, Matrix, Stack, Vector
from core.estimation.parameters import Parameter
from core.models.state_space.factors.columns import tags_of
from core.models.state_space.language import quoted as written
from core.models.state_space.parameters import correlation, mean_square, variance
from core.wording import counted


@dataclass(frozen=True, eq=False)
class FactorValues:
    """y = means + loadings f + errors, where f follows an autoregression with independent unit shocks."""

    weights: Stack
    """(order, r, r)."""
    loadings: Matrix
    """(p, r)."""
    variances: Vector
    means: Vector


@dataclass(frozen=True)
class FactorLayout:
    """The values are the weights, the free loadings factor by factor, the errors' variances and any means."""

    headings: tuple[str, ...]
    count: int
    order: int
    anchors: tuple[int, ...]
    """The series of each factor that no later factor moves."""
    constant: bool

    @cached_property
    def factors(self) -> list[str]:
        return [f"factor{k}" for k in range(1, self.count + 1)]

    @cached_property
    def tags(self) -> list[str]:
        return tags_of(self.headings)

    @cached_property
    def free(self) -> Mask:
        """(r, p): which loadings are estimated."""
        free = np.ones((self.count, len(self.headings)), dtype=bool)
        for k, anchor in enumerate(self.anchors):
            free[k + 1 :, anchor] = False
        return free

    @property
    def size(self) -> int:
        return self.order * self.count**2 + int(self.free.sum()) + len(self.headings) * (1 + self.constant)

    @property
    def diagonal(self) -> list[int]:
        """The place among the values of each factor's loading on its own anchor."""
        places = self.unpack(np.arange(float(self.size))).loadings
        return [int(places[anchor, k]) for k, anchor in enumerate(self.anchors)]

    def pack(self, parts: FactorValues) -> Vector:
        means = parts.means if self.constant else ()
        return np.concatenate([parts.weights.ravel(), parts.loadings.T[self.free], parts.variances, means])

    def unpack(self, values: Vector) -> FactorValues:
        p, loadings = len(self.headings), np.zeros(self.free.shape, values.dtype)
        weights, loadings[self.free], variances, means = np.split(
            values, np.cumsum([self.order * self.count**2, self.free.sum(), p])
        )
        weights = weights.reshape(self.order, self.count, self.count)
        return FactorValues(weights, loadings.T, variances, means if self.constant else np.zeros(p))

    def signed(self, values: Vector, held: Mapping[int, float]) -> Vector:
        """The same model with each factor rising with its anchor, unless that would change a held value."""
        for k, anchor in enumerate(self.anchors):
            if (parts := self.unpack(values)).loadings[anchor, k] < 0:
                signs = np.where(np.arange(self.count) == k, -1.0, 1.0)
                weights = parts.weights * np.outer(signs, signs)
                turned = self.pack(FactorValues(weights, parts.loadings * signs, parts.variances, parts.means))
                values = turned if all(turned[i] == values[i] for i in held) else values
        return values

    def equations(self) -> str:
        lines = []
        for i, (heading, tag) in enumerate(zip(self.headings, self.tags, strict=True)):
            terms = [f"loading{k + 1}_{tag} * {factor}" for k, factor in enumerate(self.factors) if self.free[k, i]]
            lines.append(f"{written(heading)} = {' + '.join([f'mean_{tag}'] * self.constant + terms)} + eps_{tag}")
        for k, factor in enumerate(self.factors):
            past = product(range(1, self.order + 1), enumerate(self.factors))
            terms = [f"{self._weight(lag, k, j)} * {other}[t-{lag}]" for lag, (j, other) in past]
            lines.append(f"{factor} = {' + '.join([*terms, f'eta{k + 1}'])}")
        lines += [f"eps_{tag} ~ normal(var_obs_{tag})" for tag in self.tags]
        lines += [f"eta{k + 1} ~ normal(1)" for k in range(self.count)]
        lines += [f"start {factor} = stationary" for factor in self.factors]
        return "\n".join(lines) + "\n"

    def parameters(self, y: Matrix) -> tuple[Parameter, ...]:
        centres = np.nanmean(y, axis=0) * self.constant
        sizes = [mean_square(column) for column in (y - centres).T]
        found = [self._describe_weight(*at) for at in product(range(1, self.order + 1), *[range(self.count)] * 2)]
        for k, i in np.argwhere(self.free).tolist():
            heading, size = self.headings[i], math.sqrt(sizes[i])
            label = f"Loading of {heading}" + f" on factor {k + 1}" * bool(self.count > 1)
            words = f"loading{k + 1}_{self.tags[i]}", "λ", label, f"How far {heading} moves with factor {k + 1}."
            found.append(Parameter(*words, (-1.5 * size, 1.5 * size), size=size / 2))
        for heading, tag, size in zip(self.headings, self.tags, sizes, strict=True):
            meaning = f"The variance of the part of {heading} that the factors do not explain."
            found.append(variance(f"var_obs_{tag}", "σ²ε", f"Own noise of {heading}", meaning, size / 2))
        for i, heading in enumerate(self.headings if self.constant else ()):
            words = f"mean_{self.tags[i]}", "μ", f"Mean of {heading}", f"The value about which {heading} moves."
            size = math.sqrt(sizes[i])
            found.append(Parameter(*words, (centres[i] - 2 * size, centres[i] + 2 * size), size=size))
        return tuple(found)

    def _weight(self, lag: int, own: int, other: int) -> str:
        return f"phi{lag}" if self.count == 1 else f"phi{lag}_{own + 1}_{other + 1}"

    def _describe_weight(self, lag: int, own: int, other: int) -> Parameter:
        label = f"Weight of lag {lag}" if self.count == 1 else f"Factor {other + 1} on {own + 1}, lag {lag}"
        meaning = f"The share of factor {other + 1} {counted(lag, 'step')} ago that carries over to factor {own + 1}."
        words, reach = (self._weight(lag, own, other), "φ", label, meaning), min(self.order, 2.0)
        return correlation(*words) if self.count == self.order == 1 else Parameter(*words, (-reach, reach), size=0.3)
