"""The study of drifting betas."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from core.analysis.summary import Summary
from core.arrays import Vector
from core.data.factors.headings import telling_name
from core.data.factors.joining import factors_of
from core.data.series.calendar import TimeLabels, has_dates, rhythm
from core.data.series.joining import JoinedPanel
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.beta.model import Beta
from core.models.beta.parameters import names_for
from core.models.explain.walk import Walk
from core.wording import number, p_value
from core.workspace.analyses.beta.attribution import BASES, ReturnAttribution, attribute
from core.workspace.analyses.beta.baselines import baselines, window_size
from core.workspace.analyses.beta.exposures import STAGES, Band, Exposure, banded, blanked
from core.workspace.analyses.beta.halts import pair_halts
from core.workspace.analyses.beta.hedges import Hedging, hedging
from core.workspace.analyses.beta.words import column_facts, factors_summary, market_summary
from core.workspace.analyses.volatility.holdout import FEWEST_TO_SPLIT
from core.workspace.export.tables import records
from core.workspace.fitting.cache import Cache, Fitted
from core.workspace.fitting.study import Study

_OLS = "Of the whole sample, with its robust standard error."
_DRIFT = "The chance that a constant beta would seem to drift this much."
_SETTLING = 20
"""The first estimates rest on so few returns that they would decide any average error, and any axis."""


@dataclass(frozen=True)
class BetaError:
    """An estimate of beta against the true one."""

    key: str
    rmse: float
    covered: float | None
    """The share of steps at which its band holds the truth."""


class BetaStudy(Study):
    model: Beta

    def __init__(
        self,
        fitted: Fitted,
        job: Job,
        *,
        window: int | None = None,
        train: int | None = None,
        fits: Cache | None = None,
        **shown: Any,
    ) -> None:
        """`window` is the rolling regression's. The hedges are refitted on `train` returns, through `fits`."""
        super().__init__(fitted, job, **shown)
        assert isinstance(self.model.panel, JoinedPanel)
        self.pairing = self.model.panel.pairing
        self.has_alpha = self.model.settings["alpha"] != "none"
        self.track = self.model.run(self.values, job)
        known = baselines(self.pairing, window_size(self.pairing, window), self.has_alpha)
        self.exposures = [
            Exposure(name, series, self.track.of_factor(each.factor), each, self.coverage)
            for (name, series), each in zip(factors_of(self.pairing).items(), known, strict=True)
        ]
        self.several, self.baselines = len(known) > 1, known[0]
        self.train = train or (self.model.train if self.model.train < len(self.series) else None)
        self.labels = TimeLabels(self.series.times)
        self.settling = min(_SETTLING, len(self.series) // 5)
        dated = has_dates(self.series.times) and self.series.meaning != "levels"
        self.year = rhythm(self.series.times).periods_per_year if dated else 1
        """How many periods alpha is quoted for."""
        self.alpha_unit = "a year" if dated else "a period"
        self._fits = fits or Cache()

    @property
    def alphas(self) -> dict[str, tuple[Vector, Band]]:
        return {stage: banded(self.track, stage, "alpha", self.coverage) for stage in STAGES}

    def yearly_alpha(self, stage: str) -> tuple[Vector, Band]:
        line, (lower, upper) = banded(self.track, stage, "alpha", self.coverage)
        return self.year * line, (self.year * lower, self.year * upper)

    @property
    def charted_alphas(self) -> dict[str, tuple[Vector, Band]]:
        """Filtered alpha is mostly noise until its band is within three times its last width, and starts there."""
        line, (lower, upper) = self.yearly_alpha("filtered")
        start = np.argmax(upper - lower <= 3 * (upper[-1] - lower[-1]))
        return {"filtered": blanked(line, (lower, upper), int(start)), "smoothed": self.yearly_alpha("smoothed")}

    @cached_property
    def noise_deviation(self) -> Vector | None:
        return None if (variance := self.track.noise_variance) is None else np.sqrt(variance)

    def settled(self, line: Vector, band: Band) -> tuple[Vector, Band]:
        """For a chart: without the first few steps, if their band would squeeze the rest of the picture."""
        (lower, upper), start = band, self.settling
        if np.isnan(lower[start:]).all():
            return line, band
        low, high = np.nanmin(lower[start:]), np.nanmax(upper[start:])
        wild = np.flatnonzero(np.maximum(low - lower[:start], upper[:start] - high) > 0.2 * (high - low))
        return blanked(line, band, int(wild.max(initial=-1)) + 1)

    @cached_property
    def accuracy(self) -> tuple[BetaError, ...]:
        """Over the steps at which every estimate exists. Empty unless the true beta is known."""
        if (truth := self.baselines.truth) is None:
            return ()
        (market,) = self.exposures
        lines = {**market.betas, "rolling_ols": (self.baselines.rolling, None), "ols": (market.ols_line, None)}
        steps = np.all([np.isfinite(line) for line, _ in lines.values()], axis=0)
        steps[: self.settling] = False
        if not steps.any():
            return ()
        return tuple(
            BetaError(
                key,
                math.sqrt(np.mean((line - truth)[steps] ** 2)),
                None if band is None else float(np.mean(((band[0] <= truth) & (truth <= band[1]))[steps])),
            )
            for key, (line, band) in lines.items()
        )

    def hedging(self, job: Job) -> Hedging:
        """It takes a refit, and does not depend on the tuned values."""
        return hedging(self.fitted, self.pairing, self.train, self.baselines.window, self._fits, job)

    @property
    def conventions(self) -> dict[str, float]:
        return {"rolling_window": self.baselines.window}

    @property
    def record_extras(self) -> dict[str, Any]:
        return {"attribution": records(self.attribution().table())}

    def attribution(self, stage: str = "smoothed") -> ReturnAttribution:
        return attribute(self.series, self.exposures, stage, 0 if stage == "smoothed" else self.settling)

    def _derive(self) -> tuple[Derived, ...]:
        slopes, drifts, factors = [], [], self.model.factors
        names = zip(names_for("ols_beta", factors), names_for("drift_p_value", factors), strict=True)
        for each, (slope, drift) in zip(self.exposures, names, strict=True):
            line, p, of = each.baselines.ols, each.baselines.drift.p_value, f", {each.name}" * self.several
            error = f"{number(line.beta)} ± {number(line.beta_stderr, 2)}"
            slopes.append(Derived(slope, f"OLS beta{of}", line.beta, error, _OLS))
            drifts.append(Derived(drift, f"Drift test{of}, p", p, "–" if math.isnan(p) else p_value(p), _DRIFT))
        share = self.baselines.ols.r_squared
        explained = Derived("ols_r_squared", "OLS R²", share, number(share, 3), "The share it explains.")
        return (*slopes, explained, *drifts, *self.model.derived(self.values))

    @cached_property
    def summary(self) -> Summary:
        name = telling_name(self.series)
        if self.several:
            return factors_summary(name, self.exposures, self.labels[-1], self.attribution(), self.pairing.has_riskfree)
        return market_summary(name, self.exposures[0], self.labels[-1])

    @property
    def warnings(self) -> tuple[Message, ...]:
        halts = () if self.model.refusal else pair_halts(self.pairing)
        return (*halts, *map(self._explained, super().warnings))

    def _explained(self, warning: Message) -> Message:
        """A drift variance at zero is a finding about the asset, so the search's remark on it says which."""
        named = warning.subjects if warning.code == "at-limit" else ()
        factors, values = self.model.factors, self.fitted.values
        betas = [f"the beta on {name}" for name in factors] if self.several else ["beta"]
        subjects = {"var_alpha": "alpha"} | dict(zip(names_for("var_beta", factors), betas, strict=True))
        if self.track.regression.reverting:
            levels = dict(zip(names_for("var_level", factors), (f"the level of {each}" for each in betas), strict=True))
            moving = [beta for beta, level in zip(names_for("var_beta", factors), levels, strict=True) if values[level]]
            subjects = {name: text for name, text in subjects.items() if name not in moving} | levels
        still = [text for name, text in subjects.items() if name in named and not values[name]]
        if not still:
            return warning
        answer = ". A drift variance of 0 is a valid result, but it has no standard error."
        code, rest = ("no-variance", answer) if len(still) == len(named) else (warning.code, f": {warning}")
        return Message(code, f"The best fit keeps {' and '.join(still)} constant{rest}", named, warning.finding)

    @cached_property
    def walk(self) -> Walk:
        return self.track.walk()

    def prepared(self) -> Self:
        _ = self.accuracy, [(each.betas, each.baselines.rolling) for each in self.exposures]
        return super().prepared()

    def series_table(self) -> pd.DataFrame:
        columns: dict[str, Any] = {"time": self.series.times, "asset_excess": self.series.values}
        columns |= {f"factor_{e.name}" if self.several else "market_excess": e.series.values for e in self.exposures}
        stems = dict(zip(names_for("beta", self.model.factors), self.exposures, strict=True))
        paths = {stem: each.betas for stem, each in stems.items()} | ({"alpha": self.alphas} if self.has_alpha else {})
        for name, stages in paths.items():
            for stage, (line, (lower, upper)) in stages.items():
                columns |= {f"{name}_{stage}": line, f"{name}_{stage}_lower": lower, f"{name}_{stage}_upper": upper}
        for stem, each in stems.items():
            columns |= {f"{stem}_ols": each.ols_line, f"{stem}_rolling_ols": each.baselines.rolling}
        if self.several:
            columns |= self.attribution().columns()
        optional = {"beta_true": self.baselines.truth, "noise_variance": self.track.noise_variance}
        columns |= {name: values for name, values in optional.items() if values is not None}
        return pd.DataFrame(columns | {"innovation": self.track.innovations(), "loglik": self.track.loglik_terms})

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        tables: dict[str, Callable[[], pd.DataFrame]] = {
            "Joining": lambda: pd.DataFrame(self.joining(), columns=["kind", "text"]),
            "Attribution": lambda: pd.concat([self.attribution(stage).table() for stage in BASES], ignore_index=True),
        }
        if len(self.series) >= FEWEST_TO_SPLIT and not self.model.refusal:
            tables["Hedging"] = lambda: self.hedging(Job()).table()
            tables["Hedge errors"] = lambda: self.hedging(Job()).errors_table()
        if self.accuracy:
            rows = [(each.key, each.rmse, each.covered) for each in self.accuracy]
            tables["Against the truth"] = lambda: pd.DataFrame(rows, columns=["estimate", "rmse", "coverage"])
        return tables

    def joining(self) -> list[tuple[str, str]]:
        """What was read, matched and left out, each with its kind: asset, market, factor, note or warning."""
        pairing = self.pairing
        role, subject = ("factor", "A factor") if self.several else ("market", "The market")
        return [
            ("asset", f"The asset is {column_facts(pairing.asset)}."),
            *((role, f"{subject} is {column_facts(each.series)}.") for each in self.exposures),
            *(("warning", text) for text in pairing.warnings),
            *(("note", text) for text in pairing.notes),
            *(("note", f"Asset: {text}") for text in pairing.asset.notes),
        ]
