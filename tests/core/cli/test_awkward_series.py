"""Files in the layouts of public downloads, read by the command line."""

import json
from pathlib import Path

import pytest

from main import main

FOLDER = Path(__file__).parents[2] / "inputs" / "awkward"
CASES = [case for case in json.loads((FOLDER / "cases.json").read_text(encoding="utf-8")) if case["kind"] == "series"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_series_is_read_right(case, capsys):
    assert main(["read", str(next(FOLDER.parent.rglob(case["file"]))), *case["args"]]) == 0
    times, texts = zip(*(line.split(",") for line in capsys.readouterr().out.splitlines()[1:]), strict=True)
    values = [float(text) for text in texts]
    assert (len(times), times[0], times[-1]) == (case["rows"], case["first_time"], case["last_time"])
    assert [values[0], values[-1]] == pytest.approx([case["first_value"], case["last_value"]], abs=1e-9)
    assert max(map(abs, values)) <= case.get("largest", float("inf")) + 1e-9


def test_conflicting_signs_name_the_flag(tmp_path, capsys):
    path = tmp_path / "bond.csv"
    path.write_text("Unit,Percent\nDate,Price\n2024-01-02,4.25\n2024-01-03,4.27\n2024-01-04,4.31\n")
    assert main(["read", str(path)]) == 2
    assert "--as prices or --as levels" in capsys.readouterr().err
    assert main(["read", str(path), "--as", "levels"]) == 0
    assert "2024-01-02,4.25" in capsys.readouterr().out
