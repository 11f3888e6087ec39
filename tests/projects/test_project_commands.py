import json
import shutil

import numpy as np
import pytest

from core.data.series.edits import Edits, written
from core.job import Job
from core.models.catalogue import models
from core.workspace.archive import load_project
from core.workspace.carry_over import CarryOver
from core.workspace.fitting.cache import Cache
from core.workspace.reloading import Reloading
from main import main
from tests.projects.make_sample import FOLDER
from tests.support.data import price_table, sv_returns

OPTIONS = FOLDER.parent / "inputs" / "options_yfinance.csv"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_prices(tmp_path / "a.csv", 300)
    shutil.copy(OPTIONS, "options.csv")
    return lambda words: (main(["run", *words.split()]), *capsys.readouterr())


def write_prices(path, count):
    market = sv_returns(400, seed=1)[0][:count]
    rows = price_table(market + sv_returns(400)[0][:count]).splitlines()
    others = ["Market,RF", *(f"{price:.6f},2.5" for price in 50 * np.exp(np.cumsum([0, *market])))]
    path.write_text("".join(f"{row},{other}\n" for row, other in zip(rows, others, strict=True)))


@pytest.mark.parametrize(
    "words",
    [
        "garch a.csv --column Close --train 200 --fix mu=0 --set errors=t --periods-per-year 260",
        "garch a.csv --column Close --set max_iterations=1",
        "rolling a.csv --column Close --fix window=50",
        "beta a.csv --column Close --set market=Market --train 250",
        "beta a.csv --column Close --set market=Market --set riskfree=RF --set riskfree_unit=percent",
        "local-level a.csv --column Close --train 100",
        "spd-smooth options.csv --set rate=4",
    ],
)
def test_a_project_repeats_its_run_without_sources_or_a_search(run, tmp_path, monkeypatch, words):
    plain, first = run(f"{words} --json"), run(f"{words} --json --save p.kdesk --out first.csv")
    assert first[:2] == plain[:2] and first[0] == (3 if "max_iterations" in words else 0)
    (tmp_path / words.split()[1]).unlink()
    for model in models():
        monkeypatch.setattr(model, "fit", lambda *_: pytest.fail("searched again"))
    assert run("p.kdesk --json --out second.csv") == first
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "second.csv").read_bytes()


def test_a_tab_is_chosen_and_tuned_values_hold(run):
    shutil.copy(FOLDER / "format-1.kdesk", "p.kdesk")
    assert json.loads(run("p.kdesk --json")[1])["model"] == "beta"
    tuned = json.loads(run("--tab volatility p.kdesk --json")[1])
    assert (tuned["status"], tuned["parameters"]["alpha1"]["value"]) == ("tuned", 0.04)


@pytest.mark.parametrize("moved", [["p.kdesk"], ["p.kdesk", "a.csv"]])
def test_reloading_finds_new_rows_after_a_move(run, tmp_path, moved):
    run("ewma a.csv --column Close --save p.kdesk")
    write_prices(tmp_path / "a.csv", 320)
    fresh = run("ewma a.csv --column Close --json")[1]
    (tmp_path / "new").mkdir()
    for name in moved:
        shutil.move(name, "new")
    assert run("new/p.kdesk --json --save new/p.kdesk")[1] != fresh
    status, out, err = run("new/p.kdesk --reload --json")
    assert (status, out) == (0, fresh) and "20 observations added" in err


@pytest.mark.parametrize(("model", "tab"), [("ewma", "volatility"), ("local-level", "state_space")])
def test_a_training_sample_outlasts_an_exclusion_and_another_range_with_its_last_date(run, tmp_path, model, tab):
    run(f"{model} a.csv --column Close --train 100 --save p.kdesk")
    setup = load_project(tmp_path / "p.kdesk", Job()).project.setup
    days = written(setup.source.series.times)
    for edits, left in (
        (Edits().excluding((days[50],)), 99),
        (Edits(start=days[50]), 49),
        (Edits(start=days[150]), None),
    ):
        carry = CarryOver(setup, Cache()).edit(setup.source, setup.source.edited(edits))
        assert getattr(carry.setup, tab).fitted_on == left


def test_an_unchanged_or_missing_source_keeps_its_data(run, tmp_path):
    run("ewma a.csv --column Close --save p.kdesk")
    project = load_project(tmp_path / "p.kdesk", Job()).project
    found = Reloading(project, Job()).reread(project.sources)
    assert (found.project, found.changes, found.problems) == (project, ["a.csv has not changed."], [])
    assert "would overwrite" in run("p.kdesk --out a.csv")[2]
    (tmp_path / "a.csv").write_text(price_table(sv_returns(50)[0], "Date,Other"))
    found = Reloading(project, Job()).reread(project.sources)
    assert found.project == project and "has no column" in found.problems[0]
    (tmp_path / "a.csv").unlink()
    status, out, err = run("p.kdesk --reload")
    assert (status, out) == (2, "") and "a.csv is missing" in err


@pytest.mark.parametrize(
    ("words", "message"), [("ewma a.csv --save a.csv", "ends in .kdesk"), ("none.kdesk", "no project file")]
)
def test_bad_names_are_refused(run, words, message):
    status, _, err = run(words)
    assert status == 2 and message in err
