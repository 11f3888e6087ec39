import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.data.reading.reader import read_table
from core.errors import InputError
from core.job import Cancelled, Job
from core.workspace.analyses.portfolio.assets import price_source
from core.workspace.analyses.portfolio.backtest import pinned_book
from core.workspace.findings.findings import View
from core.workspace.fitting.cache import Cache, FitRequest
from core.workspace.project.choices import Holdout, VolatilityChoices
from core.workspace.project.setup import Setup
from core.workspace.project.specification import Specification
from tests.support.books import book_setup, findings_of, market_prices, prices_source

METHODS = ("filtered", "historical", "parametric")
PRICES = market_prices(1400, ["AAA", "BBB", "CCC", "DDD"])
BOOK, SPLIT = {"AAA": 500_000, "BBB": -200_000, "CCC": 300_000}, Holdout(1300)
MEASURES = ["value_at_risk", "expected_shortfall"]


@pytest.fixture(scope="module")
def source():
    return prices_source(PRICES.assign(TWIN=PRICES["AAA"]))


@pytest.fixture(scope="module")
def cache():
    return Cache()


@pytest.fixture(autouse=True)
def few_paths(monkeypatch):
    """The two pages agree on any number of paths."""
    for module in ("core.analysis.risk.figures", "core.workspace.analyses.portfolio.outlook"):
        monkeypatch.setattr(f"{module}.figure_paths", lambda horizon: 10_000)


def figures(findings):
    return pd.DataFrame(findings.record()["risk"])[MEASURES].to_numpy()


def warning(findings, code):
    return next(each for each in findings.warnings if each.code == code)


def assert_equals_position(source, amount, holdout, model="auto", **risk):
    setup = book_setup(source, {source.series.name: amount}, holdout, {"model": model}, **risk)
    alone = Setup(
        source=source, volatility=VolatilityChoices(model), holdout=holdout, risk=setup.portfolio.risk.holding(amount)
    )
    book, position = findings_of(setup, cache := Cache()), findings_of(alone, cache, page="risk")
    assert figures(book) == pytest.approx(figures(position), rel=1e-9)
    assert book.bulletin.previous == pytest.approx(position.bulletin.previous, rel=1e-9)
    pd.testing.assert_frame_equal(book.sheets["Backtest series"](), position.sheets["Backtest series"](), rtol=1e-9)
    assert book.bulletin.verdict == position.bulletin.verdict


@pytest.mark.parametrize(("method", "amount"), [("filtered", 1e6), *((method, -250) for method in METHODS)])
def test_a_book_of_one_asset_equals_the_position_page(source, method, amount):
    assert_equals_position(source, amount, SPLIT, method=method, levels=(0.95, 0.99), horizons=(1, 10))


@pytest.mark.parametrize("holdout", [Holdout(), Holdout(150), Holdout(800, 300, "rolling")], ids=str)
def test_it_does_so_with_the_automatic_split_a_short_window_and_rolling_refits(source, holdout):
    assert_equals_position(source, 1000, holdout)


def test_it_does_so_through_a_halt_and_for_a_model_with_noise_of_its_own():
    prices = PRICES[["AAA"]].copy()
    prices.iloc[1320:1350] = prices.iloc[1319].item()
    assert_equals_position(prices_source(prices), 1000, SPLIT, "sv-qml", horizons=(1, 10))


@pytest.mark.parametrize("method", METHODS)
def test_a_position_and_its_exact_hedge_have_no_risk(source, cache, method):
    def measured(values):
        return findings_of(book_setup(source, values, SPLIT, method=method, horizons=(1, 10)), cache)

    found = measured({"AAA": 777_777.7, "TWIN": -777_777.7})
    assert not figures(found).any()
    assert not found.sheets["Backtest"]()[["outcome", *MEASURES]].to_numpy().any()
    assert not found.sheets["Contributions"]()[MEASURES].to_numpy().any()
    assert "cancel" in warning(found, "no-backtest") and found.bulletin.passed is None
    beside = measured({"AAA": 777_777.7, "TWIN": -777_777.7, "BBB": 1000})
    assert figures(beside) == pytest.approx(figures(measured({"BBB": 1000})), rel=1e-6)


EQUAL_WEIGHTS = pytest.param([1] * 30, marks=pytest.mark.xfail(strict=True, reason="17 breaches, and 16 would pass"))


@pytest.mark.parametrize(
    "signs", [EQUAL_WEIGHTS, [1] * 15 + [-1] * 15, [1, -1] * 15], ids=["long", "halves", "in turn"]
)
def test_books_of_the_dow_pass_kupiec(dow, cache, signs):
    names = dow.table.column_names[1:]
    setup = book_setup(dow, dict(zip(names, 1e5 * np.array(signs), strict=True)), Holdout(3000))
    (tested,) = findings_of(setup, cache).record()["backtest"]
    assert tested["observations"] == 1000 and tested["kupiec_p"] > 0.05


@pytest.fixture(scope="module")
def dow(reference_path):
    return price_source(read_table(reference_path("dow30_1993_2009.csv")))


@pytest.mark.parametrize("method", METHODS)
def test_contributions_add_up_and_marginal_risk_is_that_of_a_small_trade(source, cache, method):
    setup = book_setup(source, BOOK, SPLIT, {"trade": {"BBB": 1.0}}, method=method, levels=(0.9, 0.99), horizons=(1, 5))
    found = findings_of(setup, cache)
    parts, trade = found.sheets["Contributions"](), found.sheets["What if"]()
    assert parts.groupby(["horizon", "level"])[MEASURES].sum().to_numpy() == pytest.approx(figures(found), rel=1e-12)
    for measure in MEASURES if method == "parametric" else MEASURES[1:]:
        change = trade[f"{measure}_after"] - trade[f"{measure}_before"]
        assert change.tolist() == pytest.approx(parts.query("name == 'BBB'")[f"marginal_{measure}"].tolist(), abs=2e-6)


def test_the_smoothed_marginal_value_at_risk_is_that_of_a_modest_trade(source, cache):
    def risk(**trade):
        return findings_of(book_setup(source, BOOK, SPLIT, {"trade": trade}, levels=(0.95,), horizons=(5,)), cache)

    bought, sold = (risk(AAA=amount).outcome.trade.after[0].value_at_risk for amount in (1e5, -1e5))
    assert (bought - sold) / 2e5 == pytest.approx(
        risk().record()["contributions"][0]["marginal_value_at_risk"], rel=0.1
    )


def test_a_trade_gives_the_risk_of_the_book_that_it_would_make_and_fits_only_a_new_asset(source, monkeypatch):
    findings_of(setup := book_setup(source, BOOK, SPLIT), cache := Cache())
    fitted, answer = [], FitRequest.answer
    monkeypatch.setattr(FitRequest, "answer", lambda self, *rest: fitted.append(self.data.name) or answer(self, *rest))
    traded = replace(setup, portfolio=replace(setup.portfolio, trade={"aaa": -1e5, "DDD": 4e5}))
    found = findings_of(traded, cache)
    assert fitted == ["DDD"]
    (row,) = found.record()["what_if"]
    made = findings_of(book_setup(source, {**BOOK, "AAA": 4e5, "DDD": 4e5}, SPLIT), cache)
    assert [row[f"{measure}_after"] for measure in MEASURES] == pytest.approx(figures(made)[0], rel=1e-12)
    assert [row[f"{measure}_before"] for measure in MEASURES] == pytest.approx(figures(found)[0], rel=1e-12)


def test_a_trade_in_an_unknown_series_is_named_and_leaves_the_figures(source, cache):
    found = findings_of(book_setup(source, BOOK, SPLIT, {"trade": {"ZZZ": 5.0}}), cache)
    assert "ZZZ, which has no prices" in warning(found, "no-trade") and figures(found).all()


def test_the_diversification_benefit_is_what_the_holdings_alone_would_lose_more(source, cache):
    alone = [figures(findings_of(book_setup(source, dict([each]), SPLIT), cache))[0, 0] for each in BOOK.items()]
    found = findings_of(book_setup(source, BOOK, SPLIT), cache)
    assert found.record()["diversification"] == pytest.approx(sum(alone) - figures(found)[0, 0], rel=1e-9)


def with_gaps(prices):
    """BBB starts late, and CCC has holidays."""
    prices = prices.copy()
    prices.iloc[:100, 1] = prices.iloc[17:-20:23, 2] = np.nan
    return prices


@pytest.mark.parametrize("method", METHODS)
def test_new_days_rewrite_no_history_and_a_crash_is_not_foreseen(method):
    prices = with_gaps(PRICES)
    old = book_setup(prices_source(prices[:-12]), BOOK, Holdout(1340), method=method, horizons=(1, 5), levels=(0.95,))
    crashed = prices.mul(np.where(np.arange(len(prices)) == len(prices) - 1, 0.5, 1), axis=0)
    before = findings_of(old).sheets["Backtest series"]()
    after, other = (
        findings_of(replace(old, source=prices_source(each))).sheets["Backtest series"]() for each in (prices, crashed)
    )
    kept = after[after["last_time"] <= before["last_time"].max()].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, before, rtol=1e-9)
    pd.testing.assert_frame_equal(after[MEASURES], other[MEASURES], rtol=1e-9)


def test_a_pinned_split_stays_when_the_oldest_days_are_lost():
    old = book_setup(prices_source(with_gaps(PRICES)[:-5]), BOOK, method="historical", choices={"model": "ewma"})
    new = replace(pinned_book(old), source=prices_source(with_gaps(PRICES)[150:]))
    assert len({findings_of(each).sheets["Backtest"]()["time"][0] for each in (old, new)}) == 1


def test_a_split_before_an_asset_begins_is_moved_and_said():
    found = findings_of(book_setup(prices_source(with_gaps(PRICES)), BOOK, Holdout(50), {"model": "ewma"}))
    assert found.outcome.backtest.train > 100 and "not after 50 periods" in warning(found, "split-moved")


@pytest.mark.parametrize("method", METHODS)
def test_an_asset_that_cannot_be_fitted_is_kept_and_named(method):
    source = prices_source(PRICES.assign(PEG=1.0))
    found, without = (
        findings_of(book_setup(source, values, SPLIT, method=method))
        for values in ({"AAA": 100, "PEG": 5000}, {"AAA": 100})
    )
    assert warning(found, "fit-failed").subjects == ("PEG",)
    assert found.sheets["Assets"]()["model"].tolist() == ["garch", "ewma"]
    # An EWMA keeps a least variance, which the parametric method takes for real.
    assert figures(found) == pytest.approx(figures(without), rel=1e-3 if method == "parametric" else 1e-9)
    assert found.outcome.backtest.cases[0].windows == 100


def test_a_model_that_suits_no_asset_is_refused(source):
    for choices, cause in (
        ({"model": "har"}, "realised"),
        ({"model": "garch", "specifications": {"garch": Specification(fixed={"alpha1": -1})}}, "alpha1"),
    ):
        with pytest.raises(InputError, match=cause):
            findings_of(book_setup(source, BOOK, SPLIT, choices))


def test_a_short_history_gives_figures_from_the_fitted_distributions_and_says_so():
    found = findings_of(book_setup(prices_source(PRICES[:26]), BOOK))
    assert figures(found).all() and warning(found, "short-window") and "25" in warning(found, "no-backtest")
    assert found.overview.headline.endswith("no backtest") and found.overview.charts(View())


def test_the_findings_carry_the_promised_keys_sheet_and_bulletin(source, cache):
    found = findings_of(book_setup(source, BOOK, SPLIT, levels=(0.99, 0.95), limit=100.0), cache)
    record = json.loads(json.dumps(found.record(), allow_nan=False))
    assert {"as_of", "series", "model", "method", "risk", "backtest", "contributions"} <= set(record)
    assert [(row["name"], row["value"]) for row in record["contributions"]] == list(BOOK.items())
    assert sum(row["value_at_risk"] for row in record["contributions"]) == pytest.approx(figures(found)[0, 0])
    table = next(iter(found.sheets.values()))()
    assert list(table) == ["time", "level", "outcome", *MEASURES]
    gains = PRICES[list(BOOK)].pct_change()[-100:] @ pd.Series(BOOK)
    assert table.query("level == 0.99")["outcome"].tolist() == pytest.approx(gains.tolist(), abs=0.5)
    last = str(PRICES.index[-1].date())
    assert found.overview.headline.startswith(f"Book of 3 holdings, {last}: 99% VaR")
    assert (found.bulletin.as_of, found.bulletin.limit) == (last, 100) and warning(found, "limit-broken")


def test_progress_rises_and_cancel_stops_the_fits(source):
    shares = []
    findings_of(setup := book_setup(source, BOOK, SPLIT), job=Job(shares.append))
    assert len(set(shares)) > 6 and shares[-1] > 0.7
    job, cache = Job(lambda share: job.cancel() if share > 0.17 else None), Cache()
    with pytest.raises(Cancelled):
        findings_of(setup, cache, job)
    assert len(cache.remembered()) <= len(BOOK)


def test_without_prices_the_command_line_gets_a_sentence():
    with pytest.raises(InputError, match="has no prices for a portfolio"):
        findings_of(Setup())
