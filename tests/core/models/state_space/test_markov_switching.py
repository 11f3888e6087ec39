"""The Markov-switching model, through the calls that users make."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import core
from core.cli.arguments import parse
from core.cli.commands import execute
from core.errors import InputError
from core.models.catalogue import find_model
from core.models.state_space.regimes.track import RegimeTrack
from core.workspace.result import Result
from tests.support.regimes import areturns, fedfunds, random_values, simulated
from tests.support.state import study, values_of

NAME = "markov-switching"
STICKY = [[0.9, 0.1], [0.05, 0.95]]
GROWTH, TRUTH = simulated(STICKY, [-1, 1.5], [0.8, 0.8], 200, seed=1, ar=0.3)


def fit(y, fixed=None, train=None, **settings):
    return study(NAME, {"y": y}, fixed, train, **settings)


def at_random_values(y, **settings):
    kind = find_model(NAME)
    values = random_values(kind.layout_of(settings), np.random.default_rng(7))
    return fit(y, {p.name: v for p, v in zip(kind.declared_parameters(settings), values, strict=True)}, **settings)


def codes(found):
    return [warning.code for warning in found.warnings]


def peer_values(found):
    """In statsmodels' order, whose transition matrix is the transpose."""
    process, layout = found.process, found.model.layout
    own = process.means[: layout.means], process.variances[: layout.variances]
    return np.concatenate([process.transitions.T[:-1].ravel(), *own, process.ar])


def test_hamiltons_model_of_us_gnp(reference_path):
    series = core.read_series(reference_path("us_gnp_1951_1984.csv"), meaning="levels")
    result = core.fit(NAME, series, settings={"regimes": 2, "ar": 4, "switching": "mean"})
    record = json.loads(json.dumps(result.to_dict()))
    found = {name: each["value"] for name, each in record["parameters"].items()}
    published = {"p11": 0.754673, "p22": 0.904085, "mean1": -0.358811, "mean2": 1.163516, "variance": 0.769005**2}
    published |= {"ar1": 0.013486, "ar2": -0.057521, "ar3": -0.246983, "ar4": -0.212923}
    assert found == pytest.approx(published, abs=2e-5)
    assert (result.status, result.observations, result.warnings) == ("converged", 131, ())
    assert result.loglik == pytest.approx(-181.26339, abs=1e-5)
    assert record["derived"]["duration1"] == pytest.approx(1 / (1 - 0.754673), rel=1e-4)
    table = result.series_table().set_index("time")
    assert list(table.regime[["1958-01-01", "1965-01-01", "1975-01-01", "1982-01-01", "1984-01-01"]]) == [1, 2, 1, 1, 2]

    peer = MarkovAutoregression(series.values, 2, 4, switching_ar=False)
    theirs = peer.smooth(np.array([found["p11"], 1 - found["p22"], *list(found.values())[2:]]), cov_type="robust")
    assert table.regime1_filtered[4:].to_numpy() == pytest.approx(
        theirs.filtered_marginal_probabilities[:, 0], abs=1e-9
    )
    assert table.regime1_smoothed[4:].to_numpy() == pytest.approx(
        theirs.smoothed_marginal_probabilities[:, 0], abs=1e-9
    )
    assert [each["stderr"] for each in record["parameters"].values()] == pytest.approx(theirs.bse, rel=2e-3)


def test_statas_two_regimes_of_the_federal_funds_rate():
    found = fit(fedfunds)
    published = {"p11": 0.9820939, "p22": 1 - 0.0503587, "mean1": 3.70877, "mean2": 9.556793, "variance": 2.107562**2}
    assert values_of(found) == pytest.approx(published, rel=1e-4)
    assert found.loglik == pytest.approx(-508.63592, abs=1e-5)
    errors = [found.fit.spreads[i].hessian * found.model.parameters[i].slope(found.values[i]) for i in range(4)]
    assert errors == pytest.approx([0.0104002, 0.0268434, 0.1767083, 0.2999889], rel=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("y", "switching"), [(fedfunds, "mean"), (fedfunds, "both"), (areturns, "variance")], ids=range(3)
)
def test_three_regimes_agree_with_statsmodels(y, switching):
    found = fit(y, regimes=3, switching=switching)
    peer = MarkovRegression(y, 3, switching_trend=switching != "variance", switching_variance=switching != "mean")
    theirs = peer.smooth(peer_values(found), cov_type="none")
    assert found.loglik == pytest.approx(theirs.llf, abs=1e-7)
    assert found.track.smoothed == pytest.approx(theirs.smoothed_marginal_probabilities, abs=1e-7)
    if switching == "mean":  # Each of its fits takes seconds.
        assert found.loglik >= peer.loglike(peer.fit(return_params=True)) - 1e-6
    assert found.model.layout.is_ordered(found.process)


@pytest.mark.filterwarnings("ignore")
def test_the_three_variances_of_kim_nelson_and_startzs_model_without_a_mean():
    moves = [[0.97, 0.03, 0], [0.02, 0.96, 0.02], [0, 0.06, 0.94]]
    y, _ = simulated(moves, [0, 0, 0], [0.035, 0.063, 0.176], 732, seed=1)
    found = fit(y, {"mean": 0}, regimes=3, switching="variance")
    peer = MarkovRegression(y, 3, trend="n", switching_variance=True)
    assert found.loglik == pytest.approx(peer.loglike(np.delete(peer_values(found), 6)), abs=1e-7)
    assert found.loglik >= peer.loglike(np.append(np.transpose(moves)[:-1], np.square([0.035, 0.063, 0.176])))
    assert np.sqrt(found.process.variances) == pytest.approx([0.035, 0.063, 0.176], rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_calm_and_turbulent_returns_are_recovered_in_order(seed):
    y, truth = simulated([[0.99, 0.01], [0.03, 0.97]], [4e-4, 4e-4], [0.007, 0.02], 1100, seed)
    found = fit(y, switching="variance")
    true = {"p11": 0.99, "p22": 0.97, "mean": 4e-4, "variance1": 0.007**2, "variance2": 0.02**2}
    assert (found.status, found.names) == ("converged", ("calm", "turbulent"))
    assert all(abs(each.value - true[name]) < 4 * each.stderr for name, each in found.estimates.items())
    assert (found.track.likeliest == truth).mean() > 0.93


@pytest.mark.parametrize(("factor", "shift"), [(1e-7, 0), (1e7, 0), (1, 1e5), (-1, 0)])
def test_units_only_move_the_means_and_the_variances(factor, shift):
    usual, found = fit(GROWTH, ar=1, switching="both"), fit(factor * GROWTH + shift, ar=1, switching="both")
    turn = slice(None, None, int(np.sign(factor)))
    assert found.status == usual.status == "converged"
    assert found.track.smoothed[:, turn] == pytest.approx(usual.track.smoothed, abs=1e-4)
    assert (found.process.means[turn] - shift) / factor == pytest.approx(usual.process.means, rel=1e-4)
    assert found.estimates["ar1"].stderr == pytest.approx(usual.estimates["ar1"].stderr, rel=1e-2)


def test_a_fixed_value_stays_with_its_regime():
    found = fit(GROWTH, {"p11": 0.95}, ar=1)
    assert found.estimates["p11"].value == 0.95 and found.process.means[0] < 0 < found.process.means[1]
    assert "regimes-unordered" in codes(fit(GROWTH, {"mean1": 1.5, "mean2": -1}))


def test_a_variance_does_not_collapse_onto_an_outlier_or_onto_stale_zeros():
    y, _ = simulated(STICKY, [0, 0], [3, 1], 300, seed=2)
    for spoilt in (np.where(np.arange(300) == 100, 25, y), np.where(np.arange(300) % 15 == 0, 0, y)):
        found = fit(spoilt, switching="both")
        assert found.process.variances.min() > 0.3 and "regime-collapsed" not in codes(found)


def test_a_collapse_that_no_start_avoids_is_named():
    found = fit(np.where(np.arange(200) % 50 < 35, 0, GROWTH), switching="variance")
    assert found.status == "boundary" and found.warnings[0].startswith("Regime 1 has shrunk")
    assert found.estimates["variance1"].stderr is None


def test_noise_is_said_to_have_weak_regimes_and_clusters_call_for_a_switching_variance():
    assert "evidence for regimes is weak" in fit(np.random.default_rng(1).normal(size=300)).summary.detail
    assert "weak" not in fit(GROWTH, ar=1).summary.detail
    assert "let the variance switch" in fit(simulated(STICKY, [0, 0], [3, 1], 600, seed=2)[0]).summary.detail


def test_nothing_looks_ahead():
    before, after = (fit(y, train=150, ar=2).series_table() for y in (GROWTH, GROWTH + (np.arange(200) == 170)))
    for column in before:
        if rows := 171 if "_predicted" in column else 170 if "_filtered" in column else 0:
            np.testing.assert_array_equal(before[column][:rows], after[column][:rows])
    assert before.regime1_filtered[170] != after.regime1_filtered[170]


def test_a_gap_is_a_step_without_an_update_and_its_cost_is_told():
    found = fit(np.where(np.isin(np.arange(200), [50, 51, 198]), np.nan, GROWTH), ar=2)
    assert found.model.observations == 200 - 2 - 4 - 2
    assert "leaves out 3 further values" in " ".join(found.warnings)
    assert found.track.filtered[50:54] == pytest.approx(found.track.predicted[50:54])
    ahead = found.forecast(3)
    assert np.isfinite(ahead.observed["y"].band(0.9)).all() and "filled by its prediction" in ahead.assumption


def test_all_fixed_filters_three_values_and_a_search_cut_short_says_so():
    usual = fit(GROWTH, ar=1)
    found = fit(GROWTH[:3], values_of(usual), ar=1).prepared()
    assert found.status == "fixed" and found.track.filtered == pytest.approx(usual.track.filtered[:3])
    result = Result(fit(GROWTH, ar=1, max_iterations=1))
    assert result.status == "not-converged" and "not reliable" in result.warnings[0]
    assert all(each.stderr is None for each in result.parameters.values())


@pytest.mark.parametrize(
    ("y", "settings", "cause"),
    [
        (GROWTH[:4], {}, "only 4 values"),
        (GROWTH[:3], {"ar": 4}, "only 3 values"),
        (np.full(60, 0.5), {}, "all 60 values are 0.5"),
        (np.repeat([0.0, 1, 0, 1], 15), {}, "exactly"),
        (np.arange(60.0), {"ar": 1}, "exactly"),
        (np.where(np.arange(199) % 2, np.nan, GROWTH[:199]), {"ar": 1}, "Because of its gaps, y has only 0 values"),
        (GROWTH, {"regimes": 4, "ar": 5}, "4,096 histories.*at most 4 lags"),
        (GROWTH, {"regimes": 5}, "from 2 to 4"),
    ],
    ids=range(8),
)
def test_bad_input_gets_its_cause(y, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(y, **settings)


@pytest.mark.parametrize(("ar", "switching"), [(0, "both"), (2, "mean"), (2, "both"), (1, "variance")])
def test_the_forecast_agrees_with_simulated_paths(ar, switching):
    found = at_random_values(GROWTH[:40], regimes=3, ar=ar, switching=switching)
    ahead, drawn = found.forecast(6), found.futures(40, 6, 60_000, np.random.default_rng(0))
    path = ahead.observed["y"]
    assert (np.abs(path.mean - drawn.mean(axis=1)) < 4 * path.deviation / 60_000**0.5).all()
    assert path.deviation == pytest.approx(drawn.std(axis=1), rel=0.015)
    for edge, level in zip(path.band(0.9), (0.05, 0.95), strict=True):
        assert (drawn < edge[:, None]).mean(axis=1) == pytest.approx(level, abs=0.004)
    longer = fit(GROWTH[:41], values_of(found), regimes=3, ar=ar, switching=switching).series_table().iloc[-1]
    assert (path.mean[0], ahead.states["regime2"].mean[0]) == pytest.approx(
        (longer.signal_predicted, longer.regime2_predicted)
    )


@pytest.mark.filterwarnings("error")
def test_a_regime_with_an_absurd_mean_is_never_entered_and_raises_no_warning():
    found = fit(GROWTH, {**values_of(fit(GROWTH)), "mean1": -1.7e308})
    assert np.isfinite(found.series_table().innovation).all()
    assert not np.isfinite(found.forecast(2).observed["y"].deviation).any()


def test_a_far_forecast_has_the_long_run_moments():
    found = fit(GROWTH, ar=1)
    path, process = found.forecast(300).observed["y"], found.process
    mean = process.ergodic @ process.means
    variance = process.ergodic @ (process.means - mean) ** 2 + process.variances[0] / (1 - process.ar[0] ** 2)
    assert (path.mean[-1], path.deviation[-1] ** 2) == pytest.approx((mean, variance))


def test_an_innovation_is_the_normal_quantile_of_the_integrated_one_step_density():
    found = at_random_values(GROWTH[:8], regimes=3, ar=2, switching="both")

    def density(last):
        return np.exp(RegimeTrack.of(found.model.layout, found.values, np.append(GROWTH[:7], last)).loglik[-1])

    below = quad(density, -30, GROWTH[7])[0]
    assert found.series_table().innovation[7] == pytest.approx(norm.ppf(below), abs=1e-7)


def test_the_command_line_gives_the_fit_its_forecast_and_its_sheets(tmp_path, capsys):
    data, out, usual = tmp_path / "data.csv", tmp_path / "out.xlsx", fit(GROWTH, ar=1, switching="both")
    pd.DataFrame({"y": GROWTH}).to_csv(data, index=False)
    words = ["run", NAME, str(data), "--as", "levels", "--set", "ar=1", "--set", "switching=both", "--horizon", "2"]
    assert execute(parse([*words, "--json", "--out", str(out)]), None) == 0
    printed, sheets = json.loads(capsys.readouterr().out), pd.read_excel(out, sheet_name=None, engine="openpyxl")
    assert (printed["loglik"], printed["regime"]) == (pytest.approx(usual.loglik), TRUTH[-1] + 1)
    assert [row["regime1_forecast"] + row["regime2_forecast"] for row in printed["forecast"]] == pytest.approx([1, 1])
    assert sheets["Series"].regime1_smoothed.to_numpy() == pytest.approx(usual.track.smoothed[:, 0], abs=1e-6)
    assert sheets["Regimes"].filter(like="to_").to_numpy() == pytest.approx(usual.process.transitions, abs=1e-6)


def test_the_episodes_cover_the_series_and_find_the_true_regimes():
    found = fit(GROWTH, ar=1)
    episodes, table = found.episodes_table(), found.series_table()
    assert list(np.repeat(episodes.regime, episodes.steps)) == list(table.regime)
    assert (table.regime == TRUTH + 1).mean() > 0.93
    assert found.summary.headline.startswith(f"y, 2016-08: in regime {TRUTH[-1] + 1} (")


@pytest.mark.parametrize(
    "settings", [{}, {"ar": 2, "switching": "both"}, {"regimes": 4, "ar": 1, "switching": "variance"}]
)
def test_the_steppers_numbers_rebuild_the_export(settings):
    found = at_random_values(np.where(np.arange(14) == 6, np.nan, GROWTH[:14]), **settings)
    walk, table, process = found.walk, found.series_table(), found.process
    steps = pd.DataFrame({column.title: column.values for column in walk.columns})
    probabilities = process.ergodic
    for t, densities in enumerate(steps.filter(like="Density").fillna(1).to_numpy()):
        joint = probabilities @ process.transitions * densities
        probabilities = joint / joint.sum()
        assert probabilities == pytest.approx(table.filter(like="_filtered").iloc[t].to_numpy())
        assert np.log(joint.sum()) == pytest.approx(table.loglik[t], abs=1e-12)
        told = [walk.explain(t, phase) for phase in (*walk.forward, *walk.backward)]
        for explanation, kind in zip(told, ("predicted", "", "filtered", "smoothed"), strict=True):
            assert "nan" not in str(explanation.equations) + explanation.sentence
            if kind:
                shown = explanation.equations[-1].numbers.rpartition("mathbf{")[2][:-1].replace(r" \times 10^{", "e")
                assert float(shown.rstrip("}")) == pytest.approx(table[f"{found.keys[-1]}_{kind}"][t], rel=1e-3)
        if found.track.updated[t]:
            drawn = [np.interp(table.y[t], curve.x, curve.y) for curve in told[1].pictures[0].curves]
            assert drawn == pytest.approx(densities, abs=1e-3)
