import json

import numpy as np
import pandas as pd
import pytest

from main import main
from tests.support.data import dated, sv_returns

RETURNS, LOG_VARIANCE = sv_returns(600)
DATES = [str(time)[:10] for time in dated(RETURNS).times]


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def compare(command, tmp_path):
    path = tmp_path / "returns.csv"
    columns = {"date": DATES, "return": RETURNS, "noise": np.exp(LOG_VARIANCE), "signed": -RETURNS}
    pd.DataFrame(columns).to_csv(path, index=False)
    return lambda *words: command("compare", path, "--column", "return", *words)


def test_the_csv_has_a_row_for_each_name_as_typed(compare, tmp_path):
    status, out, _ = compare("--models", "ewma, gjr-t,auto", "--train", 400, "--out", tmp_path / "scores.csv")
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert status == 0 and ".csv best, 1 trading day ahead" in out
    assert list(scores)[:5] == ["model", "qlike", "mse", "quantile_loss", "in_confidence_set"]
    assert scores.model.tolist() == ["ewma", "gjr-t", "auto"] and scores.picked[2] == "GJR-GARCH, t"
    assert scores.in_confidence_set.dtype == bool and scores.in_confidence_set[scores.qlike.idxmin()]
    h = pd.Series(RETURNS**2).ewm(alpha=0.06, adjust=False).mean().shift()[400:]
    assert scores.mse[0] == pytest.approx(np.mean((252 * (h - (RETURNS[400:] - RETURNS[:400].mean()) ** 2)) ** 2))


def test_a_saved_comparison_gives_the_same_findings_and_takes_another_horizon(compare, command, tmp_path):
    flags = "--train-until", DATES[399], "--refit-every", 100, "--window", "rolling", "--truth", "noise"
    project = tmp_path / "saved.kdesk"
    _, out, _ = compare("--models", "ewma,sv-qml,combination", *flags, "--horizon", 5, "--json", "--save", project)
    found = json.loads(out)
    assert [(row["train"], row["scored"], row["against"]) for row in found["models"]] == [(400, 196, "noise")] * 3
    assert "refitting every 100 on the latest 400" in found["verdict"]
    again = json.loads(command("run", project, "--tab", "compare", "--json")[1])
    assert (again["scores"], again["models"]) == (found["scores"], found["models"])
    assert json.loads(command("run", project, "--tab", "compare", "--horizon", 1, "--json")[1])["horizon"] == 1


def test_a_workbook_and_a_report(compare, tmp_path):
    for name in ("scores.xlsx", "scores.html"):
        assert compare("--models", "ewma,rolling", "--out", tmp_path / name)[0] == 0
    sheets = pd.read_excel(tmp_path / "scores.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["Models", "Scores", "Tests", "Series", "Settings", "Quantile tests"]
    assert "model confidence set" in (tmp_path / "scores.html").read_text(encoding="utf-8")


def test_a_failed_model_keeps_its_row(compare):
    status, out, err = compare("--models", "ewma,combination", "--json")
    rows = [(row["model"], row["status"], row["in_confidence_set"]) for row in json.loads(out)["models"]]
    assert status == 0 and rows == [("ewma", "fixed", True), ("combination", "failed", False)]
    assert "warning: combination: A combination needs two" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--models garch,beta", "no volatility model called 'beta'"),
        ("--models ,", "--models takes"),
        ("--models combination", "needs two"),
        ("--models sv-range", "Found no high and low"),
        ("--train 595", "20 to 590"),
        ("--train 0", "20 to 590"),
        ("--train-until 1/2/2015", "is not a date"),
        ("--horizon 0", "whole number"),
        ("--horizon 235", "Shorten the horizon"),
        ("--refit-every 0", "at least 2"),
        ("--window rolling", "Add --refit-every"),
        ("--truth absent", "absent"),
        ("--truth signed", "negative"),
        ("--truth-units scaled", "Add --truth"),
        ("--rank-by mse", "too noisy"),
        ("--set gjr=true", "chooses only high"),
        ("--set measure=absent", "absent"),
    ],
)
def test_bad_flags_are_refused_with_their_cause(compare, flags, cause):
    status, out, err = compare(*flags.split())
    assert (status, out) == (2, "") and cause in err


def test_the_realised_case(command, reference_path):
    flags = "--column", "open_to_close", "--truth", "rv5", "--train", 2500, "--models", "auto,gjr,ewma", "--json"
    auto, gjr, _ = json.loads(command("compare", reference_path("spx_realized_2000_2019.csv"), *flags)[1])["models"]
    assert auto["qlike"] < 0.232 and gjr["qlike"] == pytest.approx(0.297, abs=5e-4)
    assert auto["in_confidence_set"] and not gjr["in_confidence_set"]
