from pathlib import Path

import numpy as np

from core.data.reading.reader import parse_table, read_table
from core.data.series.selection import Selection, to_series


def test_bars_headed_by_letters_give_their_close_at_their_times():
    closes = 50 + np.arange(20) % 7
    rows = [
        f"{900 + n * n},{c - 1},{c},{c + 2},{c - 2},{1_700_006_400_000 + 86_400_000 * n}" for n, c in enumerate(closes)
    ]
    series = to_series(parse_table("\n".join(["v,o,c,h,l,t", *rows[::-1]])), Selection())
    assert series.times[0] == np.datetime64("2023-11-16")
    assert np.allclose(series.values, np.diff(np.log(closes)))


def test_spaces_inside_tabbed_cells_do_not_cut_them():
    path = Path(__file__).parents[3] / "inputs" / "awkward" / "two_call_blocks.csv"
    assert parse_table(path.read_text().replace(",", "\t")).column_names == read_table(path).column_names
