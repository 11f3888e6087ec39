import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from main import main
from tests.support.morning import write_market


@pytest.fixture
def desk(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_market("a.csv", 700)
    Path("book.csv").write_text("name,value\nAcme,600000\nBolt,-250000\nCork,400000\n")
    return lambda words: (main(words.split()), *capsys.readouterr())


def answer(desk, words):
    status, out, err = desk(f"{words} --json")
    assert status == 0, err
    return json.loads(out)


def test_the_defaults_and_the_keys(desk):
    found = answer(desk, "risk a.csv --column Acme")
    assert list(found)[:3] == ["as_of", "change", "new_breaches"]
    assert (found["as_of"], found["series"]) == (pd.read_csv("a.csv").Date.iloc[-1], "Acme")
    assert found["method"] == "filtered" and isinstance(found["warnings"], list)
    assert found["model"] != "auto" and "was chosen" in found["reason"]
    assert [(row["level"], row["horizon"]) for row in found["risk"]] == [(0.99, 1)]
    tests = {"level", "horizon", "observations", "breaches", "kupiec_p", "independence_p", "shortfall_p", "passed"}
    assert tests <= set(found["backtest"][0])


@pytest.mark.parametrize("amount", ["-1e6", "-1000000", "−1000000"])
def test_the_csv_of_a_short_position_holds_its_gains_in_money(desk, amount):
    flags = f"--position {amount} --level 0.99 --level 0.95 --train 400 --out x.csv"
    found = answer(desk, f"risk a.csv --column Acme --model ewma {flags}")
    rows, prices = pd.read_csv("x.csv"), pd.read_csv("a.csv").Acme
    assert list(rows) == ["time", "level", "outcome", "value_at_risk", "expected_shortfall"]
    for tested in found["backtest"]:
        own = rows[rows.level == tested["level"]]
        assert np.allclose(own.outcome, -1e6 * prices.pct_change()[401:])
        assert (tested["observations"], tested["breaches"]) == (300, (-own.outcome > own.value_at_risk).sum())
    assert [row["level"] for row in found["risk"]] == [0.99, 0.95]


def test_a_horizon_stands_alone_and_a_saved_run_repeats(desk):
    words = "risk a.csv --column Bolt --model ewma --method parametric --horizon 5 --out x.csv --save p.kdesk"
    found = answer(desk, words)
    assert [row["horizon"] for row in (*found["risk"], *found["backtest"])] == [5, 5]
    assert answer(desk, "run p.kdesk --out y.csv") == found and Path("x.csv").read_text() == Path("y.csv").read_text()


def test_a_broken_limit_exits_4_only_with_strict_and_after_all_is_written(desk):
    words = "risk a.csv --column Acme --model ewma --position 1e6"
    assert desk(f"{words} --limit 1e5 --strict")[0] == desk(f"{words} --limit 1000")[0] == 0
    status, out, _ = desk(f"{words} --limit 1000 --strict --out x.xlsx")
    assert status == 4 and "The limit of 1,000 is broken" in " ".join(out.split()) and Path("x.xlsx").exists()


def test_scattered_zeros_are_not_stale_but_a_price_that_stopped_is(desk):
    table = pd.read_csv("a.csv")
    table.loc[3::4, "Acme"] = np.nan
    table.ffill().to_csv("thin.csv", index=False)
    table.loc[694:, "Acme"] = np.nan
    table.ffill().to_csv("stopped.csv", index=False)
    for name, expected in (("thin", 0), ("stopped", 4)):
        desk(f"run ewma {name}.csv --column Acme --save p.kdesk")
        status, _, err = desk("run p.kdesk --strict")
        assert status == expected and "exactly zero" in err


def test_a_book_is_the_same_from_a_wide_file_a_long_one_or_several(desk):
    table = pd.read_csv("a.csv")
    table.melt("Date", var_name="Ticker", value_name="Close").to_csv("long.csv", index=False)
    table[["Date", "Acme", "Bolt"]].to_csv("two.csv", index=False)
    table[["Date", "Cork"]].to_csv("one.csv", index=False)
    wide = answer(desk, "risk a.csv --holdings book.csv --model ewma --out x.csv")
    assert list(pd.read_csv("x.csv")) == ["time", "level", "outcome", "value_at_risk", "expected_shortfall"]
    for figure in ("value_at_risk", "expected_shortfall"):
        assert sum(row[figure] for row in wide["contributions"]) == pytest.approx(wide["risk"][0][figure])
    for files in ("long.csv", "two.csv one.csv"):
        assert answer(desk, f"risk {files} --holdings book.csv --model ewma")["risk"] == wide["risk"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--position -1,000,000", "no thousands mark"),
        ("--position -$5m", "plain number"),
        ("--position nan", "plain number"),
        ("--position 0", "position"),
        ("--position 1 --holdings book.csv", "not allowed with"),
        ("--level 99", "such as 0.99, not 99"),
        ("--level 0.95,0.99", "one share"),
        ("--limit 50000", "Add --position"),
        ("--position 1e6 --limit -5e4", "limit"),
        ("--horizon 0", "horizon"),
        ("--train 5000", "20 to 690"),
        ("--model beta", "no volatility model called 'beta'"),
        ("book.csv", "book.csv"),
        ("--holdings none.csv", "none.csv"),
        ("--holdings book.csv --size 1e6", "--size is for weights"),
        ("--holdings book.csv --out book.csv", "would overwrite"),
        ("--title Today", "are for a report"),
    ],
)
def test_a_refusal_names_its_cause_and_saves_nothing(desk, flags, message):
    status, out, err = desk(f"risk a.csv --column Acme --save p.kdesk {flags}")
    assert (status, out) == (2, "") and message in err and not Path("p.kdesk").exists()
