import json

import numpy as np
import pandas as pd
import pytest

from core.cli.arguments import parse
from core.cli.commands import execute
from core.data.reading.reader import parse_table
from core.data.reading.table import Table
from core.data.series.edits import Edits
from core.data.series.selection import Selection, series_at, to_series
from core.errors import InputError
from core.job import Cancelled, Job
from core.workspace.analyses.batch.plan import BatchPlan, BatchRecipe
from core.workspace.analyses.batch.running import fit_all
from core.workspace.analyses.batch.summary import Batch
from core.workspace.project.batch_choices import BatchChoices
from core.workspace.project.source import Source
from tests.support.data import dated, sv_returns


def prices(*names, days=300):
    market = sv_returns(days, 99)[0]
    paths = {name: 100 * np.exp(np.cumsum(market + sv_returns(days, seed)[0])) for seed, name in enumerate(names)}
    return pd.DataFrame({"Date": np.busday_offset("2020-01-06", np.arange(days)), **paths}).round(
        dict.fromkeys(names, 4)
    )


def table_of(frame):
    return parse_table(frame.to_csv(index=False))


def batch_of(frame, model="ewma"):
    plan = BatchPlan(table_of(frame), Selection(), BatchRecipe(model))
    return Batch(plan, plan.roster())


def command(*words):
    return execute(parse([str(word) for word in words]), None)


@pytest.mark.parametrize("shape", ["wide", "long"])
@pytest.mark.parametrize(
    "words", [["sv-qml", "--train", 250], ["garch", "--set", "mean=zero", "--fix", "alpha1=0.1"], ["beta"]], ids=str
)
def test_each_row_equals_the_single_run(shape, words, tmp_path, capsys):
    frame, file, out = prices("A", "B", "Market"), tmp_path / "in.csv", tmp_path / "out.csv"
    frame.loc[:20, "B"] = np.nan
    if shape == "long":
        frame = frame.melt(["Date", "Market"], var_name="Ticker", value_name="Close").sample(frac=1, random_state=0)
    frame.to_csv(file, index=False)
    assert command("batch", words[0], file, *words[1:], "--out", out) == 0
    summary = pd.read_csv(out, dtype=str)
    assert set(summary.series) == {"A", "B"} | ({"Market"} if shape == "wide" and words != ["beta"] else set())
    for row in summary.to_dict("records"):
        pick = ["--column", row["series"]] if shape == "wide" else ["--where", f"Ticker={row['series']}"]
        capsys.readouterr()
        command("run", words[0], file, *words[1:], *pick, "--json")
        single = json.loads(capsys.readouterr().out)
        expected = {"series": row["series"]} | {key: single[key] for key in ("status", "observations", "loglik")}
        expected |= {name: estimate["value"] for name, estimate in single["parameters"].items()}
        assert list(row.items())[: len(expected)] == [(key, str(value)) for key, value in expected.items()]


def test_bad_series_are_reported_and_the_rest_go_on(tmp_path, capsys):
    frame = prices("=1+1", "Typo", "Good").assign(Flat=5.0, Empty=np.nan).astype({"Typo": object})
    frame.loc[7, "Typo"] = "12x4"
    frame.to_csv(tmp_path / "in.csv", index=False)
    assert command("batch", "sv-qml", tmp_path / "in.csv", "--out", tmp_path / "out.xlsx") == 0
    summary = pd.read_excel(tmp_path / "out.xlsx", engine="calamine").set_index("series")
    assert list(summary.index[summary.status != "failed"]) == ["=1+1", "Good"]
    assert summary.observations["Good"] == 299
    for name, cause in {"Typo": "Row 9", "Flat": "constant", "Empty": "no values"}.items():
        assert cause in summary.message[name]
    warnings = capsys.readouterr().err
    assert "Flat is constant" in warnings and "Flat: Flat" not in warnings


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["local-level"], "volatility or beta"),
        (["garch", "--fix", "phi=1"], "no parameter called"),
        (["garch", "--set", "x=1"], "no setting called"),
        (["beta"], "no market column"),
    ],
)
def test_a_fault_of_the_whole_batch_is_one_refusal(words, cause, tmp_path):
    prices("A", "B", "C").to_csv(tmp_path / "in.csv", index=False)
    with pytest.raises(InputError, match=cause):
        command("batch", words[0], tmp_path / "in.csv", *words[1:], "--out", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("headings", "model", "kept"),
    [
        ("Open,High,Low,Close,Adj Close,Volume", "ewma", "Adj Close"),
        ("A.Open,A.Close,A.Volume,B.Open,B.Close,B.Volume", "ewma", "A.Close,B.Close"),
        ("AAPL,LOW,T,DAY", "ewma", "AAPL,LOW,T,DAY"),
        ("A,SPX,B,RF", "beta", "A,B"),
    ],
)
def test_which_columns_are_series(headings, model, kept):
    assert list(batch_of(prices(*headings.split(","), days=40), model).roster.members) == kept.split(",")


def test_a_long_table_is_split_once_and_a_bad_date_stops_one_ticker(monkeypatch):
    frame = prices("A", "B", "C").melt("Date", var_name="Company", value_name="Close").astype({"Date": str})
    frame.loc[350, "Date"] = "2021-13-45"
    batch = batch_of(frame)
    monkeypatch.setattr(Table, "where", lambda *_: pytest.fail("filtered again"))
    batch.run(Job())
    assert [(row.series, row.sound) for row in batch.rows] == [("A", True), ("B", False), ("C", True)]


def test_securities_that_share_no_date_are_told_apart_by_their_ticker():
    assert list(batch_of(prices("Close").assign(Ticker=["X"] * 150 + ["Y"] * 150)).roster.members) == ["X", "Y"]


def test_cancel_keeps_what_finished_and_a_second_run_does_the_rest():
    batch = batch_of(prices(*"ABCDE"))
    job = Job(lambda share: job.cancel() if share >= 0.4 else None)
    with pytest.raises(Cancelled):
        batch.run(job, threads=1)
    first = batch.rows
    assert len(first) == 2
    batch.run(Job(), threads=3)
    assert batch.finished and batch.rows[0] is first[0]


def test_a_fault_of_the_program_costs_one_row():
    rows = []
    fit_all({"a": lambda: 1 / 0, "b": lambda: dated(sv_returns(99)[0])}, BatchRecipe("ewma"), Job(), rows.append, 1)
    assert [row.sound for row in rows] == [False, True] and "ZeroDivisionError" in rows[0].message


def test_an_excluded_point_belongs_to_its_own_series():
    table = table_of(prices("A", "B"))
    selection = Selection("A", "prices", "Date", edits=Edits(excluded_values=("2020-01-08",)))
    source = Source(table, selection, to_series(table, selection))
    members = BatchPlan.of(source, BatchChoices(), [source]).roster().members
    assert [len(series_at(origin)) for origin in members.values()] == [298, 299]
