"""A backtest's cases on their dates, and their tables of numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from core.analysis.risk.case import Case
from core.arrays import Times
from core.messages import Message
from core.workspace.findings.bulletin import Breach

_TESTS = ("kupiec", "independence", "conditional_coverage", "duration", "shortfall", "shortfall_runs")


@dataclass(frozen=True, eq=False)
class Backtest:
    times: Times
    """Of every period, those of training too."""
    train: int
    fits: int
    cases: tuple[Case, ...]
    warnings: tuple[Message, ...] = ()

    @cached_property
    def test_times(self) -> Times:
        """Always the same array, so that a chart of them keeps its zoom."""
        return self.times[self.train :]

    def case(self, level: float, horizon: int) -> Case | None:
        return next((case for case in self.cases if (case.level, case.horizon) == (level, horizon)), None)

    def breaches(self) -> tuple[Breach, ...]:
        """Of every case, oldest first."""
        found = [
            Breach(self.times[end], case.level, case.horizon, -float(outcome), float(value_at_risk))
            for case in self.cases
            for end, outcome, value_at_risk in zip(
                *(each[case.breached] for each in (case.ends, case.outcomes, case.value_at_risk)), strict=True
            )
        ]
        return tuple(sorted(found, key=lambda breach: breach.time))

    def series_table(self) -> pd.DataFrame:
        tables = [
            {
                "level": case.level,
                "horizon": case.horizon,
                "first_time": self.times[case.starts],
                "last_time": self.times[case.ends],
                "return": case.outcomes,
                "value_at_risk": case.value_at_risk,
                "expected_shortfall": case.shortfall,
                "breach": case.breached.astype(int),
            }
            for case in self.cases
        ]
        return pd.concat(map(pd.DataFrame, tables), ignore_index=True)

    def _dated(self) -> pd.DataFrame:
        """A window is dated by its end. Rows are in order of time, so that a new day comes last."""
        table = self.series_table().rename(columns={"last_time": "time", "return": "outcome"})
        return table.sort_values("time", kind="stable", ignore_index=True)

    def outcomes_table(self) -> pd.DataFrame:
        """Of the shortest horizon."""
        table = self._dated()
        shortest = table[table["horizon"] == min(case.horizon for case in self.cases)]
        return shortest[["time", "level", "outcome", "value_at_risk", "expected_shortfall"]].reset_index(drop=True)

    def breaches_table(self) -> pd.DataFrame:
        table = self._dated()
        table = table[table["breach"] == 1].assign(loss=lambda rows: np.negative(rows["outcome"]))
        return table[["time", "level", "horizon", "loss", "value_at_risk", "expected_shortfall"]].reset_index(drop=True)

    def verdicts_table(self) -> pd.DataFrame:
        rows = []
        for case in self.cases:
            if verdict := case.verdict:
                tests = (check.p_value for check in (verdict.number, verdict.independence, verdict.depth))
                counts = case.level, case.horizon, case.windows, case.breaches
                rows.append((*counts, *tests, verdict.passed, f"{verdict.word}. {verdict.reason}"))
        names = ["level", "horizon", "observations", "breaches", "kupiec_p", "independence_p", "shortfall_p"]
        return pd.DataFrame(rows, columns=[*names, "passed", "verdict"])

    def summary_table(self) -> pd.DataFrame:
        return pd.DataFrame([_summary(case) for case in self.cases])


def _summary(case: Case) -> dict[str, object]:
    names = ("level", "horizon", "windows", "expected", "breaches", "realised_shortfall", "predicted_shortfall")
    row = {name: getattr(case, name) for name in names}
    if (verdict := case.verdict) is None:
        return row
    checks = dict(zip(_TESTS, verdict.checks, strict=True))

    def columns(*tests: str) -> dict[str, object]:
        parts = (("statistic", "statistic"), ("p", "p_value"), ("reading", "reading"))
        return {f"{test}_{ending}": getattr(checks[test], part) for test in tests for ending, part in parts}

    return {
        **row,
        **columns("kupiec", "independence", "conditional_coverage", "shortfall"),
        "recent_windows": verdict.recent.windows,
        "recent_breaches": verdict.recent.breaches,
        "recent_zone": verdict.recent.zone,
        "whole_zone": verdict.whole.zone,
        **columns("duration", "shortfall_runs"),
        "verdict": verdict.word,
        "reason": verdict.reason,
    }
