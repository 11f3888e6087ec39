"""Random linear systems, and two independent answers to compare the linear engine with."""

import decimal
import math
from types import SimpleNamespace

import numpy as np

from core.filters.linear.passes import LinearSystem

KAPPA = decimal.Decimal(10) ** 60


def system_of(Z, H, T, Q, *, R=None, d=None, c=None, a1=None, P1=None, P_inf=None):
    """Constant parts need no leading axis. Without P1 the start is diffuse."""
    Z, H, T, Q = (np.array(part, float, ndmin=3) for part in (Z, H, T, Q))
    p, m = Z.shape[1:]

    def given(part, default):
        return default if part is None else np.array(part, float, ndmin=default.ndim)

    return LinearSystem(
        given(d, np.zeros((1, p))),
        Z,
        H,
        given(c, np.zeros((1, m))),
        T,
        given(R, np.eye(m)[None]),
        Q,
        given(a1, np.zeros(m)),
        given(P1, np.zeros((m, m))),
        given(P_inf, np.eye(m) * (P1 is None)),
    )


def random_case(seed, n=8, start="known", singular=False, correlated=True, states=None):
    """Data with gaps, and a system each of whose parts may vary. Quarters keep a singular H exactly singular."""
    random = np.random.default_rng(seed)
    m, p = states or random.integers(1, 5), random.integers(1 + singular, 4)
    r = m if singular else random.integers(1, m + 1)

    def draw(*shape):
        return random.normal(size=(random.choice([1, n]), *shape))

    def covariance(size):
        root = draw(size, size)
        return root @ root.swapaxes(1, 2) + 0.1 * np.eye(size)

    H = covariance(p) if correlated else covariance(p) * np.eye(p)
    if singular:
        root = np.round(4 * draw(p, p - 1)) / 4
        H = root @ root.swapaxes(1, 2)
    sparse = 0.8 * np.eye(m) + 0.3 * draw(m, m) * (random.random((m, m)) < 0.3)
    T = [np.eye(m)[None], sparse, draw(m, m) / math.sqrt(m)][seed % 3]
    diffuse = {"known": np.zeros(m), "diffuse": np.ones(m), "mixed": np.arange(m) % 2 == 0}[start]
    P1, P_inf = covariance(m)[0] * np.outer(1 - diffuse, 1 - diffuse), np.diag(diffuse * 1.0)
    a1 = random.normal(size=m)
    system = LinearSystem(draw(p), draw(p, m), H, draw(m), T, draw(m, r), covariance(r), a1, P1, P_inf)
    y = simulate(system, n, random)
    y[random.random((n, p)) < 0.2] = np.nan
    y[random.integers(n)] = np.nan
    return y, system


def at(part, t):
    return part[min(t, len(part) - 1)]


def simulate(s, n, random):
    def noise(covariance):
        values, vectors = np.linalg.eigh(covariance)
        return vectors @ (np.sqrt(values * (values > 1e-14 * values.max())) * random.normal(size=len(values)))

    x, y = s.a1 + noise(s.P1 + s.P_inf), []
    for t in range(n):
        if t:
            x = at(s.c, t) + at(s.T, t) @ x + at(s.R, t) @ noise(at(s.Q, t))
        y.append(at(s.d, t) + at(s.Z, t) @ x + noise(at(s.H, t)))
    return np.array(y)


def joint_gaussian(y, system):
    """Condition the joint law of every state, noise and observation on y, in 200 digits with a huge kappa.

    Each moment comes as (means, covariances). An infinite variance shows as one above 1e30.
    """
    with decimal.localcontext(prec=200):
        exact = np.vectorize(decimal.Decimal, otypes=[object])
        s = LinearSystem(*map(exact, system))
        (n, p), m, r = y.shape, len(s.a1), s.Q.shape[1]
        width = m + 2 * p + r
        x, eps, eta, seen = np.split(np.arange(n * width).reshape(n, width), [m, m + p, m + p + r], axis=1)
        mean, S = exact(np.zeros(n * width)), exact(np.zeros((n * width, n * width)))

        def define(new, intercept, loading, old):
            mean[new] = intercept + loading @ mean[old]
            S[new] = loading @ S[old]
            S[:, new] = S[:, old] @ loading.T

        def moments(cells):
            return mean[cells].astype(float), S[np.ix_(cells, cells)].astype(float)

        mean[x[0]], S[np.ix_(x[0], x[0])] = s.a1, s.P1 + KAPPA * s.P_inf
        for t in range(n):
            S[np.ix_(eps[t], eps[t])] = at(s.H, t)
            if t:
                S[np.ix_(eta[t], eta[t])] = at(s.Q, t)
                define(x[t], at(s.c, t), np.hstack([at(s.T, t), at(s.R, t)]), np.r_[x[t - 1], eta[t]])
            define(seen[t], at(s.d, t), np.hstack([at(s.Z, t), exact(np.eye(p))]), np.r_[x[t], eps[t]])

        found, loglik = {"predicted": [], "expected": [], "filtered": []}, np.zeros(n)
        for t in range(n):
            found["predicted"].append(moments(x[t]))
            found["expected"].append(moments(seen[t]))
            for cell, value in zip(seen[t], y[t], strict=True):
                F = S[cell, cell]
                if not np.isnan(value) and F > 1e-100:
                    v, K = decimal.Decimal(value) - mean[cell], S[cell] / F
                    mean, S = mean + K * v, S - np.outer(K, S[cell])
                    loglik[t] -= (math.log(2 * math.pi * float(F / KAPPA if F > 1e30 else F)) + float(v * v / F)) / 2
            found["filtered"].append(moments(x[t]))
        found |= {name: list(map(moments, part)) for name, part in (("smoothed", x), ("eps", eps), ("eta", eta))}
    stacked = {name: tuple(map(np.array, zip(*rows, strict=True))) for name, rows in found.items()}
    return SimpleNamespace(loglik=loglik, **stacked)


def statsmodels_smoother(y, s):
    """The same model in statsmodels, whose transition at t leads out of step t."""
    from statsmodels.tsa.statespace.initialization import Initialization
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    m = len(s.a1)
    peer = KalmanSmoother(y.shape[1], m, s.Q.shape[1], tolerance=0)
    peer.bind(y.copy())
    for name, part in {"obs_intercept": s.d, "design": s.Z, "obs_cov": s.H}.items():
        setattr(peer, name, np.asfortranarray(np.moveaxis(part, 0, -1)))
    for name, part in {"state_intercept": s.c, "transition": s.T, "selection": s.R, "state_cov": s.Q}.items():
        setattr(peer, name, np.asfortranarray(np.moveaxis(np.roll(part, -1, axis=0), 0, -1)))
    if s.P_inf.any():
        peer.initialize(Initialization(m, "diffuse"))
    else:
        peer.initialize_known(s.a1, s.P1)
    return peer
