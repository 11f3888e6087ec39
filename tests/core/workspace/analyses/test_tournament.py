import numpy as np
import pytest
from scipy import stats

import core
from core.analysis.scoring.path_ranking import common_paths, rank
from core.job import Cancelled, Job
from core.workspace.analyses.simulate.paths import PathRecipe
from core.workspace.analyses.simulate.tournament import Tournament, TournamentPlan, run_tournament
from core.workspace.analyses.volatility.contestants import STANDARD, Contestant
from core.workspace.project.choices import SimulationChoices


def plan(*keys, paths=4, steps=500, others=()):
    return TournamentPlan(
        PathRecipe.of(SimulationChoices(steps=steps)), (*(c for c in STANDARD if c.key in keys), *others), paths
    )


def test_the_exact_filter_beats_the_kalman_filter_over_thirty_heston_paths():
    tournament = run_tournament(plan("sv", "sv-qml", paths=30, steps=2500), Job())
    exact, kalman = tournament.standings["filtered", "MSE"]
    assert (exact.key, tournament.paths_ranked) == ("sv", 30)
    assert exact.mean <= 0.85 * kalman.mean
    assert "beyond chance" in tournament.verdict("filtered", "MSE")


def test_a_score_is_what_a_user_would_get_from_the_opened_path():
    chosen = plan("sv-qml", "ewma")
    source, tournament = chosen.recipe.source(), run_tournament(chosen, Job())
    table, truth = core.fit("sv-qml", source.series, train=300).series_table(), source.table.numbers("true_variance")
    first = tournament.paths_table().iloc[0]
    for kind in ("predicted", "filtered", "smoothed"):
        estimate, actual = 252 * table[f"variance_{kind}"].to_numpy()[300:], truth.values[301:]
        assert first[f"mse_{kind}"] == pytest.approx(np.mean((estimate - actual) ** 2), rel=1e-5)
        assert first[f"qlike_{kind}"] == pytest.approx(np.mean(actual / estimate - np.log(actual / estimate) - 1))
    assert [standing.key for standing in tournament.standings["smoothed", "MSE"]] == ["sv-qml"]
    assert tournament.ranking_table().equals(run_tournament(chosen, Job()).ranking_table())


def test_standings_agree_with_scipys_paired_test():
    random = np.random.default_rng(0)
    shared = random.gamma(2, size=12)
    losses = {key: shared + lag + random.normal(0, 0.1, 12) for key, lag in (("worse", 0.3), ("best", 0.0))}
    best, worse = rank(losses)
    interval = stats.ttest_rel(losses["worse"], losses["best"]).confidence_interval()
    assert (worse.gap - worse.gap_reach, worse.gap + worse.gap_reach) == pytest.approx(tuple(interval))
    assert best.stderr == pytest.approx(stats.sem(losses["best"]))
    assert worse.clearly_behind
    assert not best.clearly_behind
    assert best.wins + worse.wins == 12


def test_a_model_that_always_fails_is_reported_and_the_rest_are_ranked():
    hasty = Contestant("yours", "Hasty", "sv-qml", {"max_iterations": 1})
    tournament = run_tournament(plan("ewma", "rolling", others=[hasty]), Job())
    assert tournament.failures == {"ewma": 0, "rolling": 0, "yours": 4}
    assert tournament.warnings == (
        "Hasty failed on 4 of 4 paths and is not ranked. The search did not reach a maximum.",
    )
    assert len(tournament.standings["filtered", "QLIKE"]) == 2
    assert (tournament.paths_table()["failure"] != "").sum() == 4


def test_failing_on_a_hard_path_earns_no_advantage():
    outcomes = [[{("filtered", "MSE"): loss}, {("filtered", "MSE"): loss + 1}] for loss in (1.0, 2.0, 3.0)]
    tournament = Tournament(plan("ewma", "rolling"), [*outcomes, [{("filtered", "MSE"): 100.0}, "No."]])
    assert [(s.key, s.mean) for s in tournament.standings["filtered", "MSE"]] == [("ewma", 2), ("rolling", 3)]
    assert "the 3 paths on which every ranked model worked" in tournament.warnings[-1]
    assert not common_paths(np.zeros((4, 2), dtype=bool))[0].any()


def test_progress_is_reported_and_cancel_stops_the_rest():
    shares = []

    def report(share):
        shares.append(share)
        if len(shares) == 3:
            job.cancel()

    job = Job(report)
    with pytest.raises(Cancelled):
        run_tournament(plan("sv-qml", paths=1000), job)
    assert shares == [0.001, 0.002, 0.003]
