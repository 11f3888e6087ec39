import datetime
import errno
import os
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import core
from core.cli.arguments import parse
from core.cli.commands import execute
from core.job import Cancelled, Job
from core.workspace.export.tables import copied, write_tables
from tests.support.data import dated, sv_returns

SERIES = dated(sv_returns(300)[0])


@pytest.fixture(scope="module")
def result():
    return core.fit("sv-qml", replace(SERIES, name="=1+1"))


def test_a_csv_file_holds_every_digit(result, tmp_path):
    result.export(tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert table["time"][0] == "2015-01-05"
    pd.testing.assert_frame_equal(table.iloc[:, 1:], result.series_table().iloc[:, 1:], check_exact=True)
    np.testing.assert_allclose(table["volatility_filtered"] ** 2, 252 * table["variance_filtered"])


def test_a_workbook_has_real_dates_and_numbers_and_inert_text(result, tmp_path):
    result.export(tmp_path / "out.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.get_sheet_by_name("Series").to_python()[1][:2] == [
        datetime.date(2015, 1, 5),
        pytest.approx(SERIES.values[0]),
    ]
    assert "=1+1" in [row[-1] for row in book.get_sheet_by_name("Estimates").to_python()]


def test_dates_before_excels_calendar_are_written_as_text(tmp_path):
    write_tables(
        tmp_path / "old.xlsx", {"Old": lambda: pd.DataFrame({"time": np.array(["1871-01-01"], "datetime64[us]")})}
    )
    assert CalamineWorkbook.from_path(tmp_path / "old.xlsx").get_sheet_by_index(0).to_python()[1] == ["1871-01-01"]


def test_formulas_stay_text_in_a_csv_file(tmp_path):
    write_tables(tmp_path / "out.csv", {"T": lambda: pd.DataFrame({"=A1": ["@SUM(1)", "-9.5", "+cmd", "Zürich"]})})
    assert (tmp_path / "out.csv").read_text("utf-8-sig").split() == [
        "'=A1",
        "'@SUM(1)",
        "-9.5",
        "'+cmd",
        "Zürich",
    ]


def test_a_failed_fit_says_so_in_both_tables():
    result = core.fit("sv-qml", SERIES, settings={"max_iterations": 1})
    assert set(result.series_table()["status"]) == {"not-converged"}
    notes = result.estimates_table().set_index("name")["note"]
    assert (notes["status"], notes["phi"]) == ("not-converged", "not converged")


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_full_disk_harms_no_file(result, tmp_path, monkeypatch, name):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / name).write_text("earlier work")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(core.InputError, match="the disk is full"):
        result.export(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"]


@pytest.mark.parametrize(("name", "message"), [("no/out.csv", "folder does not exist"), ("out.pdf", "must end in")])
def test_a_bad_target_is_explained(result, tmp_path, name, message):
    with pytest.raises(core.InputError, match=message):
        result.export(tmp_path / name)


def test_decimal_commas_are_read_back_to_the_last_digit(result, tmp_path):
    source, out = tmp_path / "in.csv", tmp_path / "out.csv"
    result.series_table()[["time", "return"]].to_csv(source, index=False)
    flags = ["--as", "returns", "--out", str(out), "--decimal-comma"]
    assert execute(parse(["run", "sv-qml", str(source), *flags]), None) == 0
    assert "." not in out.read_text()
    series = core.read_series(out, column="return", meaning="returns")
    np.testing.assert_allclose(series.values, SERIES.values, rtol=1e-15)
    np.testing.assert_array_equal(series.times, SERIES.times)


def test_a_decimal_comma_changes_numbers_and_no_text(tmp_path):
    table = pd.DataFrame({"a;b": [-1.5, "v1.5", None, 2], "x": [1e-9, np.nan, 0.25, 3.0]})
    write_tables(tmp_path / "out.csv", {"T": table.copy}, decimal_comma=True)
    assert (tmp_path / "out.csv").read_text().split() == ['"a;b";x', "-1,5;1e-09", "v1.5;", ";0,25", "2;3,0"]


def test_any_title_makes_a_sheet_and_any_text_a_text_cell(tmp_path):
    texts = ["=1+1", "{=1+1}", "<r><t>x</t></r>", "a&b", "mailto:x", "007"]
    titles = ["a/b", "A:B", "'q'", "", "History", "x" * 40, "x" * 41]
    write_tables(tmp_path / "out.xlsx", dict.fromkeys(titles, lambda: pd.DataFrame([texts], columns=texts)))
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.sheet_names == ["a_b", "A_B (2)", "q", "Sheet", "History (2)", "x" * 31, "x" * 27 + " (2)"]
    assert book.get_sheet_by_index(0).to_python() == [texts, texts]


def test_a_workbook_takes_no_more_memory_for_more_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("core.workspace.export.workbook._CELLS_AT_ONCE", 200)
    peaks = []
    for rows in (1_000, 5_000):
        table = pd.DataFrame({"x": np.arange(rows) / 7})
        tracemalloc.start()
        write_tables(tmp_path / "out.xlsx", {"T": lambda table=table: table})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_the_step_table_agrees_with_the_series(result, tmp_path):
    result.export(tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Steps"]["time"].equals(sheets["Series"]["time"])
    assert any(np.allclose(column, SERIES.values) for _, column in sheets["Steps"].iloc[:, 1:].items())


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_long_export_reports_its_progress_and_a_cancel_leaves_nothing(tmp_path, name):
    table, shares = pd.DataFrame(np.ones((16_000, 4))), []
    write_tables(
        tmp_path / name,
        {"Short": table.head, "Long": table.copy} if "x" in name else {"T": table.copy},
        Job(shares.append),
    )
    assert len(set(shares)) >= 4 and shares == sorted(shares) and 0.5 < shares[-1] < 1
    (tmp_path / name).unlink()
    job = Job(lambda share: share > 0.2 and job.cancel())
    with pytest.raises(Cancelled):
        write_tables(tmp_path / name, {"T": table.copy}, job)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("shown", "point", "comma"),
    [
        ("−32,597.72", "-32597.72", "-32597,72"),
        ("−4.62%", "-4.62%", "-4,62%"),
        ("−3.9745e−5", "-3.9745e-5", "-3,9745e-5"),
        ("5,030", "5030", "5030"),
        ("−9.730 to −9.082", "−9.730 to −9.082", "−9.730 to −9.082"),
        ("1,2.5", "1,2.5", "1,2.5"),
        ("-1+2", "'-1+2", "'-1+2"),
        ("=A1", "'=A1", "'=A1"),
    ],
)
def test_a_copied_number_is_spelled_for_the_spreadsheet_and_text_is_not(shown, point, comma):
    assert (copied(shown, "."), copied(shown, ",")) == (point, comma)
