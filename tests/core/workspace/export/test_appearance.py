import numpy as np
import openpyxl
import pandas as pd
import pytest

from core.workspace.export.tables import write_tables

TABLE = pd.DataFrame(
    {
        "time": [2001, 2002],
        "level": [0.95, 0.99],
        "value_at_risk": [1234567.891, 2345.6],
        "volatility_filtered": [0.2134567, 0.3],
        "variance_predicted": [1.23456789e-4, 2e-4],
        "kupiec_p": [0.031234, 1.0],
        "observations": [2012, 5000],
        'My "own"; name': [1.5, 2.5],
    }
)


def test_formats_change_what_is_shown_and_nothing_that_is_read(tmp_path):
    write_tables(tmp_path / "x.xlsx", {"Risk": lambda: TABLE})
    pd.testing.assert_frame_equal(pd.read_excel(tmp_path / "x.xlsx", engine="openpyxl"), TABLE)
    sheet = openpyxl.load_workbook(tmp_path / "x.xlsx").active
    shown = [cell.number_format.rpartition(";")[2].strip('"') for cell in sheet[1]]
    assert shown[2:6] == ["Value at risk", "Volatility filtered", "Variance predicted", "Kupiec, p-value"]
    assert shown[7] == "General"
    formats = ["General", "0.0#%", "#,##0.00", "0.00%", "0.000E+00", "0.0000", "#,##0", "0.0000"]
    assert [cell.number_format for cell in sheet[2]] == formats
    assert sheet.column_dimensions["C"].width > len("1,234,567.89")


def test_a_trend_called_level_is_no_percentage(tmp_path):
    write_tables(tmp_path / "x.xlsx", {"States": lambda: pd.DataFrame({"level": np.linspace(0.1, 0.9, 50)})})
    assert "%" not in openpyxl.load_workbook(tmp_path / "x.xlsx").active["A2"].number_format


@pytest.mark.filterwarnings("error")
def test_the_largest_numbers_are_written_without_a_warning(tmp_path):
    write_tables(tmp_path / "x.xlsx", {"States": lambda: pd.DataFrame({"variance": [1e307, 1e308]})})
    assert openpyxl.load_workbook(tmp_path / "x.xlsx").active["A3"].value == 1e308
