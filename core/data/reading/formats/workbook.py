"""The sheets of Excel and OpenDocument workbooks as grids of text.

A parser can allocate whatever size a damaged file claims, and ends its process if that fails. That would
take the user's work with it, so it runs in a process of its own.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from core.data.reading import limits
from core.data.reading.formats.merged import spread_merged
from core.data.reading.formats.sheet import Book, Sheet
from core.data.reading.parsing.cells import Grid
from core.errors import InputError


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        # A built program has no Python to start, so main.py stands in. Of the two executables on Windows,
        # this is the one that has standard streams.
        program = Path(sys.executable).with_name("kalman-desk.exe") if sys.platform == "win32" else sys.executable
        return [str(program), "--workbook-process"]
    # -P keeps the modules of the working directory out.
    root, module = str(Path(__file__).parents[4]), f"{__package__}.workbook_process"
    return [sys.executable, "-P", "-c", f"import sys; sys.path.insert(0, {root!a}); import {module} as m; m.main()"]


@contextmanager
def open_workbook(data: bytes, name: str) -> Iterator[Book]:
    """Its sheets are in the workbook's order, with hidden ones last."""
    process = subprocess.Popen(
        _command(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    try:
        sheets = _ask(process, name, (data, limits.MAX_SHEET_CELLS))
        yield {sheet: partial(_sheet, process, name, sheet) for sheet in sheets}
    finally:
        process.kill()
        with suppress(OSError), process:
            pass


def _sheet(process: subprocess.Popen[bytes], name: str, sheet: str) -> Sheet:
    first, rows, merged, powers, from_1904 = _ask(process, name, sheet)
    limits.check_shape(name, rows=len(rows), columns=len(rows[0]) if rows else 0)
    spread_merged(rows, merged, name)
    grid = Grid.from_rows(rows, range(first, first + len(rows)))
    return Sheet(grid, percent_formats=dict(powers), counts_from_1904=from_1904)


def _ask(process: subprocess.Popen[bytes], name: str, request: object) -> Any:
    requests, answers = process.stdin, process.stdout
    assert requests is not None and answers is not None
    try:
        pickle.dump(request, requests)
        requests.flush()
        status, value = pickle.load(answers)
    except (OSError, EOFError, pickle.UnpicklingError):
        # Python's own errors end with status 1; anything else is the parser running out of memory.
        status, value = "damage" if process.wait() == 1 else "size", None
    if status == "ok":
        return value
    if status == "password":
        raise InputError(f"{name} is protected by a password; save a copy without one.")
    if status == "size":
        raise limits.TooLarge(
            f"{name} has a sheet that spans more than {limits.MAX_SHEET_CELLS:,} cells, or is damaged; "
            "delete any stray cells far from the table, or save the table as CSV."
        )
    raise InputError(f"{name} is damaged or is not a workbook; save the data again as CSV or Excel.")
