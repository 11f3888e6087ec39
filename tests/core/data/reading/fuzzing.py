"""Seeded damage to tables. A long run: `python -m tests.core.data.reading.fuzzing KIND FIRST_SEED COUNT`."""

import io
import json
import random
import sys
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path

import numpy as np

from core.data.preview import plain_series
from core.data.reading.overrides import Reading
from core.data.reading.reader import read_table
from core.data.series.selection import Selection
from core.errors import InputError
from tests.core.data.reading.formats.making import stata
from tests.core.data.reading.formats.test_json import SHAPES
from tests.core.data.reading.formats.test_stata import FRAME
from tests.core.data.reading.formats.test_web_pages import PAGES

INPUTS = Path(__file__).parents[3] / "inputs"
TEXTS = [path.read_bytes()[:900] for path in sorted(INPUTS.glob("*.csv"))]
TEXTS += [
    b"Name,2023-01-02,2023-01-03,2023-01-04\nA,1.5,2,3\nB,4,5,6\n",
    b"Date        Time   Close\n2 Jan 2023  09:30  1.5\n2 Jan 2023  09:31  1.6\n2 Jan 2023  09:32  1.7\n",
    b"Year;Month;Day;Kurs\n2023;1;2;1,5\n2023;1;3;1,6\n2023;1;4;1,7\n",
    b"t,p\n2023-03-26T01:00+01:00,1\n2023-03-26T03:00+02:00,2\n2023-03-26T04:00+02:00,3\n",
    b"1.5\n1.6\n1.4\n",
]
WORKBOOKS = [(INPUTS / name).read_bytes() for name in ("bloomberg.xlsx", "two_sheets.xls", "two_sheets.ods")]
WORKBOOKS += [(INPUTS / "formats" / name).read_bytes() for name in ("stream_order.xls", "percent_cells.xlsx")]
_PIECES = [bytes([byte]) for byte in b'0199,,;.-"\n\r\t e:/%\0\xff\x1f#(|']
_PIECES += [b"1e308", b"1e-999", b"9" * 25, b"sep=", b"\n\n", b"\xef\xbb\xbf", b"Jan", b"Q1", b"\xd9\xa3", b"\xc2\xb2"]


def _damaged(original, chance, keep_length=False):
    data = bytearray(original)
    for _ in range(chance.choice([1, 1, 2, 10])):
        start = chance.randrange(len(data) + 1)
        piece = b"".join(chance.choices(_PIECES, k=chance.randrange(3)))
        if keep_length:
            piece = chance.choice([piece, chance.randbytes(2), b"\xff\xff\xff\x7f"])
            data[start : start + len(piece)] = piece
        elif chance.random() < 0.15:
            data = data.replace(chance.choice(_PIECES), piece)
        else:
            data[start : start + chance.choice([0, 1, 1, 30, 300])] = piece
    return bytes(data)


def _workbook(chance):
    """Most damage goes inside the archive, where no checksum catches it."""
    original = chance.choice(WORKBOOKS)
    if not original.startswith(b"PK") or chance.random() < 0.25:
        return _damaged(original, chance, keep_length=True)
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(original)) as old, zipfile.ZipFile(buffer, "w") as new:
        victim = chance.choice([name for name in old.namelist() if name.startswith(("xl/", "content"))])
        for name in old.namelist():
            new.writestr(name, _damaged(old.read(name), chance) if name == victim else old.read(name))
    return buffer.getvalue()


def _json(chance):
    """A part of a document is swapped for another part, so that it is still JSON."""
    document = json.loads(json.dumps(chance.choice([*SHAPES.values()])))
    places, waiting = [], [document]
    for node in waiting:
        keys = [*node] if isinstance(node, dict) else range(len(node))
        places += [(node, key) for key in keys[:3]]
        waiting += [node[key] for key in keys[:3] if isinstance(node[key], list | dict)]
    for node, key in chance.choices(places, k=chance.choice([1, 2, 4])):
        other, at = chance.choice(places)
        node[key] = json.loads(json.dumps(chance.choice([other[at]] * 4 + [None, [], {}, [[]], [{}], True, "\ud800"])))
    text = json.dumps(document).encode()
    return _damaged(text, chance) if chance.random() < 0.2 else text


_KINDS = {
    "text": lambda chance: _damaged(chance.choice(TEXTS), chance),
    "workbook": _workbook,
    "json": _json,
    "page": lambda chance: _damaged(chance.choice([*PAGES.values()]).encode(), chance),
    "stata": lambda chance: _damaged(stata(FRAME, version=chance.choice([114, 118])), chance, keep_length=True),
}


def is_read(kind, seed, folder):
    """Whether this seed's file gives a sound series. False is a refusal; any other ending raises."""
    chance = random.Random(seed)
    path = folder / "damaged"
    path.write_bytes(_KINDS[kind](chance))
    reading = Reading(
        encoding=chance.choice([None] * 12 + ["utf-16", "cp1250"]),
        separator=chance.choice([None] * 15 + [",", "spaces", "aligned", "none"]),
        header_row=chance.choice([None] * 12 + [0, 1, 3, 9]),
    )
    try:
        with warnings.catch_warnings(action="error"):
            series = plain_series(read_table(path, reading=reading), Selection())
    except InputError:
        return False
    assert len(series) and np.isfinite(series.values).all() and (series.times[1:] > series.times[:-1]).all()
    return True


if __name__ == "__main__":
    first, count = map(int, sys.argv[2:])
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(first, first + count):
            try:
                is_read(sys.argv[1], seed, Path(scratch))
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(seed, f"{Path(place.filename).name}:{place.lineno}", repr(error)[:150], flush=True)
    print(f"Tried {count} files.")
