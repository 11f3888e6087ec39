"""A whole analysis in one file: on how many days was volatility above a limit?"""

import pandas as pd

from core.models.settings import Setting
from core.workspace.analyses.base import Analysis, setting_facts
from core.workspace.analyses.fitted.analysis import study_of
from core.workspace.findings.blocks import Group, ResultTable
from core.workspace.findings.charts import AxisLabel, TimeChart
from core.workspace.findings.findings import Findings, Overview, Section
from core.workspace.findings.layers import Entry, Trace
from core.workspace.fitting.cache import FitRequest


class StormyDays(Analysis):
    declared_settings = (Setting("limit", "Limit", "The annual volatility, in percent.", 20, lower=1, upper=500),)

    def request(self, setup, live):
        return self.series_source(setup), self.settings(setup)

    def compute(self, request, cache, job):
        source, settings = request
        study = study_of(cache.get(FitRequest.of(source.series, "ewma", {}, {}, None), job), job)
        times, volatility = source.series.times, study.volatilities["filtered"][0]
        stormy = volatility > settings["limit"] / 100
        chart = TimeChart(
            "Storms", times, [AxisLabel("Volatility")], [Trace(Entry("v", "EWMA", "filtered"), 0, volatility)]
        )
        table = ResultTable("Count", ("Kind", "Days"), [("Stormy", str(stormy.sum())), ("Calm", str((~stormy).sum()))])
        return Findings(
            int(stormy.sum()),
            Overview(f"{stormy.sum()} stormy days", charts=lambda view: [Group(1, chart)]),
            [Section("count", "Count", lambda view, job: [Group(1, table)], reaches="terminal")],
            times=times,
            walk=lambda: study.walk,
            sheets={"Days": lambda: pd.DataFrame({"time": times, "stormy": stormy.astype(int)})},
            record=lambda: {"stormy_days": int(stormy.sum())},
            sources=[source],
            method=setting_facts(self.declared_settings, settings),
        )
