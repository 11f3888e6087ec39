"""Old numbers never pass for new ones: a reload that fails exits 2, names the cause and saves nothing."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from core import registry
from core.data.reading.reader import read_table
from core.data.series.selection import Selection
from core.job import Job
from core.workspace.archive import Saved, load_project, save_project
from core.workspace.project.beta_choices import Columns, Pick
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from main import main
from tests.projects.test_project_commands import OPTIONS, write_prices

PROJECT = Path("p.kdesk")


def source(name, column):
    return Source.of(read_table(Path(name)), Selection(column), Path(name).absolute())


def without(column):
    return lambda path: pd.read_csv(path).drop(columns=column).to_csv(path, index=False)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """One set-up that uses four files: a series with further columns, beta's market, a batch and options."""
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "market.csv", "batch.csv"):
        write_prices(tmp_path / name, 100)
    table = pd.read_csv("a.csv")
    table.assign(RV=1e-4, Spread=2e-4, Oil=table.index % 5, Spare=table.Market).to_csv("a.csv", index=False)
    shutil.copy(OPTIONS, "options.csv")
    assert main(["run", "spd-smooth", "options.csv", "--set", "rate=4", "--save", "o.kdesk"]) == 0
    assert (
        main(["run", "regression", "a.csv", "--column", "Close", "--set", "regressors=Oil", "--save", "p.kdesk"]) == 0
    )
    setup = load_project(PROJECT, Job()).project.setup
    columns = Columns().with_file("market", source("market.csv", "Market"))
    setup = replace(
        setup,
        loaded=(setup.source, setup.source.beside("Spare")),
        beta=replace(setup.beta, columns=replace(columns, riskfree=Pick("RF", columns.market.file))),
        compare=replace(setup.compare, truth_column="RV"),
        returns=replace(setup.returns, variance_column="Spread"),
        batch=replace(setup.batch, source=source("batch.csv", "Close")),
        density=load_project(Path("o.kdesk"), Job()).project.setup.density,
    )
    save_project(PROJECT, Saved(Project((setup,))), Job())
    capsys.readouterr()

    def call(words):
        before, status = PROJECT.read_bytes(), main(f"run p.kdesk --save p.kdesk --out x.csv {words}".split())
        out, err = capsys.readouterr()
        assert status == 0 or (out, PROJECT.read_bytes(), Path("x.csv").exists()) == ("", before, False)
        return status, err

    return call


def test_a_missing_file_fails_every_tab(run):
    Path("a.csv").unlink()
    for entry in registry.ANALYSES:
        status, err = run(f"--reload --tab {entry.key}")
        assert status == 2 and "a.csv is missing" in err


@pytest.mark.parametrize(
    ("name", "tab"), [("a.csv", "data"), ("market.csv", "beta"), ("batch.csv", "batch"), ("options.csv", "density")]
)
def test_each_file_may_be_empty_garbled_a_folder_or_gone(run, name, tab):
    flags = ["--reload", *([f"--source {name}"] if tab != "beta" else [])]
    for spoil in (
        Path.touch,
        lambda path: path.write_bytes(b"PK\3\4" + bytes(range(256))),
        lambda path: path.write_text("<html>Please log in</html>"),
        lambda path: None,
        Path.mkdir,
    ):
        Path(name).unlink(missing_ok=True)
        spoil(Path(name))
        for flag in flags:
            status, err = run(f"{flag} --tab {tab}")
            assert status == 2 and name in err


@pytest.mark.parametrize(
    ("name", "columns", "flags"),
    [
        ("a.csv", "Date Close RV Spread Oil Spare", ("--reload --tab data", "--source a.csv --tab compare")),
        ("market.csv", "Market RF", ("--reload --tab data", "--reload --tab beta")),
        ("batch.csv", "Close", ("--reload --tab batch", "--source batch.csv --tab batch")),
        ("options.csv", "strike bid", ("--reload --tab density", "--source options.csv --tab density")),
    ],
)
def test_a_column_that_any_page_uses_must_still_be_there(run, name, columns, flags):
    whole = Path(name).read_bytes()
    for column in columns.split():
        Path(name).write_bytes(whole)
        without(column)(name)
        for words in flags:
            status, err = run(words)
            assert status == 2 and f'{name} has no column "{column}"' in err


def test_a_lost_column_of_the_equations_does_not_become_a_parameter(run):
    Path("model.txt").write_text("y = level + b * Oil + eps\nlevel = level[t-1]\neps ~ normal(s2)\n")
    assert (
        main(["run", "custom", "a.csv", "--column", "Close", "--set", "equations=model.txt", "--save", "p.kdesk"]) == 0
    )
    assert run("--reload")[0] == 0
    Path("x.csv").unlink()
    without("Oil")("a.csv")
    status, err = run("--reload")
    assert status == 2 and 'no column "Oil"' in err


def test_a_column_that_nothing_uses_may_go(run):
    without("Market")("a.csv")
    assert run("--reload --tab data")[0] == 0
    assert "Market" not in load_project(PROJECT, Job()).project.setup.source.table.column_names


def test_the_source_of_beta_is_the_file_of_its_asset(run):
    setup = load_project(PROJECT, Job()).project.setup
    columns = replace(setup.beta.columns.with_file("asset", source("batch.csv", "Close")), riskfree="none")
    save_project(PROJECT, Saved(Project((replace(setup, beta=replace(setup.beta, columns=columns)),))), Job())
    write_prices(Path("new.csv"), 110)
    assert run("--tab beta --source new.csv")[0] == 0
    after = load_project(PROJECT, Job()).project.setup
    assert (len(after.beta.columns.asset.file.series), len(after.source.series)) == (110, 100)
