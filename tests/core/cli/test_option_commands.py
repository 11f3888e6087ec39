import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import core
from main import main

INPUTS = Path(__file__).parents[2] / "inputs"
CHAIN = INPUTS / "options_optionmetrics.csv"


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
