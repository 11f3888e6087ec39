"""The search over the orders of GARCH."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.estimation.search import Fit
from core.job import Job
from core.models.base import Listing
from core.models.volatility.garch.listings import both_errors
from core.models.volatility.garch.process import LaggedProcess
from core.models.volatility.garch.search import Search
from core.wording import decimals, number

HIGHEST_ORDER = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    search: Search
    fit: Fit

    @property
    def aic(self) -> float:
        return 2 * len(self.fit.values) - 2 * self.fit.loglik

    @property
    def bic(self) -> float:
        return len(self.fit.values) * math.log(len(self.search.y)) - 2 * self.fit.loglik


def rank_orders(search: Search, job: Job) -> list[Candidate]:
    """Every order up to `HIGHEST_ORDER`, with the other terms of `search`, from the lowest AIC to the highest."""
    process = search.form.process
    assert isinstance(process, LaggedProcess)
    orders = [(p, q) for p in range(1, HIGHEST_ORDER + 1) for q in range(HIGHEST_ORDER + 1)]
    found: dict[tuple[int, int], Candidate] = {}
    for place, (p, q) in enumerate(orders):
        smaller = [found[order].fit for order in ((p - 1, q), (p, q - 1)) if order in found]
        hints = [{name: estimate.value for name, estimate in fit.estimates.items()} for fit in smaller]
        trial = replace(search, form=replace(search.form, process=replace(process, p=p, q=q)))
        found[p, q] = Candidate(trial, trial.fit({}, job.part(place, len(orders)), hints))
    return sorted(found.values(), key=lambda candidate: candidate.aic)


def list_orders(ranking: Sequence[Candidate], fit: Fit) -> Listing:
    """The order search, with both kinds of standard error of the chosen order in its note."""
    best, by_bic = ranking[0], min(ranking, key=lambda candidate: candidate.bic)
    rows = []
    for candidate in ranking:
        notes = {
            "used": candidate is best,
            "lowest BIC": candidate is by_bic,
            "at a limit": candidate.fit.status == "boundary",
            "not converged": candidate.fit.status == "not-converged",
        }
        figures = candidate.fit.loglik, candidate.aic, candidate.aic - best.aic, candidate.bic
        note = ", ".join(text for text, holds in notes.items() if holds)
        rows.append((candidate.search.form.title, *map(decimals, figures), note))
    note = "Lower is better, and a gap under 2 is no real difference. Orders are compared with no parameter fixed."
    if errors := both_errors(best.search.likelihood.parameters, fit):
        pairs = (f"{name} {number(robust, 3)} / {number(hessian, 3)}" for name, (robust, hessian) in errors.items())
        note += f"\n\nStandard errors, robust / Hessian: {'; '.join(pairs)}."
    return Listing("Orders", ("Order", "Log-likelihood", "AIC", "AIC gap", "BIC", "Note"), tuple(rows), note)
