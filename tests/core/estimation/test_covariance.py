from dataclasses import replace

import numpy as np
import pytest

from core.estimation.covariance import spreads
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter

NOTHING = np.empty(0)


def linear(scores, sizes):
    parameters = tuple(Parameter(f"p{i}", "", "", "", (0, 1), size=size) for i, size in enumerate(sizes))
    return Likelihood(parameters, lambda v, *_: (v @ scores).sum(), NOTHING, NOTHING, lambda v: v @ scores, [])


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("which", [[3], [0, 2], [0, 1, 2, 3, 4, 5]])
def test_errors_match_the_matrix_formulas(which, exact):
    random = np.random.default_rng(len(which))
    scores, sizes, root = random.normal(size=(6, 301)), random.uniform(0.1, 9, 6), random.normal(size=(len(which), 9))
    likelihood = replace(linear(scores, sizes), scores=(lambda _: scores) if exact else None)
    found = spreads(likelihood, np.zeros(6), which, root @ root.T)

    inverse, gradients = np.linalg.inv(root @ root.T), (scores * sizes[:, None])[which]
    sandwich = inverse @ gradients @ gradients.T @ inverse
    assert [found[i].hessian for i in which] == pytest.approx(np.diag(inverse) ** 0.5, rel=1e-10)
    assert [found[i].sandwich for i in which] == pytest.approx(np.diag(sandwich) ** 0.5, rel=1e-10)


@pytest.mark.parametrize(
    ("curvature", "kept"),
    [
        ([[4, 0], [0, 0.0011]], [0, 1]),
        ([[4, 0], [0, 0.0009]], [0]),
        ([[-1, 0], [0, 4]], [1]),
        ([[1, 0.9999], [0.9999, 1]], []),
        ([[np.inf, 0], [0, 1]], []),
        ([[1, np.nan], [np.nan, 1]], []),
    ],
)
def test_a_flat_direction_gets_no_error(curvature, kept):
    assert list(spreads(linear(np.eye(2), [1.0, 1.0]), np.zeros(2), [0, 1], np.array(curvature, float))) == kept
