"""What is known so far about the open series or its variance, and the tables that export it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.analysis.diagnostics import series_tests
from core.analysis.diagnostics.series_tests import Correlogram, SeriesTest
from core.analysis.distributions.cir import CirLimit
from core.analysis.distributions.empirical import Empirical, Match
from core.analysis.distributions.moments import Moments, summarise_returns, summarise_variance
from core.analysis.significance import Check
from core.analysis.summary import Summary
from core.data.series.series import Series
from core.messages import Message
from core.models.base import Derived
from core.models.volatility.units import Units
from core.workspace.analyses.returns.variance_series import VarianceSeries

LAWS = {
    "normal": "Normal",
    "t": "Student-t",
    "vg": "Variance Gamma",
    "vg-symmetric": "Symmetric VG",
    "gamma": "Fitted Gamma",
    "cir": "CIR limit",
    "vg-gamma": "VG Gamma",
}


@dataclass(frozen=True)
class Failure:
    """Stands where a piece could not be computed."""

    reason: str


@dataclass(frozen=True, eq=False)
class Subject:
    series: Series
    units: Units
    variance: VarianceSeries | None
    """None when the subject is the open series itself."""
    moments: Moments
    listed: tuple[Derived, ...]
    sample: Empirical
    warnings: tuple[Message, ...]

    @property
    def tests(self) -> tuple[SeriesTest, ...]:
        return series_tests.RETURN_TESTS if self.variance is None else series_tests.STATIONARITY_TESTS

    @property
    def noun(self) -> str:
        if self.variance is not None:
            return "annual variance" if self.variance.annual else "value"
        return self.units.noun


@dataclass(frozen=True, eq=False)
class ReturnsResults:
    subject: Subject
    pieces: Mapping[str, Any]
    """Each is its result, a `Failure`, or None while it is still to come."""

    @property
    def laws(self) -> dict[str, Match | Failure | None]:
        return {name: self.pieces[name] for name in LAWS if name in self.pieces}

    @property
    def matches(self) -> dict[str, Match]:
        return {name: law for name, law in self.laws.items() if isinstance(law, Match)}

    @property
    def correlograms(self) -> dict[str, Correlogram | Failure | None]:
        return {name: self.pieces[name] for name in ("values", "squares") if name in self.pieces}

    @property
    def checks(self) -> dict[SeriesTest, Check | Failure | None]:
        return {test: self.pieces[test.name] for test in self.subject.tests}

    @property
    def cir(self) -> CirLimit | None:
        found = self.matches.get("cir")
        return found.fit.distribution if found and isinstance(found.fit.distribution, CirLimit) else None

    @property
    def closest(self) -> str | None:
        """The law at the least Euclidean distance, once all have been tried."""
        matches = self.matches
        if not matches or None in self.laws.values():
            return None
        return min(matches, key=lambda name: matches[name].euclidean)

    @property
    def summary(self) -> Summary:
        subject, closest = self.subject, f"the {LAWS[self.closest]}" if self.closest else ""
        checks = {test: check for test, check in self.checks.items() if isinstance(check, Check)}
        if (variance := subject.variance) is not None:
            unit_root = checks.get(series_tests.ADF)
            return summarise_variance(subject.moments, variance.annual, variance.assumed, unit_root, closest)
        return summarise_returns(subject.moments, subject.units, checks.get(series_tests.LJUNG_BOX_OF_SQUARES), closest)

    @property
    def law_notes(self) -> list[Message]:
        """Why a law is missing, or should be read with care."""
        notes = {
            name: law.reason if isinstance(law, Failure) else law.fit.warning for name, law in self.laws.items() if law
        }
        return [Message("law-doubtful", f"{LAWS[name]}: {note}") for name, note in notes.items() if note]

    def laws_table(self) -> pd.DataFrame:
        """One row for each parameter and each score of each law, and then what was assumed."""
        subject, year = self.subject, self.subject.units.periods_per_year
        rows: list[tuple[str, str, float | None, str]] = []
        for name, law in self.laws.items():
            if not isinstance(law, Match):
                rows.append((LAWS[name], "not_fitted", None, _reason(law)))
                continue
            scores = {"loglik": law.loglik, "aic": law.aic, "euclidean": law.euclidean, "kolmogorov": law.kolmogorov}
            rows += [
                (LAWS[name], key, value, "") for key, value in (law.fit.distribution.parameters(year) | scores).items()
            ]
            rows += [(LAWS[name], "warning", None, law.fit.warning)] if law.fit.warning else []
        assumed = subject.variance.assumed if subject.variance else subject.series.name
        rows += [("data", "observations", len(subject.sample.ordered), assumed), ("data", "periods_per_year", year, "")]
        rows += [("data", "warning", None, text) for text in subject.warnings]
        return pd.DataFrame(rows, columns=["law", "name", "value", "note"]).astype({"value": float})

    def tests_table(self) -> pd.DataFrame:
        rows = [
            (check.name, test.null, check.statistic, check.p_value, check.reading)
            if isinstance(check, Check)
            else (test.name, test.null, np.nan, np.nan, _reason(check))
            for test, check in self.checks.items()
        ]
        return pd.DataFrame(rows, columns=["test", "null_hypothesis", "statistic", "p_value", "reading"])

    def correlations_table(self) -> pd.DataFrame:
        columns: dict[str, Any] = {"lag": []}
        for name, found in self.correlograms.items():
            if isinstance(found, Correlogram):
                suffix = "_squares" if name == "squares" else ""
                columns |= {"lag": np.arange(1, len(found.acf) + 1), "noise_bound_95": found.noise_bound}
                columns |= {f"acf{suffix}": found.acf, f"pacf{suffix}": found.pacf}
        return pd.DataFrame(columns)

    def moments_table(self) -> pd.DataFrame:
        rows = [(item.name, item.value, item.meaning) for item in self.subject.listed]
        return pd.DataFrame(rows, columns=["name", "value", "note"])


def _reason(piece: Failure | None) -> str:
    return piece.reason if piece else "Not computed."
