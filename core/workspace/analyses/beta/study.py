"""The study of a drifting beta."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from core.analysis.summary import Summary
from core.arrays import Vector
from core.data.reading.quoting import quoted
from core.data.series.calendar import TimeLabels, has_dates, rhythm
from core.data.series.joining import JoinedPanel
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.beta.model import Beta
from core.models.explain.walk import Walk
from core.models.normal import band_deviations
from core.wording import decimals, number, p_value
from core.workspace.analyses.beta.baselines import baselines, window_size
from core.workspace.analyses.beta.halts import pair_halts
from core.workspace.analyses.beta.hedges import Hedging, hedging
from core.workspace.analyses.volatility.holdout import FEWEST_TO_SPLIT
from core.workspace.fitting.cache import Cache, Fitted
from core.workspace.fitting.study import Study

Band = tuple[Vector, Vector]
_READ_AS = {"prices": "prices", "returns": "decimal returns", "percent": "percent returns", "levels": "levels"}
_SETTLING = 20
"""The first estimates rest on so few returns that they would decide any average error, and any axis."""


@dataclass(frozen=True)
class BetaError:
    """An estimate of beta against the true one."""

    key: str
    rmse: float
    covered: float | None
    """The share of steps at which its band holds the truth."""


def _blanked(line: Vector, band: Band, start: int) -> tuple[Vector, Band]:
    blank = np.where(np.arange(len(line)) < start, np.nan, 0.0)
    return line + blank, (band[0] + blank, band[1] + blank)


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
        self.baselines = baselines(self.pairing, window_size(self.pairing, window), self.has_alpha)
        self.train = train or (self.model.train if self.model.train < len(self.series) else None)
        self.labels = TimeLabels(self.series.times)
        self.settling = min(_SETTLING, len(self.series) // 5)
        dated = has_dates(self.series.times) and self.series.meaning != "levels"
        self.year = rhythm(self.series.times).periods_per_year if dated else 1
        """How many periods alpha is quoted for."""
        self.alpha_unit = "a year" if dated else "a period"
        self._fits = fits or Cache()

    def _banded(self, name: str) -> dict[str, tuple[Vector, Band]]:
        z, found = band_deviations(self.coverage), {}
        for stage in ("predicted", "filtered", "smoothed"):
            belief = getattr(self.track, stage)
            mean, reach = getattr(belief, name), z * np.sqrt(np.maximum(getattr(belief, f"{name}_variance"), 0))
            found[stage] = mean, (mean - reach, mean + reach)
        return found

    @cached_property
    def betas(self) -> dict[str, tuple[Vector, Band]]:
        """The predicted, filtered and smoothed means, each with its band."""
        return self._banded("beta")

    @cached_property
    def alphas(self) -> dict[str, tuple[Vector, Band]]:
        return self._banded("alpha")

    @cached_property
    def yearly_alphas(self) -> dict[str, tuple[Vector, Band]]:
        k = self.year
        return {stage: (k * line, (k * lower, k * upper)) for stage, (line, (lower, upper)) in self.alphas.items()}

    @cached_property
    def charted_alphas(self) -> dict[str, tuple[Vector, Band]]:
        """Filtered alpha is mostly noise until its band is within three times its last width, and starts there."""
        line, (lower, upper) = self.yearly_alphas["filtered"]
        start = np.argmax(upper - lower <= 3 * (upper[-1] - lower[-1]))
        return {**self.yearly_alphas, "filtered": _blanked(line, (lower, upper), int(start))}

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
        return _blanked(line, band, int(wild.max(initial=-1)) + 1)

    @cached_property
    def ols_line(self) -> Vector:
        return np.full(len(self.series), self.baselines.ols.beta)

    @cached_property
    def accuracy(self) -> tuple[BetaError, ...]:
        """Over the steps at which every estimate exists. Empty unless the true beta is known."""
        if (truth := self.baselines.truth) is None:
            return ()
        lines = {**self.betas, "rolling_ols": (self.baselines.rolling, None), "ols": (self.ols_line, None)}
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

    def _derive(self) -> tuple[Derived, ...]:
        line, p = self.baselines.ols, self.baselines.drift.p_value
        error = f"{number(line.beta)} ± {number(line.beta_stderr, 2)}"
        return (
            Derived("ols_beta", "OLS beta", line.beta, error, "Of the whole sample, with its robust standard error."),
            Derived("ols_r_squared", "OLS R²", line.r_squared, number(line.r_squared, 3), "The share it explains."),
            Derived(
                "drift_p_value",
                "Drift test, p",
                p,
                "–" if math.isnan(p) else p_value(p),
                "The chance that a constant beta would seem to drift this much.",
            ),
            *self.model.derived(self.values),
        )

    @cached_property
    def summary(self) -> Summary:
        line, (lower, upper) = self.betas["filtered"]
        path, ols = self.track.smoothed.beta, self.baselines.ols.beta
        write = (lambda value: decimals(value, 2)) if 0.1 <= np.abs(path).max() < 1e4 else lambda v: number(v, 3)
        when = self.labels[-1]
        sentences = [
            f"At {when} it lies between {write(lower[-1])} and {write(upper[-1])} with {self.coverage:.0%} probability."
        ]
        if write(path.min()) != write(path.max()):
            sentences.append(f"With hindsight it ranged from {write(path.min())} to {write(path.max())}.")
        elif self.baselines.drift.significant and self.model.settings["beta"] == "random-walk":
            sentences.append("The line is flat at these values; a mean-reverting beta can follow changes that pass.")
        if not math.isnan(ols):
            sentences.append(f"OLS over all the returns gives {write(ols)}.")
        return Summary(f"Beta is {write(line[-1])} now. {self.baselines.drift.verdict}", " ".join(sentences))

    @property
    def warnings(self) -> tuple[Message, ...]:
        halts = () if self.model.refusal else pair_halts(self.pairing)
        return (*halts, *map(self._explained, super().warnings))

    def _explained(self, warning: Message) -> Message:
        """A drift variance at zero is a finding about the asset, so the search's remark on it says which."""
        named = warning.subjects if warning.code == "at-limit" else ()
        still = [name for name in ("alpha", "beta") if f"var_{name}" in named and not self.fitted.values[f"var_{name}"]]
        if not still:
            return warning
        answer = ". A drift variance of 0 is an answer, not a fault, but it has no standard error."
        rest = answer if len(still) == len(named) else f": {warning}"
        return Message(warning.code, f"The best fit keeps {' and '.join(still)} constant{rest}", named, warning.finding)

    @cached_property
    def walk(self) -> Walk:
        return self.track.walk()

    def prepared(self) -> Self:
        _ = self.charted_alphas, self.ols_line, self.accuracy
        return super().prepared()

    def series_table(self) -> pd.DataFrame:
        columns: dict[str, Any] = {
            "time": self.series.times,
            "asset_excess": self.series.values,
            "market_excess": self.pairing.market.values,
        }
        for name, stages in (("beta", self.betas), ("alpha", self.alphas if self.has_alpha else {})):
            for stage, (line, (lower, upper)) in stages.items():
                columns |= {f"{name}_{stage}": line, f"{name}_{stage}_lower": lower, f"{name}_{stage}_upper": upper}
        columns |= {"beta_ols": self.ols_line, "beta_rolling_ols": self.baselines.rolling}
        optional = {"beta_true": self.baselines.truth, "noise_variance": self.track.noise_variance}
        columns |= {name: values for name, values in optional.items() if values is not None}
        return pd.DataFrame(columns | {"innovation": self.track.innovations(), "loglik": self.track.loglik_terms})

    @property
    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        tables: dict[str, Callable[[], pd.DataFrame]] = {
            "Joining": lambda: pd.DataFrame(self.joining(), columns=["kind", "text"])
        }
        if len(self.series) >= FEWEST_TO_SPLIT and not self.model.refusal:
            tables["Hedging"] = lambda: self.hedging(Job()).table()
            tables["Hedge errors"] = lambda: self.hedging(Job()).errors_table()
        if self.accuracy:
            rows = [(each.key, each.rmse, each.covered) for each in self.accuracy]
            tables["Against the truth"] = lambda: pd.DataFrame(rows, columns=["estimate", "rmse", "coverage"])
        return tables

    def joining(self) -> list[tuple[str, str]]:
        """What was read, matched and left out, each with its kind: asset, market, note or warning."""
        pairing = self.pairing
        return [
            *(
                (role, f"The {role} is {quoted(series.name)} of {series.source}, read as {_READ_AS[series.meaning]}.")
                for role, series in (("asset", pairing.asset), ("market", pairing.market))
            ),
            *(("warning", text) for text in pairing.warnings),
            *(("note", text) for text in pairing.notes),
            *(("note", f"Asset: {text}") for text in pairing.asset.notes),
        ]
