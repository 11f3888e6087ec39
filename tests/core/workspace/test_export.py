import datetime
import errno
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import core
from core.workspace.export import write_tables
from tests.support import dated, sv_returns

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
