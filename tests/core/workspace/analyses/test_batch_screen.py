from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.data.series.edits import Edits
from core.data.series.selection import Selection
from core.job import Job
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.batch.opening import row_setup, with_row
from core.workspace.findings.findings import View
from core.workspace.fitting.cache import Cache
from core.workspace.project.batch_choices import BatchChoices, BatchFilter
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from tests.core.workspace.analyses.test_batch import command, prices, table_of


def found(key, setup):
    analysis = find_analysis(key)
    return analysis.compute(analysis.request(setup, live=False), Cache(), Job())


def screened(frame, model="ewma", period=None, end=None, **choices):
    source = Source.of(table_of(frame), Selection(frame.columns[1], "prices", edits=Edits(end=end, period=period)))
    return found("batch", Setup(source=source, batch=BatchChoices(model, **choices)))


def summary(findings):
    return findings.sheets["Summary"]().set_index("series")


@pytest.mark.parametrize(
    ("model", "days", "level"), [("garch", 1500, 0.99), ("sv-qml", 600, 0.975), ("auto", 200, 0.9)]
)
def test_the_risk_and_the_verdict_are_those_of_the_position_page(model, days, level):
    frame = prices("A", "Halted", days=days)
    frame.loc[days - 40 : days - 25, "Halted"] = frame.Halted[days - 40]
    findings = screened(frame, model, level=level)
    for name, row in summary(findings).iterrows():
        setup = row_setup(findings.outcome, name, Setup(source=findings.sources[0]))
        position = found("risk", replace(setup, risk=replace(setup.risk, horizons=(1,))))
        bulletin, tested = position.bulletin, position.record()["backtest"][-1]
        assert (row.value_at_risk, row.expected_shortfall) == pytest.approx(
            (bulletin.value_at_risk, bulletin.expected_shortfall), rel=1e-12
        )
        assert (level, row.breaches, row.backtest != "Failed") == (
            tested["level"],
            tested["breaches"],
            tested["passed"],
        )


def test_the_percentile_and_the_change_agree_with_pandas():
    frame = prices("A", "B", days=600)
    row = summary(screened(frame)).loc["B"]
    volatility = np.sqrt((np.log(frame.B).diff() ** 2).ewm(alpha=0.06).mean()).dropna()
    assert row.volatility_change == pytest.approx(volatility.pct_change(5).iloc[-1], abs=1e-9)
    assert row.volatility_percentile == pytest.approx(volatility.rank(pct=True).iloc[-1], abs=0.03)


@pytest.mark.parametrize("model", ["ewma", "beta"])
def test_dead_series_are_marked_and_do_not_lead(model):
    frame = prices("A", "Market", "Ended", "Stopped", "Late")
    frame = frame.assign(Ended=frame.Ended[:250] ** 5, Stopped=(frame.Stopped[:280] ** 5), Late=frame.Late[:299])
    findings = screened(frame.assign(Stopped=frame.Stopped.ffill()), model)
    table = summary(findings)
    assert table.last_date[table.stale == 1].to_dict() == {
        name: frame.Date[row] for name, row in {"Ended": 249, "Stopped": 279, "Late": 298}.items()
    }
    assert [each.subjects for each in findings.warnings if each.code == "stale"] == [("Ended", "Stopped", "Late")]
    assert not any(name in findings.overview.headline for name in ("Ended", "Stopped", "Late"))


def test_a_weekend_or_one_stray_date_outdates_no_series():
    frame = prices(*(f"S{number}" for number in range(20)), days=100)
    later = pd.DataFrame({"Date": frame.Date.iloc[-1] + pd.to_timedelta([1, 2, 9], "D"), "S0": [90.0, 95.0, 93.0]})
    assert not summary(screened(pd.concat([frame, later]))).stale.any()
    assert not summary(screened(pd.concat([frame[["Date", "S0", "S1"]], later[:2]]))).stale.any()


def test_a_date_cut_is_stated_wherever_the_figures_are():
    findings = screened(prices("A", "B"), period="week", end="2020-12")
    settings = dict(findings.sheets["Settings"]().to_numpy().tolist())
    for text in (findings.overview.detail, findings.caption, dict(findings.method)["Dates"], settings["dates"]):
        assert "Only the rows up to 2020-12 are used. Resampled to weeks." in text


def test_the_command_appends_its_columns_and_says_which_backtest_it_made(tmp_path):
    prices("A", "B").assign(Flat=1.0).to_csv(tmp_path / "in.csv", index=False)
    for flags, words in (
        ([], "In sample"),
        (["--out-of-sample"], "Out of sample"),
        (["--train", 150], "Out of sample"),
    ):
        assert command("batch", "ewma", tmp_path / "in.csv", "--level", 0.95, *flags, "--out", tmp_path / "a.xlsx") == 0
        sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="calamine")
        settings = dict(sheets["Settings"].to_numpy().tolist())
        assert settings["backtest"].startswith(words) and settings["risk"].startswith("95%")
        assert (sheets["Summary"].out_of_sample == bool(flags)).all()
    released = "series status observations loglik decay volatility long_run_volatility half_life read_as message"
    assert " ".join(sheets["Summary"].columns[:10]) == released


def test_verdicts_filter_and_many_bars_name_the_first():
    frame = prices(*(f"S{number}" for number in range(25)))
    findings = screened(frame, order="value_at_risk", falling=True)
    table, chart = summary(findings), findings.overview.charts(View())[0].blocks[0]
    assert table.value_at_risk.is_monotonic_decreasing and chart.x_axis.names == tuple(table.index[:20])
    passed = screened(frame, filter=BatchFilter(verdict="passed")).record()
    assert passed["left_out"] == (table.backtest == "Failed").sum() == 25 - len(passed["summary"])
    assert screened(frame[["Date", "S0"]], filter=BatchFilter(column="beta", threshold=9)).record()["left_out"] == 0


def test_a_row_never_replaces_a_set_up_of_the_same_name():
    findings = screened(prices("A", "B"))
    project = with_row(Project((Setup("a"),)), row_setup(findings.outcome, "A", Setup(source=findings.sources[0])))
    assert project.names == ["a", "A 2"] and project.setups[0] == Setup("a")
