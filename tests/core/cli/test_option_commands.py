import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import core
from main import main

INPUTS = Path(__file__).parents[2] / "inputs"
CHAIN = INPUTS / "options_optionmetrics.csv"
CASES = [case for case in json.loads((INPUTS / "awkward" / "cases.json").read_bytes()) if case["kind"] == "options"]


def run(capsys, *words):
    status = main(["run", *map(str, words)])
    return status, *capsys.readouterr()


def test_a_chain_gives_the_promised_keys_and_columns(capsys, tmp_path):
    status, out, _ = run(capsys, "spd-smooth", CHAIN, "--json", "--out", tmp_path / "density.csv")
    answer, table = json.loads(out), pd.read_csv(tmp_path / "density.csv")
    assert status == 0 and answer["rmse_one_step"] is None
    assert [answer[key] for key in ("forward", "mean", "total_mass")] == pytest.approx([402, 402, 1], rel=1e-4)
    assert list(table)[:5] == ["strike", "mass", "density", "lower", "upper"]
    assert table.mass @ table.strike == pytest.approx(402, rel=1e-4)
    assert np.all((table.lower <= table.density) & (table.density <= table.upper))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_an_awkward_file_gives_its_forward_and_volatility(capsys, case):
    status, out, _ = run(capsys, "spd-smooth", INPUTS / "awkward" / case["file"], *case["args"], "--json")
    answer = json.loads(out)
    assert status == 0 and answer["forward"] == pytest.approx(case["forward"], rel=0.004)
    assert answer["derived"]["volatility"] == pytest.approx(case["volatility"], rel=0.05)
    assert answer["observations"] == case.get("observations", answer["observations"])


def test_last_prices_stand_in_for_quotes_that_are_mostly_zero(capsys):
    status, out, err = run(capsys, "spd-smooth", INPUTS / "fits" / "mostly_zero_quotes.csv", "--json")
    assert status == 0 and json.loads(out)["forward"] == pytest.approx(99.1, abs=0.02) and "last prices" in err


def test_options_on_a_spread_give_a_normal_density(capsys, tmp_path):
    words = INPUTS / "fits" / "negative_strikes.csv", "--json", "--out", tmp_path / "density.csv"
    status, out, _ = run(capsys, "spd-smooth", *words)
    derived, table = json.loads(out)["derived"], pd.read_csv(tmp_path / "density.csv")
    assert status == 0 and derived["volatility"] is None
    assert (derived["mean"], derived["standard_deviation"]) == pytest.approx((12, 14), rel=0.002)
    assert table.density.to_numpy() == pytest.approx(norm(12, 14).pdf(table.strike), abs=2e-4)


def test_map_names_a_column_that_is_not_recognised(capsys, tmp_path):
    renamed = tmp_path / "chain.csv"
    renamed.write_text(CHAIN.read_text().replace("strike_price", "level"))
    status, _, err = run(capsys, "spd-smooth", renamed)
    assert status == 2 and "strike" in err
    status, out, _ = run(capsys, "spd-smooth", renamed, "--map", "strike=level", "--json")
    assert status == 0 and json.loads(out)["forward"] == pytest.approx(402, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("spd-smooth", CHAIN, "--map", "colour=volume"), "no role called 'colour'"),
        (("spd-smooth", CHAIN, "--as", "percent"), "does not apply"),
        (("spd-smooth", CHAIN, "--set", "expiry=2030-01-01"), "2023-06-16"),
        (("spd-smooth", INPUTS / "awkward" / "strike_suffix.csv"), "--set days="),
        (("sv", INPUTS / "yahoo.csv", "--map", "strike=Open"), "--map is for option files"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(capsys, words, cause):
    status, out, err = run(capsys, *words)
    assert (status, out) == (2, "") and cause in err


def test_each_family_refuses_the_other_kind_of_data():
    book = core.read_options(CHAIN)
    assert (book.dates(), book.expiries()) == (("2023-03-17",), ("2023-06-16",))
    with pytest.raises(core.InputError, match="needs a series"):
        core.fit("garch", book)
    with pytest.raises(core.InputError, match="needs option quotes"):
        core.fit("spd-smooth", core.read_series(INPUTS / "yahoo.csv"))
