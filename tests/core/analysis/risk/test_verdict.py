"""The shortfall tests and the verdict, against published values, simulation and their own size."""

import numpy as np
import pytest
from scipy import stats

from core.analysis.risk.case import Case
from core.analysis.risk.shortfall import mean_violation, violation_runs


def case_of(outcomes, level=0.99, errors=stats.norm):
    edge, count = errors.ppf(level), len(outcomes)
    shortfall = errors.pdf(edge) / (1 - level)
    return Case(level, 1, np.arange(count), outcomes, np.full(count, edge), np.full(count, shortfall))


def test_the_published_shortfall_tests_of_spy(reference):
    violations = np.maximum(0.05 - reference("spy_backtest_2022_2023.csv").pit.to_numpy(), 0) / 0.05
    mean, runs = mean_violation(violations, 0.95), violation_runs(violations, 0.95)
    assert (violations.mean(), 2 * stats.norm.sf(abs(mean.statistic))) == pytest.approx((0.0277, 0.7377), abs=1e-4)
    assert (runs.statistic, runs.p_value) == pytest.approx((2.7680, 0.5974), abs=1e-4)


@pytest.mark.parametrize(("count", "total"), [(25, 0.9), (250, 3.2), (2000, 14.0)])
def test_the_p_value_of_the_shortfall_is_that_of_a_simulation(count, total):
    random = np.random.default_rng(0)
    breaches = random.binomial(count, 0.01, 40_000)
    totals = (random.random((len(breaches), 50)) * (np.arange(50) < breaches[:, None])).sum(axis=1)
    violations = np.full(count, total / count)
    assert mean_violation(violations, 0.99).p_value == pytest.approx(np.mean(totals >= total), abs=0.004)


def test_a_worse_loss_never_raises_the_p_value_of_the_shortfall():
    random = np.random.default_rng(1)
    for count, level in ((12, 0.9), (250, 0.99), (600, 0.95)):
        outcomes, p = random.standard_normal(count), []
        for _ in range(60):
            p.append(case_of(outcomes, level).verdict.depth.p_value)
            place = random.choice([random.integers(count), outcomes.argmin()])
            outcomes[place] -= random.lognormal(0, 2)
        assert (np.diff(p) <= 1e-12).all() and p[-1] < 0.01 < p[0]


@pytest.mark.parametrize(("count", "level"), [(25, 0.99), (250, 0.99), (1000, 0.95)])
def test_a_right_model_seldom_fails(count, level):
    runs = np.random.default_rng(2).standard_normal((400, count))
    assert np.mean([not case_of(run, level).verdict.passed for run in runs]) < 0.07


def test_a_green_light_hides_no_failed_test():
    calm = np.zeros(2000)
    bunched, deep = calm.copy(), calm.copy()
    bunched[500:520], deep[::75] = -2.5, -9.0
    for outcomes, reason in ((calm, "Too few breaches"), (bunched, "cluster"), (deep, "deeper")):
        verdict = case_of(outcomes).verdict
        assert verdict.whole.zone == "green"
        assert (verdict.passed, verdict.word) == (False, "Failed") and reason in verdict.reason


def test_a_test_between_one_and_five_percent_is_named_as_a_doubt():
    outcomes = np.zeros(2000)
    outcomes[100::180] = -2.6
    verdict = case_of(outcomes).verdict
    assert 0.01 < verdict.number.p_value < 0.05
    assert (verdict.passed, verdict.word) == (True, "Passed, with doubts") and "Too few" in verdict.reason
