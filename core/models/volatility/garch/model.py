"""GARCH(p, q), with an optional GJR term, and with its order given or chosen."""

from collections.abc import Mapping

from core.arrays import Vector
from core.data.series.panel import Panel
from core.errors import InputError
from core.estimation.search import Fit, positions
from core.job import Job
from core.models.base import Derived, Listing
from core.models.settings import Setting, Value
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.lags import LONGEST_LAG
from core.models.volatility.garch.orders import HIGHEST_ORDER, Candidate, list_orders, rank_orders
from core.models.volatility.garch.processes.garch import GarchProcess
from core.models.volatility.garch.search import Search
from core.models.volatility.units import Units

_GIVEN = ("order", "given")


class Garch(FamilyModel):
    name = "garch"
    title = "GARCH"
    description = "The next variance is a base, plus a share of the latest squared shocks and of the latest variances."
    declared_settings = (
        Setting(
            "order",
            "Order",
            f"Use the given p and q, or try all up to {HIGHEST_ORDER} and keep the order with the lowest AIC.",
            "given",
            choices=("given", "aic"),
            labels=("Given", "Lowest AIC"),
        ),
        Setting("p", "News lags p", "How many alphas: past squared shocks.", 1, (), 1, LONGEST_LAG, _GIVEN),
        Setting("q", "Memory lags q", "How many betas: past variances. 0 gives ARCH.", 1, (), 0, LONGEST_LAG, _GIVEN),
        Setting("gjr", "Asymmetry (GJR)", "Let a fall move the variance by more, or less, than a rise.", False),
        *FAMILY_SETTINGS,
    )

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self._ranking: list[Candidate] = []

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> GarchProcess:
        """Before an order search, the order is (1, 1)."""
        p, q = (int(settings["p"]), int(settings["q"])) if settings["order"] == "given" else (1, 1)
        return GarchProcess(p, q, bool(settings["gjr"]))

    def _chosen(self, job: Job | None = None) -> Search:
        """The order search waits until it is needed, which is normally in `fit`, where it can be cancelled."""
        if self.settings["order"] == "given" or self.refusal:
            return self._search
        self._ranking = self._ranking or rank_orders(self._search, job or Job())
        return self._ranking[0].search

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        search = self._chosen(job)
        if self._ranking and not fixed:
            return self._ranking[0].fit
        if fixed:
            self._check(fixed)
        return search.fit(fixed, job)

    def resume(self, fit: Fit, job: Job) -> None:
        self._chosen(job)

    def _check(self, fixed: Mapping[str, float]) -> None:
        names = [parameter.name for parameter in self.parameters]
        absent = [name for name in fixed if name not in names and name.startswith(("alpha", "beta"))]
        if self._ranking and absent:
            raise InputError(
                f"The lowest AIC is that of {self.form.title}, which has no {absent[0]}. Free it, or give the order."
            )
        positions(self.parameters, fixed)
        if {"alpha1", "gamma1"} <= fixed.keys() and (fall := fixed["alpha1"] + fixed["gamma1"]) < 0:
            raise InputError(
                f"alpha1 + gamma1 must be at least 0, not {fall:g}: a large fall would make the variance negative."
            )

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        found = super().derived(values, units)
        chosen = Derived("order", "Order", None, self.form.title, "The order with the lowest AIC.")
        return (chosen, *found) if self._ranking else found

    def listing(self, fit: Fit) -> Listing:
        return list_orders(self._ranking, fit) if self._ranking else super().listing(fit)
