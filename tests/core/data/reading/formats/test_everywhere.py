"""Each format in archives, as options and in projects, and its limits."""

import gzip
import json
import subprocess
import sys

import pandas as pd
import pytest

from core.data.reading import limits
from main import main
from tests.core.data.reading.formats.making import INPUTS, ROWS, assert_prices, read, stata, unzipped, zipped
from tests.support.data import price_table, sv_returns

WRITERS = {
    "json": lambda frame: json.dumps({"result": frame.to_dict("records")}).encode(),
    "html": lambda frame: frame.to_html(index=False, na_rep="", float_format=str).encode(),
    "dta": stata,
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def parameters(*words):
        assert main(["run", *map(str, words), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        return found["parameters"], found["derived"]

    return parameters


@each_format
@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"prices": data})])
def test_in_an_archive(tmp_path, write, pack):
    assert_prices(read(tmp_path, pack(write(pd.DataFrame(ROWS, columns=["date", "close"])))))


@each_format
def test_options(run, tmp_path, write):
    chain = INPUTS / "options_yfinance.csv"
    (tmp_path / "chain").write_bytes(write(pd.read_csv(chain)))
    assert run("spd-smooth", "chain") == run("spd-smooth", chain)


@each_format
def test_a_project_reopens_and_reloads(run, tmp_path, write):
    (tmp_path / "all.csv").write_text(price_table(sv_returns(300)[0]))
    frame = pd.read_csv("all.csv")
    (tmp_path / "prices").write_bytes(write(frame[:250]))
    saved = run("ewma", "prices", "--save", "p.kdesk")
    (tmp_path / "prices").write_bytes(write(frame))
    assert run("p.kdesk") == saved != run("p.kdesk", "--reload") == run("ewma", "all.csv")


@each_format
@pytest.mark.parametrize("lowered", [("MAX_COLUMNS",), ("MAX_VALUES", "MAX_SHEET_CELLS"), ("MAX_BYTES",)])
def test_lowered_limits(tmp_path, monkeypatch, write, lowered):
    for limit in lowered:
        monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(limits.TooLarge):
        read(tmp_path, write(pd.DataFrame(ROWS, columns=["date", "close"])))


def _far_cell(place):
    """Its first cell is of a type that leaves the sheet to the last parser."""
    parts = unzipped((INPUTS / "formats" / "percent_cells.xlsx").read_bytes())
    rows = f'<row r="1"><c r="A1" t="text"><v>1</v></c></row><row r="{place}"><c r="XFD{place}"><v>1</v></c></row>'
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    parts["xl/worksheets/sheet1.xml"] = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(parts)


def _oversized():
    """Each file, and what its refusal says."""
    wide = ",".join(f'"k{n}":1' for n in range(15_000))
    table = stata(pd.DataFrame({"x": [1.5]}), version=118)
    return [
        ("[" * 1_000_000, "nested more than 50"),
        ('{"a":' * 200 + "1" + "}" * 200, "nested more than 50"),
        ("[" + ('{"a":' * 200 + "1" + "}" * 200 + ",") * 2 + "{}]", "nested more than 50"),
        ("[" + "[]," * 6_000_000 + "[]]", "more than 10,000,000 values"),
        (f"[{{{wide}}}" + ",{}" * 100_000 + "]", "more than 10,000,000 values"),
        (f'[{{}},{{{wide},"rows":[{{}}' + ",{}" * 100_000 + "]}]", "more than 10,000,000 values"),
        ("{" + ",".join(f'"k{n}":{{"a":[1]}}' for n in range(6000)) + ',"z":1}', "more than 5,000 tables"),
        ("<table><tr><td>" * 100_000, "nested more than 50"),
        ("<table></table>" * 100_000, "more than 5,000 tables"),
        ("<table>" + "<td>" * 6_000_000, "more than 5,000,000 tags"),
        ("<table>" + "<tr><td colspan=99999>1" * 100_000, "more than 10,000,000 values"),
        ("<table><tr>" + "<td rowspan=99999>1" * 1000 + "<tr>" * 100_000 + "</table>", "more than 10,000,000 values"),
        ("<table><tr><td>" + "<a " * 2_000_000, "does not end"),
        (table.replace(b"<N>\x01\0\0\0\0\0", b"<N>\0\0\0\0\0\x01"), "incomplete Stata file"),
        (_far_cell(1_000_000), "stray cells"),
        (_far_cell(10**12), "stray cells"),
    ]


_CAPPED = """
import os, resource, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from core.data.reading.reader import InputError, read_table
for path in sys.argv[1:]:
    start = sum(os.times()[:4])
    try:
        read_table(path)
    except InputError as problem:
        print(sum(os.times()[:4]) - start, problem)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory.")
def test_oversized_files_are_refused_quickly_in_little_memory(tmp_path):
    cases = _oversized()
    paths = [tmp_path / str(number) for number in range(len(cases))]
    for path, (data, _) in zip(paths, cases, strict=True):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
    done = subprocess.run(
        [sys.executable, "-c", _CAPPED, *paths], cwd=INPUTS.parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for line, (_, message) in zip(done.stdout.splitlines(), cases, strict=True):
        assert message in line and float(line.split()[0]) < 5, done.stdout
