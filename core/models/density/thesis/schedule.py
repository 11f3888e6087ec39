"""Repeated runs, each from the end of the one before and with the variances that it estimated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Vector
from core.data.options.quotes import WARM_UP
from core.errors import FitError
from core.job import Job
from core.messages import Message
from core.models.density.run import MassEstimate, Sweep
from core.models.density.thesis.passes import ThesisPass
from core.models.density.thesis.soundness import Judge, Soundness, rms

LEAST_VARIANCE = 1e-30
_POOLED_QUOTES = 2
"""A strike's own price variance is pooled with this many average quotes, so one lucky quote cannot make it zero."""


@dataclass(frozen=True, eq=False)
class Outcome:
    sweeps: tuple[Sweep, ...]
    reported: int
    chosen: ThesisPass
    end: MassEstimate
    """Of the reported run."""
    divergence: Message | None
    cautions: tuple[Message, ...]


def holding(plan: ThesisPass, held: Mapping[str, float]) -> ThesisPass:
    if "var_price" in held:
        plan = replace(plan, var_price=plan.var_price * (held["var_price"] / plan.var_price.mean()))
    return replace(plan, var_state=float(held.get("var_state", plan.var_state)))


def repeat(first: ThesisPass, runs: int, held: Mapping[str, float], per_strike: bool, train: int, job: Job) -> Outcome:
    """Every run filters all the quotes, but hands on only what it had learnt after `train` of them."""
    plan, grid, quotes = first, first.grid, first.quotes
    judge, count = Judge(grid, quotes), len(quotes)
    sweeps: list[Sweep] = []
    verdicts: list[Soundness] = []
    kept: tuple[int, ThesisPass, MassEstimate] | None = None
    for number in range(runs):
        plan, part = holding(plan, held), job.part(number, runs)
        learnt = plan.through(plan.start, 0, train, part)
        rest = plan.through(learnt.end, train, count, part)
        with np.errstate(all="ignore"):
            surprise = plan.calls - np.append(learnt.predicted, rest.predicted)
            best = min((each.error for each in verdicts if each.fault is None), default=math.inf)
            verdict = judge.verdict(surprise, rest.end.state, best)
            var_price = max(rms(surprise[:train]) ** 2, LEAST_VARIANCE)
            var_state = 0.0 if quotes.is_chain else max(learnt.moved / (train * len(grid.strikes)), LEAST_VARIANCE)
            mass = grid.values(rest.end.state)[1:]
            rmse = None if quotes.is_chain or count <= WARM_UP else rms(surprise[WARM_UP:])
            sweeps.append(
                Sweep(var_price, var_state, float(mass.sum()), int((mass < 0).sum()), rmse, bool(verdict.fault))
            )
        verdicts.append(verdict)
        if math.isinf(verdict.error):
            break
        if kept is None or verdict.fault is None or (math.isinf(best) and verdict.error < verdicts[kept[0]].error):
            kept = number, plan, rest.end
        noise = _by_strike(plan, surprise[:train], var_price) if per_strike else np.full(count, var_price)
        plan = replace(plan, start=learnt.end, var_price=noise, var_state=var_state)
    if kept is None:
        raise FitError("The filter diverged in its first run: its numbers did not stay finite. Try the smooth density.")
    reported, chosen, end = kept
    cautions = judge.cautions(end.state, verdicts[reported])
    divergence = _divergence(verdicts, reported)
    if divergence is None and (lost := [i for i, each in enumerate(verdicts) if each.fault]):
        text = f"Run {lost[-1] + 1} was not sound: {verdicts[lost[-1]].fault}. The last run recovered."
        cautions.insert(0, Message("unsound-run", text))
    if reported and not quotes.is_chain and train == count:
        text = f"Run {reported + 1} has seen these trades before, so its errors are not out of sample."
        cautions.append(Message("in-sample", text))
    return Outcome(tuple(sweeps), reported, chosen, end, divergence, tuple(cautions))


def _by_strike(plan: ThesisPass, surprise: Vector, pooled: float) -> Vector:
    places, size = np.searchsorted(plan.grid.strikes, plan.quotes.strike), len(plan.grid.strikes)
    seen = places[: len(surprise)]
    squares, counts = np.bincount(seen, surprise**2, size), np.bincount(seen, minlength=size)
    return ((squares + _POOLED_QUOTES * pooled) / (counts + _POOLED_QUOTES))[places]


def _divergence(verdicts: list[Soundness], reported: int) -> Message | None:
    if verdicts[-1].fault is None:
        return None
    if verdicts[reported].fault is None:
        return Message(
            "diverged",
            f"The filter diverged in run {reported + 2}: {verdicts[reported + 1].fault}. "
            f"The results are those of run {reported + 1}, the last sound one.",
        )
    return Message(
        "diverged",
        f"The filter diverged, and no run was sound. Run {reported + 1} is shown, but do not rely on it: "
        f"{verdicts[reported].fault}. Try the smooth density (spd-smooth).",
    )
