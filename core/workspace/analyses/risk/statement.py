"""Risk figures and their backtest as findings, for a position or for a portfolio."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import pandas as pd

from core.analysis.risk.case import Case
from core.analysis.risk.figures import RiskFigure, leading, level_text
from core.analysis.risk.position import METHODS, Method
from core.arrays import Times
from core.data.series.calendar import format_times, time_unit
from core.messages import Message
from core.models.volatility.units import Units
from core.wording import shortened
from core.workspace.analyses.risk import charts, tables, words
from core.workspace.analyses.risk.record import Backtest
from core.workspace.analyses.volatility.forecast import figures_table
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Arrangement, Group, Text
from core.workspace.findings.bulletin import Bulletin
from core.workspace.findings.charts import Switch, TimeChart
from core.workspace.findings.findings import Overview, Section, View
from core.workspace.findings.layers import Split


@dataclass(frozen=True, eq=False)
class RiskStatement:
    subject: str
    times: Times
    units: Units
    method: Method
    write: Callable[[float], str]
    """Gives a loss as text."""
    figures: Sequence[RiskFigure] = ()
    """Empty while they are on their way."""
    _: KW_ONLY
    previous: float | None = None
    """The leading value at risk as of the period before."""
    limit: float | None = None
    backtest: Backtest | None = None
    no_backtest: str = ""
    """Why there can be none."""
    origin: str = ""
    """The name of the file or the sample, for the headline."""
    name: str = ""
    """The subject in a table of several."""
    holding: str = ""
    """Such as "a long position of 1,000,000"."""
    money: bool = False
    outcome: str = "Gain"
    """What an axis calls the outcomes."""
    split: Split | None = None
    untested_chart: TimeChart | None = None
    """It stands in while there is no backtest."""

    @property
    def as_of(self) -> str:
        return str(format_times(self.times[-1:], time_unit(self.times))[0])

    @property
    def _leading_case(self) -> Case | None:
        return leading(self.backtest.cases) if self.backtest else None

    def _headline(self, text: str) -> str:
        origin = f" ({shortened(self.origin, 30)})" if self.origin else ""
        return f"{shortened(self.subject, 40)}{origin}, {self.as_of}: {text}"

    def _name(self, each: Case | RiskFigure) -> str:
        return words.case_name(each.level, each.horizon, self.units)

    def _shown(self, view: View) -> tuple[Case, Switch]:
        """The case that was picked, or else the leading one."""
        assert self.backtest is not None
        cases = self.backtest.cases
        names, usual = map(self._name, cases), cases.index(leading(cases))
        switch = view.switch("Backtest shown", "The level and the horizon that are drawn", names, usual)
        return cases[switch.place], switch

    def _charts(self, view: View) -> Arrangement:
        if self.backtest is None:
            return [Group(1, self.untested_chart)] if self.untested_chart else ()
        case, switch = self._shown(view)
        axis = charts.outcome_axis(self.outcome, self.units.relative and not self.money)
        return [Group(1, charts.breaches(self.backtest, case, self.units, axis, self.write, switch, view, self.split))]

    def answer(self) -> tuple[str, str]:
        """The headline and the detail, about the leading figure."""
        figure, write = leading(self.figures), self.write
        if not math.isfinite(figure.value_at_risk):
            return "No finite value at risk", "At these values the model's variance explodes. Try other values."
        span = self.units.period if figure.horizon == 1 else self.units.duration(figure.horizon)
        headline = f"the {level_text(figure.level)} value at risk for the next {span} is {write(figure.value_at_risk)}"
        detail = f"For {self.holding}, the" if self.holding else "The"
        detail += f" chance of a larger loss is {level_text(1 - figure.level)}"
        detail += f", and such losses average {write(figure.expected_shortfall)}."
        if figure.value_at_risk < 0:
            detail += " A negative loss is a gain."
        if self.limit is not None and figure.value_at_risk <= self.limit:
            detail += f" The limit of {write(self.limit)} holds."
        if (case := self._leading_case) and case.verdict:
            detail += f" {words.verdict_sentence(case)}"
        return self._headline(headline), detail

    @property
    def alarms(self) -> tuple[Message, ...]:
        """A broken limit, and each failed backtest."""
        found = []
        if self.figures and self.limit is not None and (figure := leading(self.figures)).value_at_risk > self.limit:
            loss, limit = self.write(figure.value_at_risk), self.write(self.limit)
            text = f"The VaR at {self._name(figure)} is {loss}, which breaks the limit of {limit}."
            found.append(Message("limit-broken", text))
        for case in self.backtest.cases if self.backtest else ():
            if case.verdict and not case.verdict.passed:
                text = f"The VaR at {self._name(case)} fails its backtest. {case.verdict.reason}"
                found.append(Message("backtest-failed", text))
        return tuple(found)

    @property
    def further_warnings(self) -> tuple[Message, ...]:
        """Those of the backtest's own making."""
        if self.backtest:
            return self.backtest.warnings
        return (Message("no-backtest", self.no_backtest),) * bool(self.no_backtest)

    def overview(self, warnings: Sequence[Message] = ()) -> Overview:
        if not self.figures:
            return Overview("", charts=self._charts)
        return Overview(*self.answer(), (*self.alarms, *warnings), self._charts)

    def figures_section(self, note: str) -> Section:
        def make(view: View, job: object) -> Arrangement:
            if not self.figures:
                return ()
            table = tables.figures(self.figures, self.backtest, self.units, self.write)
            return [Group(1, table, Text(f"Method: {METHODS[self.method].lower()}. {note}", "muted"))]

        return Section("figures", "Value at risk", make, reaches="terminal")

    def _looking_back(self, answer: Callable[[Backtest, Case, Units], tuple[str, str]], view: View) -> Overview:
        if self.backtest is None:
            return Overview("No backtest" * bool(self.no_backtest), "", self.further_warnings, self._charts)
        headline, detail = answer(self.backtest, self._shown(view)[0], self.units)
        limits = (alarm for alarm in self.alarms if alarm.code == "limit-broken")
        return Overview(self._headline(headline), detail, (*limits, *self.further_warnings), self._charts)

    def backtest_sections(self) -> list[Section]:
        def tests(view: View, job: object) -> Arrangement:
            return tables.backtests(self.backtest, self._shown(view)[1], self.write) if self.backtest else ()

        def breaches(view: View, job: object) -> Arrangement:
            return tables.breaches(self.backtest, self._shown(view)[1], self.write) if self.backtest else ()

        return [
            Section(
                "backtest",
                "Backtest",
                tests,
                reaches="terminal",
                overview=partial(self._looking_back, words.backtest_answer),
            ),
            Section("breaches", "Breaches", breaches, overview=partial(self._looking_back, words.breaches_answer)),
        ]

    def figures_table(self) -> pd.DataFrame:
        """With the date, and the errors that simulation leaves."""
        table = figures_table(self.figures)
        table.insert(0, "as_of", self.times[-1:].repeat(len(table)))
        return table.assign(
            paths=[figure.paths for figure in self.figures],
            value_at_risk_stderr=[figure.errors[0] for figure in self.figures],
            expected_shortfall_stderr=[figure.errors[1] for figure in self.figures],
        )

    def sheets(self) -> dict[str, Callable[[], pd.DataFrame]]:
        sheets: dict[str, Callable[[], pd.DataFrame]] = {}
        if tested := self.backtest:
            sheets["Backtest"], sheets["Breaches"] = tested.outcomes_table, tested.breaches_table
            sheets["Backtest series"], sheets["Backtest summary"] = tested.series_table, tested.summary_table
        if self.figures:
            sheets["Risk figures"] = self.figures_table
        return sheets

    def record(self, model: str) -> dict[str, Any]:
        return {
            "as_of": self.as_of,
            "series": self.subject,
            "model": model,
            "method": self.method,
            "limit": self.limit,
            "previous_value_at_risk": self.previous,
            "risk": records(figures_table(self.figures)),
            "backtest": records(self.backtest.verdicts_table()) if self.backtest else [],
        }

    def bulletin(self) -> Bulletin | None:
        """Its verdict is that of a case that failed, if any did, and else that of the leading one."""
        if not self.figures:
            return None
        figure, cases = leading(self.figures), self.backtest.cases if self.backtest else ()
        judged = [case for case in cases if case.verdict]
        failed = [case for case in judged if case.verdict and not case.verdict.passed]
        verdict, doubted = "", False
        if judged and (case := leading(failed or judged)).verdict:
            where = "" if case is self._leading_case else f" at {self._name(case)}"
            verdict = f"{case.verdict.word}{where}. {case.verdict.reason}"
            doubted = not failed and bool(case.verdict.doubts)
        return Bulletin(
            self.subject,
            self.as_of,
            self._name(figure),
            figure.value_at_risk,
            figure.expected_shortfall,
            self.write,
            self.previous,
            self.limit,
            not failed if judged else None,
            verdict,
            self.backtest.breaches() if self.backtest else (),
            doubted,
            self.name,
        )
