from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from core.analysis.diagnostics import series_tests
from core.analysis.distributions.empirical import match
from core.analysis.distributions.fitted import DistributionFit, Gamma
from core.analysis.distributions.variance_gamma import VarianceGamma
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection, complete, to_series
from core.errors import InputError
from core.job import Job
from core.workspace.analyses.returns.investigation import Investigator, ReturnsRequest
from core.workspace.analyses.returns.results import Failure
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import ReturnsChoices, VolatilityChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from tests.support.data import sv_returns

YEAR = 2499 / 10
NOTEBOOK_VG = VarianceGamma(0.00051944813, -0.055488243 / YEAR, 0.20503868 / YEAR**0.5, 1 / (0.0034502099 * YEAR))
RETURNS, LOG_VARIANCE = sv_returns(500, sigma=0.3)


def project_of(columns, meaning="returns", periods=None):
    frame = pd.DataFrame(columns)
    table = parse_table(frame.to_csv(index=False))
    selection = complete(table, Selection(frame.columns[0], meaning, "(row number)"))
    source = Source(table, selection, to_series(table, selection))
    return Setup(source=source, volatility=VolatilityChoices(model="sv-qml", periods_per_year=periods))


INVESTIGATOR = Investigator(Cache())


def report_of(project, publish=lambda report: None, **choices):
    request = ReturnsRequest.of(project.source, replace(project, returns=ReturnsChoices(**choices)))
    return INVESTIGATOR.results(request, Job(), publish)


@pytest.fixture(scope="module")
def heston(reference):
    return project_of(reference("heston_path.csv"), "prices", YEAR)


def test_the_notebooks_moments_and_laws(heston):
    report = report_of(heston)
    moments, laws = report.moments_table().set_index("name").value, report.matches
    assert (moments.annual_mean, moments.annual_volatility) == pytest.approx((0.0673, 0.2065), abs=5e-5)
    # The notebook's optimiser stops within about 1e-7 of the best location.
    assert tuple(laws["t"].fit.distribution.parameters(YEAR).values()) == pytest.approx(
        (3.5314, 0.00039994, 0.0091207), rel=2e-5, abs=2e-7
    )
    assert (laws["t"].euclidean, laws["normal"].euclidean) == pytest.approx((0.342, 1.958), abs=5e-4)
    assert report.closest == "vg" and report.law_notes == []


def test_the_variance_gamma_fit_beats_the_notebooks(heston):
    report = report_of(heston)
    theirs, ours = match(DistributionFit(NOTEBOOK_VG, 4), report.subject.sample), report.matches["vg"]
    assert theirs.euclidean == pytest.approx(0.140367, abs=1e-6)
    assert theirs.loglik < ours.loglik < theirs.loglik + 0.05
    found = ours.fit.distribution.parameters(YEAR)
    assert (found["sigma"], found["kappa"]) == pytest.approx((0.20504, 0.003450), rel=1e-3)
    # At the maximum the law's mean is the sample's, which is not so where the notebook's search stopped.
    assert found["c"] * YEAR + found["theta"] == pytest.approx(0.0673, abs=1e-4)


def test_the_notebooks_tests(heston):
    p = {test.name: check.p_value for test, check in report_of(heston).checks.items()}
    assert p["Augmented Dickey-Fuller"] < 1e-6 and p["Phillips-Perron"] < 1e-6
    assert p["KPSS"] == pytest.approx(0.817, abs=5e-4)
    assert p["Jarque-Bera"] == pytest.approx(4.2233e-221, rel=1e-4, abs=0)
    for lags, plain, squares in ((1, 0.348435, 1.14276e-18), (2, 0.422482, 3.49742e-38), (3, 0.616187, 1.86949e-47)):
        checks = report_of(heston, lags=lags).checks
        found = checks[series_tests.LJUNG_BOX].p_value, checks[series_tests.LJUNG_BOX_OF_SQUARES].p_value
        assert found == pytest.approx((plain, squares), rel=1e-5, abs=0)


def test_the_notebooks_variance_series(heston):
    report = report_of(heston, subject="variance", cir={"kappa": 5, "theta": 0.04, "sigma": 0.6})
    assert report.subject.variance.units == "annual-variance"
    assert report.checks[series_tests.ADF].p_value == pytest.approx(1.09001e-4, rel=1e-5)
    assert report.correlograms["values"].pacf[0] == pytest.approx(0.9833, abs=5e-5)
    assert (report.matches["gamma"].euclidean, report.matches["cir"].euclidean) == pytest.approx((0.83, 1), abs=5e-4)
    # The notebook's 1.978 comes from a scale of 0.041. The fit's variance over its shape is 0.0363.
    slip = Gamma(NOTEBOOK_VG.shape, 0.041)
    assert match(DistributionFit(slip, None), report.subject.sample).euclidean == pytest.approx(1.97778, abs=1e-4)
    assert report.matches["vg-gamma"].euclidean < 1
    estimated = report_of(heston, subject="variance").cir
    assert (estimated.kappa, estimated.theta, estimated.sigma) == pytest.approx((5, 0.04, 0.6), rel=0.15)


@pytest.mark.parametrize("scale", [1, 1e-7])
def test_correlations_and_tests_match_direct_calculations(scale):
    found = series_tests.correlogram(scale * RETURNS, 12)
    np.testing.assert_allclose([found.acf, found.pacf], [acf(RETURNS, nlags=12)[1:], pacf(RETURNS, 12)[1:]], atol=1e-10)
    box = series_tests.LJUNG_BOX_OF_SQUARES.run(scale * RETURNS, 7)
    assert box.statistic == pytest.approx(acorr_ljungbox(RETURNS**2, [7]).lb_stat.item())
    squares = (RETURNS - RETURNS.mean()) ** 2
    statistic = (len(squares) - 1) * np.corrcoef(squares[1:], squares[:-1])[0, 1] ** 2
    assert series_tests.ARCH_LM.run(scale * RETURNS, 1).p_value == pytest.approx(chi2.sf(statistic, 1))


def test_readings_tell_noise_from_a_random_walk():
    noise = np.random.default_rng(1).normal(size=600)
    assert [test.run(noise, 10).passed for test in series_tests.RETURN_TESTS] == [False, False, *[True] * 5]
    readings = [test.run(noise.cumsum(), 10).reading for test in series_tests.STATIONARITY_TESTS]
    assert readings == ["It may wander like a random walk."] * 2 + ["Its mean shifts over time."]


def test_the_units_of_a_column_are_recognised_and_named():
    variance = np.exp(LOG_VARIANCE)
    columns = {
        "rv5": variance,
        "true_variance": 252 * variance,
        "rk": 1e4 * variance,
        "VIX": 100 * np.sqrt(252 * variance),
    }
    project = project_of({"r": RETURNS, **columns, "other": -variance})
    for name, words in zip(columns, ("per period", "annual variance", "%²", "volatility, percent"), strict=True):
        report = report_of(project, subject="variance", variance_column=name)
        np.testing.assert_allclose(report.subject.series.values, 252 * variance)
        assert words in report.summary.detail
    with pytest.raises(InputError, match="500 negative values"):
        report_of(project, subject="variance", variance_column="other")


def test_open_levels_are_the_variance_series_and_have_no_law_from_returns():
    report = report_of(project_of({"v": np.r_[0, np.exp(LOG_VARIANCE)]}, "levels"))
    assert list(report.matches) == ["gamma", "cir"]
    assert "as it stands" in report.summary.detail and "Left out 1 zero" in report.subject.warnings[0]


def test_a_halt_is_named():
    halted = np.where(np.arange(500) >= 490, 0, RETURNS)
    assert any(
        "has not moved since observation 490" in each for each in report_of(project_of({"r": halted})).subject.warnings
    )


def test_many_zeros_are_left_out_of_the_laws_only():
    stale = np.where(np.arange(500) % 10 < 3, 0, RETURNS)
    report = report_of(project_of({"r": stale}))
    assert "150 of 500 values (30%) are exactly zero" in report.subject.warnings[0]
    assert (report.subject.moments.count, len(report.subject.sample.ordered)) == (500, 350)
    assert report.matches["vg"].kolmogorov < 0.05


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("values", [RETURNS[:20], np.r_[RETURNS[:200], 1e4], np.resize([0.01, -0.01], 100)])
def test_awkward_series_give_every_piece_a_result_or_a_reason(values):
    report = report_of(project_of({"r": values}))
    assert None not in report.pieces.values() and "normal" in report.matches
    failed = report.tests_table().p_value.isna()
    assert list(failed) == [isinstance(check, Failure) for check in report.checks.values()]
    assert "With only" in report.subject.warnings[-1 - (values.max() > 1)]
    assert ("at observation 201 makes up" in report.subject.warnings[-1]) == (values.max() > 1)
    assert failed.any() == (len(set(values)) == 2)


def test_pieces_are_published_in_turn_and_only_the_affected_ones_are_redone():
    project, seen = project_of({"r": RETURNS}), []
    whole = report_of(project, seen.append)
    assert [sum(piece is not None for piece in report.pieces.values()) for report in seen] == list(range(13))
    again = report_of(project, lags=5)
    redone = {name for name, piece in again.pieces.items() if piece is not whole.pieces[name]}
    assert redone == {"values", "squares", "Ljung-Box", "Ljung-Box on squares", "ARCH-LM"}


def test_a_variance_beside_prices_that_never_move_is_used_as_it_stands():
    project = project_of({"price": np.full(500, 100.0), "true_variance": np.exp(LOG_VARIANCE)}, "prices")
    variance = report_of(project, subject="variance").subject.variance
    assert not variance.annual and variance.series.values == pytest.approx(np.exp(LOG_VARIANCE))
