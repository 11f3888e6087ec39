"""The Position page's findings: their units, their alarms, and a history that stays as it was."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.analysis.risk.position import METHODS, Position
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.job import Job
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.risk.split import pinned, risk_holdout
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.archive.versions import migrated
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import Holdout, VolatilityChoices
from core.workspace.project.risk_choices import RiskChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from tests.support.data import dated, price_table, sv_returns

RETURNS = sv_returns(900, seed=7)[0]
LINES = price_table(RETURNS).splitlines()
RISK = RiskChoices(forecast_horizon=1, horizons=(1,))


def source_of(stop=None, start=0, meaning=None):
    table = parse_table("\n".join([LINES[0], *LINES[1:][start:stop]]))
    return Source.of(table, Selection("Close", meaning))


def setup_of(stop=None, **risk):
    return Setup(source=source_of(stop), volatility=VolatilityChoices("garch"), risk=replace(RISK, **risk))


def findings_of(setup):
    analysis = find_analysis("risk")
    return analysis.compute(analysis.request(setup, False), Cache(), Job())


def codes(findings):
    return {warning.code for warning in findings.warnings}


@pytest.mark.parametrize("method", METHODS)
def test_a_new_day_adds_rows_and_changes_none(method):
    stops = [*sorted(np.random.default_rng(0).choice(range(752, 790), 2, replace=False)), 800, 801]
    tables = [
        findings_of(setup_of(stop, method=method, horizons=(1, 10), levels=(0.99,))).sheets["Backtest series"]()
        for stop in stops
    ]
    for stop, table in zip(stops, tables, strict=True):
        assert len(table) == (stop - 501) + (stop - 501) // 10
        kept = tables[-1][tables[-1].last_time <= table.last_time.max()]
        pd.testing.assert_frame_equal(table, kept.reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize(("rule", "old", "new"), [("share", 700, 720), ("steady", 745, 760)])
def test_a_pinned_split_outlasts_new_rows_and_lost_ones(rule, old, new):
    before = setup_of(old, automatic_split=rule, horizons=(10,), levels=(0.99,))
    was = findings_of(before).sheets["Backtest"]()
    longer, rolled = (replace(pinned(before), source=source_of(new, start)) for start in (0, 13))
    pd.testing.assert_frame_equal(findings_of(longer).sheets["Backtest"]()[: len(was)], was)
    assert findings_of(pinned(rolled)).sheets["Backtest"]().time[: len(was)].equals(was.time)


@pytest.mark.parametrize("pin", ["1990-01-01", "12", "soon", "", "9" * 30])
def test_a_pin_that_does_not_suit_the_data_gives_the_automatic_split(pin):
    for times in (source_of().series.times, np.arange(900)):
        assert risk_holdout(times, Holdout(), replace(RISK, split_after=pin)).train == 500


def test_a_short_position_in_money():
    found = findings_of(setup_of(amount=250_000.0, side="short", limit=100.0))
    table, record, bulletin = found.sheets["Backtest"](), found.record(), found.bulletin
    assert list(table) == ["time", "level", "outcome", "value_at_risk", "expected_shortfall"]
    daily = table[table.level == 0.99]
    np.testing.assert_allclose(daily.outcome, -250_000 * np.expm1(found.sources[0].series.values[500:]))
    assert record["method"] == "filtered" and record["risk"][1]["value_at_risk"] == bulletin.value_at_risk
    assert record["backtest"][1]["breaches"] == (daily.outcome < -daily.value_at_risk).sum()
    assert len(bulletin.breaches) == len(found.sheets["Breaches"]()) == sum(r["breaches"] for r in record["backtest"])
    assert found.sheets["Risk figures"]().value_at_risk_share[1] == pytest.approx(bulletin.value_at_risk / 250_000)
    assert "limit-broken" in codes(found) - codes(findings_of(setup_of(amount=250_000.0, limit=1e5)))


def test_levels_are_summed():
    setup = replace(setup_of(amount=3.0, method="historical"), source=source_of(meaning="levels"))
    outcomes = findings_of(setup).sheets["Backtest"]().query("level == 0.99").outcome
    np.testing.assert_allclose(outcomes, 3 * setup.source.series.values[500:])


def test_kept_parameters_make_yesterdays_figure_the_previous_one():
    kept = VolatilityChoices("garch", fitted_on=700)
    yesterday, today = (findings_of(replace(setup_of(stop), volatility=kept)).bulletin for stop in (800, 801))
    assert today.previous == yesterday.value_at_risk != findings_of(setup_of(800)).bulletin.value_at_risk


def test_a_failed_backtest_is_said_everywhere():
    setup = setup_of(method="parametric", levels=(0.99,))
    calm = setup.volatility.specification().tune("omega", 1e-5).tune("alpha1", 0.0).tune("beta1", 0.0)
    found = findings_of(replace(setup, volatility=setup.volatility.with_specification(calm)))
    assert "backtest failed" in found.overview.detail and "backtest-failed" in codes(found)
    assert found.record()["backtest"][0]["passed"] is False and found.bulletin.passed is False


def test_a_released_document_keeps_its_method_and_a_new_one_its_own():
    document = {"format": 2, "project": {"setups": [{}, {"risk": {"seed": 3}}, {"risk": vars(RiskChoices())}]}}
    bare, old, new = (RiskChoices(**each["risk"]) for each in migrated(document, "")["project"]["setups"])
    assert (old.method, old.losses_in, old.automatic_split, old.seed) == ("parametric", "returns", "share", 3)
    assert (bare, new) == (replace(old, seed=0), RiskChoices())


def test_the_automatic_backtest_passes_on_most_long_positions_in_the_dow(reference):
    stocks, passed = reference("dow30_1993_2009.csv").iloc[:, 1:], []
    for name in stocks:
        series = dated(stocks[name].to_numpy())
        asked = Contestant("", "", "auto"), risk_holdout(series.times, Holdout(), RISK), [0.99], [1], 0
        found = backtest(series, *asked, Cache(), Job(), RISK.method, Position(1, True))
        passed.append(found.cases[0].verdict.number.passed)
    assert np.mean(passed) >= 0.85
