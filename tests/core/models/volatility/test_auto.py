"""What `auto` picks, and that it picks from the training rows alone."""

import json

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

import core
from tests.promises.runs import command
from tests.support.data import sample, sv_returns

BARS = sp500.load().iloc[-900:][["High", "Low", "Close"]]
RV = np.log(BARS.High / BARS.Low) ** 2 / 3


def picked(frame, **options):
    record = core.fit("auto", frame, column="Close", meaning="prices", **options).to_dict()
    assert record["reason"].count(". ") == 0
    return record["model"], record["reason"], record["warnings"]


@pytest.mark.parametrize(
    ("frame", "model", "words"),
    [
        (BARS.assign(rv=RV), "sv-realised", 'realised measure "rv"'),
        (BARS, "sv-range", "a high and a low"),
        (BARS[["Close"]], "garch", "no usable range"),
        (BARS[:60], "ewma", "59 returns are too few"),
        (BARS.assign(rv=RV.where(np.arange(900) > 500)), "sv-range", "known on only 399 of 899 rows"),
        (BARS.assign(rv=RV.where(np.arange(900) < 860)), "sv-range", "missing on the last 40 rows"),
        (BARS.assign(rv=RV.sample(frac=1, random_state=0).to_numpy()), "sv-range", "does not follow the size"),
    ],
)
def test_it_picks_from_what_the_file_holds_and_says_why(frame, model, words):
    name, reason, _ = picked(frame)
    assert name == model
    assert words in reason


def test_a_faulty_column_is_named_and_passed_over_unless_it_was_asked_for():
    flat = BARS.assign(High=BARS.Close, Low=BARS.Close)
    name, _, warnings = picked(flat)
    assert name == "garch"
    assert any("there is no range" in warning for warning in warnings)
    with pytest.raises(core.InputError, match="there is no range"):
        picked(flat, settings={"high": "High", "low": "Low"})


def test_the_columns_that_it_does_not_use_give_no_warning():
    crossed = BARS.assign(High=BARS.High.mask(np.arange(900) == 9, 1.0))
    assert any("high is under the low" in warning for warning in picked(crossed)[2])
    assert not any("high is under the low" in warning for warning in picked(crossed.assign(rv=RV))[2])


def test_later_rows_have_no_say():
    late, early = (BARS.assign(High=BARS.High.where(rows)) for rows in (np.arange(900) > 150, np.arange(900) < 400))
    assert [picked(late)[0], picked(late, train=300)[0]] == ["sv-range", "garch"]
    assert [picked(early)[0], picked(early, train=300)[0]] == ["garch", "sv-range"]
    assert picked(BARS, train=50)[0] == "ewma"


def test_it_gives_the_numbers_of_the_model_that_it_names():
    closes = core.Series.from_returns(sv_returns(800)[0])
    for series, model, settings in (
        (closes, "garch", {"gjr": True, "errors": "t"}),
        (sample(), "sv-range", {"factors": 1}),
    ):
        auto, named = core.fit("auto", series, train=600), core.fit(model, series, settings=settings, train=600)
        assert auto.model == model
        pd.testing.assert_frame_equal(auto.series_table(), named.series_table())


def test_a_saved_run_picks_again_and_a_batch_picks_for_each_series(tmp_path):
    both = pd.concat({"A": BARS, "B": BARS.assign(High=np.nan)}, names=["Ticker"])
    both.to_csv(path := tmp_path / "long.csv")
    first = command("run", "auto", path, "--where", "Ticker=A", "--json", "--save", tmp_path / "p.kdesk")
    again = command("run", tmp_path / "p.kdesk", "--json")
    assert json.loads(again[1]) == json.loads(first[1])
    assert json.loads(first[1])["model"] == "sv-range"
    assert command("batch", "auto", path, "--out", tmp_path / "out.csv")[0] == 0
    assert pd.read_csv(tmp_path / "out.csv").model.tolist() == ["sv-range", "garch"]
