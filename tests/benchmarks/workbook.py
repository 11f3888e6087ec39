"""A fit's 50,000 rows to .xlsx, against XlsxWriter alone on the same cells.

Ours is the export that the window and the command line run, with the making of the tables. The peer starts from lists.
"""

import tempfile
from pathlib import Path

import xlsxwriter

import core
from core.job import Job
from core.workspace.analyses.fitted.analysis import model_analysis
from core.workspace.export.tables import write_tables
from core.workspace.fitting.cache import Cache
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from tests.benchmarks.reading import write
from tests.benchmarks.timing import compare

ROWS = 50_000


def bare(path, sheets):
    with xlsxwriter.Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)


def cells(table):
    return [list(table.columns), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def run():
    with tempfile.TemporaryDirectory() as folder:
        series, path = core.read_series(write(Path(folder) / "prices.csv", ROWS + 1)), Path(folder) / "out.xlsx"
        source = Source(series.origin.table, series.origin.selection, series)
        analysis = model_analysis("volatility")
        sheets = analysis.compute(analysis.request(Setup().with_source(source), live=False), Cache(), Job()).sheets
        lists = {name: cells(make()) for name, make in sheets.items()}
        task = f"Export {ROWS:,} rows to .xlsx"
        yield compare(
            task, "XlsxWriter alone", lambda: write_tables(path, sheets), lambda: bare(path, lists), 1 / 1.3, 3
        )
