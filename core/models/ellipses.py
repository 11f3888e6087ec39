"""Normal beliefs about many states, seen along one or two of them."""

import math

import numpy as np

from core.models.walk import Belief, Curve, Ellipses, Mark, Plane

COVERAGE = 0.9
_RADIUS = math.sqrt(-2 * math.log(1 - COVERAGE))
"""The root of a chi-square quantile with two degrees of freedom."""
_ANGLES = np.linspace(0, 2 * math.pi, 73)
_DEVIATIONS = np.linspace(-4.5, 4.5, 91)


def project(picture: Ellipses, across: int, up: int) -> tuple[Plane, str]:
    """The view along two states, and the reason if there is nothing in it."""
    pair = [across, up]
    names = picture.states[across], picture.states[up]
    x_range, y_range = ((picture.centre[i] - picture.reach[i], picture.centre[i] + picture.reach[i]) for i in pair)
    known = [belief for belief in picture.beliefs if not belief.diffuse[pair].any()]
    vague = [belief.label for belief in picture.beliefs if belief not in known]
    label = f"{names[0]}   (diffuse, so not drawn: {', '.join(vague).lower()})" if known and vague else names[0]
    if across == up:
        curves = [_density(belief, across) for belief in known if belief.covariance[across, across] > 0]
        marks = [
            Mark(f"{belief.label}: exact", belief.role, belief.mean[across])
            for belief in known
            if belief.covariance[across, across] <= 0
        ]
        height = max((curve.y.max() for curve in curves), default=1.0)
        plane = Plane(label, "", tuple(curves), x_range, (0, 1.08 * height), tuple(marks))
    else:
        curves = [curve for belief in known for curve in _ellipse(belief, across, up)]
        plane = Plane(label, names[1], tuple(curves), x_range, y_range)
    if known:
        return plane, ""
    unknown = dict.fromkeys(picture.states[i] for i in pair if any(belief.diffuse[i] for belief in picture.beliefs))
    return plane, f"Nothing is known yet about {' or '.join(unknown)}: the belief is infinitely wide."


def _density(belief: Belief, state: int) -> Curve:
    spread = math.sqrt(belief.covariance[state, state])
    y = np.exp(-0.5 * _DEVIATIONS**2) / (spread * math.sqrt(2 * math.pi))
    look = "dashed" if belief.role == "previous" else "area"
    return Curve(belief.label, belief.role, belief.mean[state] + spread * _DEVIATIONS, y, look)  # type: ignore[arg-type]


def _ellipse(belief: Belief, across: int, up: int) -> tuple[Curve, Curve]:
    """Drawn from the correlation, which stays accurate when the two states have very different units."""
    x, y = belief.mean[across], belief.mean[up]
    x_spread, y_spread = (math.sqrt(max(belief.covariance[i, i], 0)) for i in (across, up))
    correlation = belief.covariance[across, up] / (x_spread * y_spread) if x_spread * y_spread > 0 else 0.0
    lag = math.acos(min(max(correlation, -1), 1))
    outline = x + _RADIUS * x_spread * np.cos(_ANGLES), y + _RADIUS * y_spread * np.cos(_ANGLES - lag)
    return (
        Curve(belief.label, belief.role, *outline, "dashed" if belief.role == "previous" else "line"),
        Curve(belief.label, belief.role, np.array([x]), np.array([y]), "dots", np.array([8.0])),
    )
